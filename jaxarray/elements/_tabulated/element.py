"""An element from a table of its far field, as solvers and ranges give it."""

import dataclasses
import functools
import math
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, Real, digest, is_traced, namespace, pytree, static
from jaxarray._core.elementary import phasor, safe_sqrt
from jaxarray._core.grids import tangent_vectors, unit_vectors
from jaxarray._core.report import Report
from jaxarray.elements._element import Element, ludwig3_x
from jaxarray.elements._tabulated.fit import fit
from jaxarray.elements._tabulated.samples import describe, normalised
from jaxarray.elements._tabulated.spectrum import count_harmonics, phase_tilt
from jaxarray.elements._tabulated.surface import Surface
from jaxarray.errors import InputError

SPHERE, UPPER_HALF, TWO_CUTS = "sphere", "upper half", "two cuts"
_SCALES = {
    "volts": "rE in volts, peak",
    "gain": "gain",
    "directivity": "directivity",
    "relative": "relative",
}


@pytree
@dataclass(frozen=True, eq=False, repr=False)
class Tabulated(Element, Report):
    """The element that ``tabulated``, ``from_cuts`` and ``io.read_element`` make.

    Attributes:
        has_phase: False for a table of power alone, whose field has a placeholder phase and polarization.
        coverage: "sphere", "upper half", "two cuts" (see ``from_cuts``), or the angles of a partial table.
        name, scale, frequency, radiated_power, accepted_power, incident_power: as given.
    """

    _surface: Surface
    _tilt: Array
    _harmonics: int = static()
    _half_space: bool = static()
    has_phase: bool = static()
    coverage: str = static()
    name: str = static()
    scale: str = static()
    frequency: float | None = static()
    radiated_power: float | None = static()
    accepted_power: float | None = static()
    incident_power: float | None = static()

    def _interpolated(self, directions: Array) -> Array:
        xp = namespace(self, directions)
        values = self._surface(directions)
        if self.has_phase:
            values = values - directions * (values * directions).sum(axis=-1, keepdims=True)
        else:
            values = xp.where(values > 0, values, 0)
        return xp.where(directions[..., 2:] >= 0, values, 0) if self.half_space else values

    def _where_covered(self, values: Array, directions: Array) -> Array:
        if self.coverage in (SPHERE, UPPER_HALF, TWO_CUTS):
            return values
        covered = self._surface.covers(directions) | (self.half_space & (directions[..., 2] < 0))
        return namespace(values, covered).where(covered[..., None], values, np.nan)

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        xp = namespace(self, directions)
        directions = xp.asarray(directions)
        values = self._interpolated(directions)
        if not self.has_phase:
            return self._where_covered(safe_sqrt(values) * ludwig3_x(directions), directions)
        phase = sum(self._tilt[axis] * directions[..., axis : axis + 1] for axis in range(3))
        return self._where_covered(values * phasor(phase / math.tau), directions)

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
        directions = namespace(self, directions).asarray(directions)
        values = self._interpolated(directions)
        squares = values.real**2 + values.imag**2 if self.has_phase else values
        return self._where_covered(squares, directions).sum(axis=-1)

    @property
    def half_space(self) -> bool:
        return self._half_space

    def harmonics(self, wavelength: float = 1.0) -> int:
        """Measured from the table. The phase tilt counts, since it beats between elements that differ."""
        return self._harmonics

    def _require(self, need: str, what: str) -> None:
        subject = f"the pattern {self.name}".strip()
        if need == "phase" and not self.has_phase:
            raise InputError(
                f"{what} needs phase and polarization, but {subject} holds power only; "
                "export the complex field, or state it with elements.polarized or elements.scalar"
            )
        if need == "sphere" and self.coverage not in (SPHERE, UPPER_HALF):
            held = (
                "is estimated from two cuts" if self.coverage == TWO_CUTS else f"covers only {self.coverage}"
            )
            raise InputError(
                f"{what} needs the whole pattern, but {subject} {held}; export the sphere or its upper half"
            )

    @functools.cached_property
    def _key(self) -> object:
        if is_traced(self):
            return id(self)
        leaves, structure = jax.tree.flatten(self)
        return structure, digest(*map(np.asarray, leaves))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Tabulated) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def rows(self) -> list[tuple[str, str]]:
        powers = {
            "Incident": self.incident_power,
            "Accepted": self.accepted_power,
            "Radiated": self.radiated_power,
        }
        rows = [
            ("Pattern", self.name or "tabulated"),
            ("Holds", "complex field" if self.has_phase else "power only"),
            ("Coverage", self.coverage + ("" if self.coverage in (SPHERE, UPPER_HALF) else " (partial)")),
            ("Scale", _SCALES[self.scale]),
        ]
        if self.frequency is not None:
            rows.append(("Frequency", f"{self.frequency / 1e6:.9g} MHz"))
        return rows + [(f"{kind} power", f"{watts:.6g} W") for kind, watts in powers.items() if watts]

    def __repr__(self) -> str:
        return f"Tabulated(name={self.name!r}, has_phase={self.has_phase}, coverage={self.coverage!r})"


def _axis(name: str, values: ArrayLike) -> np.ndarray:
    axis = np.atleast_1d(checks.concrete(name, values))
    if axis.ndim > 1 or not axis.size:
        raise InputError(f"{name} must be one axis of the table, in degrees, but has shape {axis.shape}")
    return axis


