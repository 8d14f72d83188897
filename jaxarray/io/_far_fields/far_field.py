"""The plain record that every far-field parser returns, and the means to build one from rows."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from jaxarray._core.decibels import db_to_power
from jaxarray._core.files import PathLike
from jaxarray.errors import InputError

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]
Scale = Literal["volts", "gain", "directivity", "relative"]
Basis = Literal["theta_phi", "ludwig3", "circular", "circular_theta_phi"]


@dataclass(frozen=True, eq=False, kw_only=True)
class FarField:
    """One pattern at one frequency, with time factor exp(+jωt).

    The axes ascend, in degrees, over whatever range the file has. Values have shape (theta, phi):
    either both complex components or, in a file without phase, the linear `power`.
    """

    format: str
    theta: Real
    phi: Real
    e_theta: Complex | None = None
    e_phi: Complex | None = None
    power: Real | None = None
    scale: Scale = "relative"
    frequency: float | None = None  # Hz
    radiated_power: float | None = None  # W, as are the next two
    accepted_power: float | None = None
    incident_power: float | None = None
    label: str = ""  # tells apart patterns of one file when the frequency does not
    notes: tuple[str, ...] = ()  # each is shown to the user as a warning


def fault(path: PathLike, line: int, message: str) -> InputError:
    """The error for a damaged file; lines count from 1."""
    return InputError(f"{path}, line {line}: {message}")


def from_decibels(level: Real) -> Real:
    """Linear power. Solvers write -200 dB or less for zero; absurd levels stay finite until refused."""
    return np.where(level <= -200, 0.0, db_to_power(np.clip(level, -200, 2500)))


def disagreement(lines: NDArray[np.intp], total: Real, from_components: Real) -> tuple[str, ...]:
    """A note if a file's own column of total amplitude contradicts its components."""
    wrong = np.flatnonzero(np.abs(total - from_components) > 0.02 * total.max())
    if not wrong.size or not total.any():
        return ()
    return (
        f"line {lines[wrong[0]]}: the total disagrees with the components, which are used; is it damaged?",
    )


def phasor(magnitude: Real, degrees: Real) -> Complex:
    """Complex values from magnitude and phase."""
    return np.asarray(magnitude * np.exp(1j * np.radians(degrees)))


def to_theta_phi(first: Complex, second: Complex, phi: Real, basis: Basis) -> tuple[Complex, Complex]:
    """Eθ and Eφ from two components in another basis; `phi` broadcasts against them.

    "ludwig3" is (x, y) with x = θ̂ cos φ - φ̂ sin φ (Ludwig 1973). "circular" is (right, left) on the
    unit vectors (x ∓ jy)/√2, and "circular_theta_phi" the same on (θ̂ ∓ jφ̂)/√2.
    """
    if basis in ("circular", "circular_theta_phi"):
        first, second = (first + second) / np.sqrt(2), 1j * (second - first) / np.sqrt(2)
    if basis in ("circular", "ludwig3"):
        cos, sin = np.cos(np.radians(phi)), np.sin(np.radians(phi))
        first, second = first * cos + second * sin, second * cos - first * sin
    return first, second


def _grid_order(
    path: PathLike, lines: NDArray[np.intp], theta: Real, phi: Real
) -> tuple[Real, Real, NDArray[np.intp]]:
    """The two axes, and the row that fills each cell of their grid."""
    for name, angles in (("theta", theta), ("phi", phi)):
        if (wild := np.flatnonzero(np.abs(angles) > 720)).size:
            raise fault(path, lines[wild[0]], f"{name} = {angles[wild[0]]:g} is not an angle in degrees")
    thetas, row, theta_uses = np.unique(theta.round(8) + 0.0, return_inverse=True, return_counts=True)
    phis, column, phi_uses = np.unique(phi.round(8) + 0.0, return_inverse=True, return_counts=True)
    cells, first = np.unique(row * phis.size + column, return_index=True)
    if cells.size < theta.size:
        again = np.setdiff1d(np.arange(theta.size), first)[0]
        raise fault(
            path, lines[again], f"theta = {theta[again]:g}, phi = {phi[again]:g} is given a second time"
        )
    if cells.size < thetas.size * phis.size:
        # The last row of the emptiest cut is a stray angle, or the place where the file was cut short.
        filled = np.minimum(theta_uses[row] / phis.size, phi_uses[column] / thetas.size)
        suspect = np.flatnonzero(filled == filled.min())[-1]
        gap = np.setdiff1d(np.arange(cells.size + 1), cells)[0]
        raise fault(
            path,
            lines[suspect],
            f"{theta.size} rows do not fill a grid of {thetas.size} theta by {phis.size} phi "
            f"(none has theta = {thetas[gap // phis.size]:g}, phi = {phis[gap % phis.size]:g}); "
            "the file is cut short or damaged",
        )
    return thetas, phis, first.reshape(thetas.size, phis.size)


def from_rows(
    path: PathLike,
    lines: NDArray[np.intp],
    theta: Real,
    phi: Real,
    components: tuple[Complex, Complex] | None = None,
    *,
    power: Real | None = None,
    basis: Basis = "theta_phi",
    **facts: Any,
) -> FarField:
    """A record from one row for each direction, in any order, on the given line numbers.

    Give two `components` in `basis`, or `power`. `facts` are the other fields of `FarField`.
    """
    if not theta.size:
        raise InputError(f"{path} holds no rows of pattern data")
    for values in components or (power,):
        assert values is not None
        if (wild := np.flatnonzero(~(np.abs(values) < 1e100))).size:
            raise fault(path, lines[wild[0]], "the level is too large to be that of a far field")
    thetas, phis, order = _grid_order(path, lines, theta, phi)
    if components is None:
        assert power is not None
        if (negative := np.flatnonzero(power < 0)).size:
            raise fault(path, lines[negative[0]], f"the linear power {power[negative[0]]:g} is negative")
        return FarField(theta=thetas, phi=phis, power=power[order], **facts)
    e_theta, e_phi = to_theta_phi(*components, phi, basis)
    return FarField(theta=thetas, phi=phis, e_theta=e_theta[order], e_phi=e_phi[order], **facts)
