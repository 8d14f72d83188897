"""How far real elements stray from the design."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike, HostOrTraced, converted, is_traced, namespace, pytree
from jaxarray._core.report import Report
from jaxarray.errors import InputError


@pytree
@dataclass(frozen=True, eq=False)
class Tolerances(Report):
    """Random errors: Gaussian, of zero mean, and independent between elements (Chrisman 1990).

    An element of weight w at r radiates as w·b·(1 + a + e)·exp(jδ) at r + Δ, where b is 1 if it works
    and 0 if not. Any of the values may be traced.

    Attributes:
        amplitude_rms: of a, as a fraction: 0.1 is 10%, about 0.87 dB.
        phase_rms: of δ, in degrees.
        position_rms: of Δ along each axis, in the unit of ``wavelength``: one number, (x, y) or
            (x, y, z). It is stored as three.
        working_fraction: the probability that an element works.
        element_rms: of e, the error of an element's own field pattern, as a fraction: 0.1 is −20 dB.

    >>> Tolerances(phase_rms=5, position_rms=0.01).position_rms.tolist()
    [0.01, 0.01, 0.01]
    """

    amplitude_rms: HostOrTraced = converted(0)
    phase_rms: HostOrTraced = converted(0)
    position_rms: HostOrTraced = converted(0)
    working_fraction: HostOrTraced = converted(1)
    _: KW_ONLY
    element_rms: HostOrTraced = converted(0)

    if TYPE_CHECKING:

        def __init__(
            self,
            amplitude_rms: ArrayLike = ...,
            phase_rms: ArrayLike = ...,
            position_rms: ArrayLike = ...,
            working_fraction: ArrayLike = ...,
            *,
            element_rms: ArrayLike = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        for name in ("amplitude_rms", "phase_rms", "element_rms"):
            self.__dict__[name] = checks.single(name, checks.non_negative(name, getattr(self, name)))
        name = "working_fraction"
        working = checks.single(name, checks.positive(name, self.working_fraction))
        if not is_traced(working) and working > 1:
            raise InputError(f"working_fraction must be at most 1, not {working:g}; write 90% as 0.9")
        self.__dict__.update(working_fraction=working, position_rms=_per_axis(self.position_rms))

    @property
    def amplitude_variance(self) -> HostOrTraced:
        """σa², of the drive and the element's pattern together."""
        return self.amplitude_rms**2 + self.element_rms**2

    @property
    def phase_variance(self) -> HostOrTraced:
        """σφ², in radians squared."""
        return (self.phase_rms * (math.pi / 180)) ** 2

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Amplitude error", f"{100 * self.amplitude_rms:.4g}% rms"),
            ("Phase error", f"{self.phase_rms:.4g}° rms"),
            ("Position error", ", ".join(f"{rms:.4g}" for rms in self.position_rms) + " rms in x, y, z"),
            ("Element pattern error", f"{100 * self.element_rms:.4g}% rms"),
            ("Working elements", f"{100 * self.working_fraction:.6g}%"),
        ]


def _per_axis(value: ArrayLike) -> HostOrTraced:
    rms = checks.non_negative("position_rms", value)
    if rms.shape not in ((), (2,), (3,)):
        raise InputError(f"position_rms must be one number, (x, y) or (x, y, z), but has shape {rms.shape}")
    xp = namespace(rms)
    return checks.real("position_rms", xp.pad(rms, (0, 3 - len(rms))) if rms.ndim else xp.full(3, rms))


def check_tolerances(tolerances: object) -> Tolerances:
    """Refuse anything but tolerances."""
    if not isinstance(tolerances, Tolerances):
        raise InputError(
            f"tolerances must be a hardware.Tolerances, not {type(tolerances).__name__}; "
            "make one with Tolerances(amplitude_rms=0.05, phase_rms=3)"
        )
    return tolerances
