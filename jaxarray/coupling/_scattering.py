"""The scattering matrix of an array's ports."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, converted, is_traced, namespace, pytree
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.report import Report, Row
from jaxarray.errors import InputError

# Files round their frequencies, so the ends of a sweep get this much relative slack.
_SAME_FREQUENCY = 1e-6


def _square(name: str, value: ArrayLike) -> Array:
    matrix = checks.weights(value, name=name)
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2]:
        raise InputError(f"{name} must have shape (..., N, N), a row for each port, not {matrix.shape}")
    return matrix.astype(complex) if is_traced(matrix) else np.asarray(matrix, dtype=complex)


def _per_port(reference: ArrayLike, matrix: Array) -> Array:
    ohms, shape = checks.positive("reference", reference), matrix.shape[:-1]
    if checks.broadcast(reference=ohms.shape, ports=shape) != shape:
        raise InputError(f"reference must be one resistance or one for each port, not of shape {ohms.shape}")
    return namespace(ohms).broadcast_to(ohms, shape)


@pytree
@dataclass(frozen=True, eq=False)
class Scattering(Report):
    """Scattering parameters: the waves b = S a come back from the ports when the waves a go in.

    Attributes:
        s: ``(..., N, N)``; ``s[..., m, n]`` is the wave out of port m for a unit wave into port n.
        reference: the resistance of each port's line in ohms, kept as ``(..., N)``.
        frequency: hertz, if known: one value, or ``(F,)`` in rising order for a sweep ``(F, N, N)``.

    >>> Scattering([[0, 0.1], [0.1, 0]]).ports
    2
    """

    s: HostOrTraced
    reference: HostOrTraced = converted(50.0)
    frequency: HostOrTraced | None = None

    if TYPE_CHECKING:

        def __init__(
            self, s: ArrayLike, reference: ArrayLike = ..., frequency: ArrayLike | None = ...
        ) -> None: ...

    def __post_init__(self) -> None:
        s = _square("s", self.s)
        self.__dict__.update(s=s, reference=_per_port(self.reference, s))
        if self.frequency is None:
            return
        hertz = self.__dict__["frequency"] = checks.non_negative("frequency", self.frequency)
        if hertz.ndim > 1 or hertz.shape != s.shape[:-2]:
            raise InputError(f"frequency must have a value for each matrix of s {s.shape}, not {hertz.shape}")
        if hertz.ndim and not is_traced(hertz) and (np.diff(hertz) <= 0).any():
            raise InputError("frequency must rise from each value to the next; sort the sweep")

    @property
    def ports(self) -> int:
        """The number of ports, N."""
        return int(self.s.shape[-1])

    def at(self, frequency: float) -> "Scattering":
        """The matrix at one frequency in hertz, linear in real and imaginary parts between samples."""
        wanted = checks.number("frequency", frequency, checks.non_negative)
        if self.frequency is None:
            raise InputError("these scattering parameters have no frequencies to choose from")
        known = np.atleast_1d(self.frequency)
        if not known[0] * (1 - _SAME_FREQUENCY) <= wanted <= known[-1] * (1 + _SAME_FREQUENCY):
            raise InputError(f"frequency is {wanted:g} Hz, but the data cover only {_span(known)} Hz")
        below, share = divmod(float(np.interp(wanted, known, np.arange(known.size))), 1)
        low, high = int(below), min(int(below) + 1, known.size - 1)
        s, ohms = self.s.reshape(-1, self.ports, self.ports), self.reference.reshape(-1, self.ports)
        s, ohms = (part[low] + share * (part[high] - part[low]) for part in (s, ohms))
        return Scattering(s, ohms, wanted)

    def rows(self) -> list[tuple[str, str]]:
        magnitude, own = np.abs(self.s), np.eye(self.ports, dtype=bool)
        rows = [Row("Ports", self.ports), ("Reference", f"{_span(self.reference)} ohms")]
        if self.frequency is not None:
            count = f" ({self.frequency.size} samples)" if self.frequency.size > 1 else ""
            rows.append(("Frequency", f"{_span(self.frequency / 1e6)} MHz{count}"))
        rows.append(
            Row("Largest passive reflection", amplitude_to_db(magnitude[..., own].max()), "dB", ".2f")
        )
        if self.ports > 1:
            rows.append(Row("Strongest coupling", amplitude_to_db(magnitude[..., ~own].max()), "dB", ".2f"))
        return rows


def _span(values: np.ndarray) -> str:
    return " to ".join(dict.fromkeys([f"{values.min():g}", f"{values.max():g}"]))


def impedance_to_scattering(impedance: ArrayLike, reference: ArrayLike = 50.0) -> Scattering:
    """S = (z + 1)⁻¹(z − 1), where zₘₙ = Zₘₙ/√(RₘRₙ) (Kurokawa 1965).

    ``impedance`` is ``(..., N, N)`` in ohms, and ``reference`` the resistance R of every port or of each.
    To tune a port, add a series reactance to its diagonal entry first.

    >>> impedance_to_scattering([[150]], reference=50).s.real.tolist()
    [[0.5]]
    """
    matrix = _square("impedance", impedance)
    ohms = _per_port(reference, matrix)
    xp = namespace(matrix, ohms)
    z = matrix / xp.sqrt(ohms[..., :, None] * ohms[..., None, :])
    identity = xp.broadcast_to(xp.eye(z.shape[-1]), z.shape)
    try:
        return Scattering(xp.linalg.solve(z + identity, z - identity), ohms)
    except np.linalg.LinAlgError:
        raise InputError("impedance cancels the reference, as no passive array does; check signs") from None
