"""Steering by time delay between subarrays and phase inside them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, namespace
from jaxarray._core.report import Report
from jaxarray._response import check_array
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware._aim import Aim
from jaxarray.hardware._quantization.quantizers import check_bits, nearest_state, quantize_phase


@dataclass(frozen=True, eq=False)
class DelayTier(Report):
    """One level of delay units. Delays are in periods of the design frequency.

    Attributes:
        labels: the unit, counted from 0, that feeds each element.
        delays: each unit's setting. A delay common to a tier changes no pattern, so these lie about zero.
        step: the smallest change of a unit, or ``None`` if it is continuous.
    """

    labels: np.ndarray
    delays: np.ndarray
    step: float | None

    @property
    def span(self) -> float:
        """The range of delay that this beam needs."""
        return float(np.ptp(self.delays))

    @property
    def bits(self) -> int | None:
        """The bits that cover ``span``."""
        return None if self.step is None else round(self.span / self.step).bit_length()

    def rows(self) -> list[tuple[str, str]]:
        bits = "" if self.bits is None else f" in steps of {self.step:g}: {self.bits} bits"
        return [("Delay units", f"{len(self.delays)} over {self.span:.4g} periods{bits}")]


@dataclass(frozen=True, eq=False)
class SubarraySteering(Report):
    """Delays and phases, set once for the beam at ``theta``, ``phi`` and the design ``wavelength``.

    Attributes:
        tiers: the delay units, from the largest subarrays to the smallest.
        phases: each element's shifter, in degrees, not wrapped.
    """

    tiers: tuple[DelayTier, ...]
    phases: np.ndarray
    theta: float
    phi: float
    wavelength: float

    @property
    def delays(self) -> np.ndarray:
        """Each element's delay through all tiers, in periods of the design frequency."""
        return sum((tier.delays[tier.labels] for tier in self.tiers), np.zeros_like(self.phases))

    def weights(self, frequency_ratio: ArrayLike = 1) -> Array:
        """exp(j(phase − 2π·delay·f/f₀)), of shape ``(..., N)``, for use at ``wavelength/frequency_ratio``."""
        ratio = checks.positive("frequency_ratio", frequency_ratio)
        lead = (None,) * ratio.ndim
        turns = self.phases[lead] / 360 - ratio[..., None] * self.delays[lead]
        return namespace(ratio).exp(2j * math.pi * turns)

    def rows(self) -> list[tuple[str, str]]:
        """The table, as pairs of a label and a text."""
        rows = [("Phase shifters", f"{len(self.phases)}, set for θ = {self.theta:g}°, φ = {self.phi:g}°")]
        return rows + [
            (f"Delay tier {number}", tier.rows()[0][1]) for number, tier in enumerate(self.tiers, 1)
        ]


def subarray_labels(array: AntennaArray, shape: int | tuple[int, int]) -> np.ndarray:
    """The subarray of each element, when a lattice is cut into blocks of ``shape`` sites along x and y.

    One number serves for both axes. Blocks at the far edges may be smaller.

    >>> from jaxarray.geometry import linear
    >>> subarray_labels(linear(6), 2).tolist()
    [0, 0, 1, 1, 2, 2]
    """
    sides = tuple(shape) if isinstance(shape, Sequence) else (shape, shape)
    if len(sides) != 2:
        raise InputError(f"shape must be one number or a pair, not {shape!r}")
    along_x, along_y = (checks.count("shape", side) for side in sides)
    lattice = check_array(array)._layout.lattice
    if lattice is None:
        raise InputError("array is not on a lattice in the xy plane; give each element's subarray as a label")
    rows, columns = np.unravel_index(lattice.sites, lattice.shape)
    return np.unique(rows // along_x * lattice.shape[1] + columns // along_y, return_inverse=True)[1]


def _labels(name: str, labels: ArrayLike, parents: np.ndarray) -> np.ndarray:
    """Labels counted from 0, of subarrays that each lie within one of ``parents``."""
    given = checks.real(name, labels)
    if given.shape != parents.shape:
        raise InputError(
            f"{name} must hold one label for each of {len(parents)} elements, not have shape {given.shape}; "
            "give a list such as [subarray_labels(array, 4)]"
        )
    _, first, numbered = np.unique(given, return_index=True, return_inverse=True)
    if (parents[first][numbered] != parents).any():
        raise InputError(
            f"a subarray of {name} straddles two of the tier before; "
            "list tiers from the largest subarrays to the smallest, each dividing the last"
        )
    return numbered


def steer_subarrays(
    array: AntennaArray,
    tiers: Sequence[ArrayLike],
    theta: float,
    phi: float = 0,
    *,
    delay_steps: Sequence[float | None] | None = None,
    phase_bits: int | None = None,
    wavelength: float = 1,
) -> SubarraySteering:
    """Set tiers of true time delay, and a phase shifter at each element, for one beam at ``wavelength``.

    Each of ``tiers`` labels every element with its subarray, largest subarrays first; none means phase
    alone. A unit supplies r̂₀·c/λ periods for its subarray's centre c, less what the tiers before it supply,
    rounded to its entry in ``delay_steps``. The shifters make up the rest at the design frequency, and keep
    that phase at every other (Brock 2008).

    >>> from jaxarray.geometry import linear
    >>> line = linear(16)
    >>> print(steer_subarrays(line, [subarray_labels(line, 4)], 30, delay_steps=[0.5]))
    Phase shifters  16, set for θ = 30°, φ = 0°
    Delay tier 1    4 over 3 periods in steps of 0.5: 3 bits
    """
    aim = Aim.at(array, theta, phi, wavelength)
    if not isinstance(tiers, Sequence | np.ndarray):
        raise InputError(f"tiers must be a list such as [subarray_labels(array, 4)], not {tiers!r}")
    steps = [None] * len(tiers) if delay_steps is None else delay_steps
    if np.shape(np.asarray(steps, dtype=object)) != (len(tiers),):
        raise InputError(f"delay_steps must list one step for each of {len(tiers)} tiers, not be {steps!r}")
    remaining, labels, built = aim.positions @ aim.frame[0], np.zeros(array.size, dtype=int), []
    for index, (tier, step) in enumerate(zip(tiers, steps, strict=True)):
        labels = _labels(f"tiers[{index}]", tier, labels)
        delays = np.bincount(labels, remaining) / np.bincount(labels)
        if step is not None:
            step = checks.number(f"delay_steps[{index}]", step, checks.positive)
            delays = step * nearest_state(delays / step)
        remaining = remaining - delays[labels]
        built.append(DelayTier(labels, delays, step))
    phases = -360 * remaining
    if phase_bits is not None:
        wanted = np.exp(1j * np.radians(phases))
        phases += np.angle(quantize_phase(wanted, check_bits("phase_bits", phase_bits)) / wanted, deg=True)
    return SubarraySteering(tuple(built), phases, aim.theta, aim.phi, float(aim.response.wavelength))