def _table(name: str, values: Any, shape: tuple[int, int]) -> np.ndarray:
    table = checks._numbers(name, checks.untraced(name, values))
    if 1 in shape and table.shape == (max(shape),):
        return table.reshape(shape)
    if table.shape != shape:
        advice = "; transpose it" if table.shape == shape[::-1] else ""
        raise InputError(
            f"{name} must have shape (len(theta), len(phi)) = {shape}, not {table.shape}{advice}"
        )
    return table


def _values(
    theta: np.ndarray,
    phi: np.ndarray,
    e_theta: ArrayLike | None,
    e_phi: ArrayLike | None,
    power: ArrayLike | None,
) -> np.ndarray:
    """Cartesian vectors, or powers in an axis of length 1."""
    shape = len(theta), len(phi)
    if (e_theta is None, e_phi is None) != (power is not None,) * 2:
        raise InputError("give both e_theta and e_phi (zeros for one that is absent), or power alone")
    if power is not None:
        return np.asarray(checks.non_negative("power (linear, not dB)", _table("power", power, shape)))[
            ..., None
        ]
    # Unit vectors at the table's own angles carry the change of sign beyond a pole.
    theta_hat, phi_hat = tangent_vectors(theta[:, None], phi[None, :])
    down, along = _table("e_theta", e_theta, shape), _table("e_phi", e_phi, shape)
    return np.asarray(down[..., None] * theta_hat + along[..., None] * phi_hat, complex)


def _optional(name: str, value: float | None) -> float | None:
    return None if value is None else checks.number(name, value, checks.positive)


def _coverage(surface: Surface, half_space: bool) -> str:
    closed = surface.phi_joined.all()
    is_unbroken = closed and surface.known.all() and surface.theta_joined.all()
    if is_unbroken and surface.theta[0] == 0 and surface.theta[-1] == (90 if half_space else 180):
        return UPPER_HALF if half_space else SPHERE
    rows = surface.known.any(axis=1).sum()
    thetas = describe(surface.theta[:rows], surface.theta_joined[: rows - 1])
    turn = surface.phi[:-1] - 360 * (surface.phi[-2] >= 360 and surface.phi[0] >= 180)
    phis = "every φ" if closed else f"φ = {describe(turn, surface.phi_joined[:-1])}"
    return f"{'' if surface.known[:rows].all() else 'part of '}θ = {thetas} at {phis}"


def tabulated(
    theta: ArrayLike,
    phi: ArrayLike,
    e_theta: ArrayLike | None = None,
    e_phi: ArrayLike | None = None,
    *,
    power: ArrayLike | None = None,
    frequency: float | None = None,
    accepted_power: float | None = None,
    incident_power: float | None = None,
    radiated_power: float | None = None,
    scale: str = "relative",
    name: str = "",
) -> Tabulated:
    """An element from samples of its far field at one frequency; ``wavelength`` does not change it.

    The field is interpolated as a complex Cartesian vector about its phase centre, by splines that run
    across the φ seam and through the poles, so its slope is continuous everywhere. A table that ends at
    θ = 90°, or is zero beyond, radiates into the upper half only. A sector or a few cuts make a partial
    pattern: it is NaN outside its ``coverage``, and figures that need the whole sphere are refused.
    A gap counts as a hole if it is over 45°, or over 10° and three times the steps beside it.

    Args:
        theta, phi: the axes in degrees, in any order, range and spacing. A θ below 0 or above 180 lies
            in the opposite half-plane, with θ̂ and φ̂ carried on through the pole.
        e_theta, e_phi: complex, of shape ``(len(theta), len(phi))``, with time as exp(+jωt).
        power: instead of them, the linear power. Figures that need phase or polarization are refused.
        frequency: in Hz, for the record.
        accepted_power, incident_power, radiated_power: in watts, for ``analysis.gain`` and ``realized_gain``.
        scale: "volts" for rE as a peak amplitude; "gain" or "directivity" if the power is that ratio;
            otherwise "relative".
        name: shown in messages.

    >>> theta, phi = np.arange(0, 181, 10), np.arange(0, 360, 10)
    >>> field = np.outer(np.sin(np.radians(theta)), np.ones(36))
    >>> tabulated(theta, phi, field, 0 * field).power(np.array([0.6, 0, 0.8])).round(5).item()
    0.36
    """
    theta, phi = _axis("theta", theta), _axis("phi", phi)
    values = _values(theta, phi, e_theta, e_phi, power)
    samples, tilt = normalised(theta, phi, values), np.zeros(3)
    if not samples.values.any():
        raise InputError("the table is zero throughout, so nothing radiates")
    if power is None:
        tilt = phase_tilt(samples)
        phases = unit_vectors(samples.theta[:, None], samples.phi[None, :]) @ tilt
        samples = dataclasses.replace(samples, values=samples.values * np.exp(-1j * phases)[..., None])
    surface = fit(samples)
    coverage = _coverage(surface, samples.half_space)
    is_whole = coverage in (SPHERE, UPPER_HALF)
    harmonics = count_harmonics(surface) if is_whole else 2 * len(samples.theta)
    return Tabulated(
        surface,
        tilt,
        harmonics + math.ceil(2 * np.linalg.norm(tilt)),
        samples.half_space,
        has_phase=power is None,
        coverage=coverage,
        name=str(name),
        scale=checks.choice("scale", scale, _SCALES),
        frequency=_optional("frequency", frequency),
        radiated_power=_optional("radiated_power", radiated_power),
        accepted_power=_optional("accepted_power", accepted_power),
        incident_power=_optional("incident_power", incident_power),
    )
