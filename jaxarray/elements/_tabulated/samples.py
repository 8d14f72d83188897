"""From a table over any range of angles to samples on θ in 0..180 and φ in 0..360, and what they cover."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray.errors import InputError

_DIGITS = 6
# Gaps between samples, in degrees. Up to the first is always a step; beyond the last is always a hole.
_SURE_STEP, _WIDEST_SECTOR_STEP, _WIDEST_STEP = 10.0, 30.0, 45.0
_SILENT = 1e-15


@dataclass(frozen=True, eq=False)
class Samples:
    """Values ``(θ, φ, components)`` on ascending axes, of which ``known`` ``(θ, φ)`` were given."""

    theta: np.ndarray
    phi: np.ndarray
    values: np.ndarray
    known: np.ndarray
    half_space: bool = False

    @property
    def theta_joined(self) -> np.ndarray:
        """Whether each row is near enough to the next to interpolate between them."""
        return _is_step(np.diff(self.theta))

    @property
    def phi_joined(self) -> np.ndarray:
        """The same for each column; the last one's neighbour is the first."""
        gaps = np.diff(self.phi, append=self.phi[0] + 360)
        joined = _is_step(np.r_[gaps[-1], gaps, gaps[0]])[1:-1]
        return joined if joined.all() else joined & (gaps <= _WIDEST_SECTOR_STEP)

    @property
    def is_closed(self) -> bool:
        """Whether every row is a whole circle."""
        return bool(self.phi_joined.all() and (self.known[0] & self.known[-1]).all())

    def columns(self, which: np.ndarray) -> "Samples":
        """Some of the columns, with the rows that they need."""
        rows = self.known[:, which].any(axis=1)
        cells = np.ix_(rows, which)
        return Samples(self.theta[rows], self.phi[which], self.values[cells], self.known[cells])


def _is_step(gaps: np.ndarray) -> np.ndarray:
    beside = np.maximum(np.r_[0, gaps][:-1], np.r_[gaps, 0][1:])
    return (gaps <= _WIDEST_STEP + 1e-3) & (gaps <= np.maximum(3 * beside, _SURE_STEP) + 1e-3)


def _turn(angles: np.ndarray) -> np.ndarray:
    return np.asarray((angles % 360).round(_DIGITS) % 360)


def _merged(angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct angles, and each one's place among them. Those that differ by print rounding are one."""
    distinct, places = np.unique(angles, return_inverse=True)
    gaps = np.diff(distinct)
    is_new = np.r_[True, gaps > min(0.011, gaps.max(initial=0) / 50, 1e-4 + np.median(np.r_[gaps, 0]) / 50)]
    return distinct[is_new], (np.cumsum(is_new) - 1)[places]


def _folded(theta: np.ndarray, phi: np.ndarray, values: np.ndarray) -> Samples:
    """A direction that is given more than once gets the mean of its values."""
    turned = _turn(theta)
    is_behind = turned > 180
    thetas, rows = _merged(np.where(is_behind, 360 - turned, turned).round(_DIGITS))
    at_pole = thetas[rows] % 180 == 0
    # A pole lies in every half-plane, so it opens no column of its own.
    sides = np.unique(is_behind[~at_pole]) if not at_pole.all() else np.array([False])
    phis, columns = _merged(_turn(phi[None, :] + 180 * sides[:, None]).ravel())
    columns = columns.reshape(len(sides), -1)[is_behind.astype(int) * (len(sides) - 1)]
    totals = np.zeros((len(thetas), len(phis), values.shape[-1]), values.dtype)
    counts = np.zeros(totals.shape[:2])
    np.add.at(totals, (rows[:, None], columns), values)
    np.add.at(counts, (rows[:, None], columns), 1)
    known, means = counts > 0, totals / np.maximum(counts, 1)[..., None]
    step = np.diff(thetas).max(initial=0)
    for pole in np.flatnonzero(thetas % 180 == 0):
        means[pole] = means[pole, known[pole]].mean(axis=0)
        known[pole] = known[np.abs(thetas - thetas[pole]) <= 2 * step].any(axis=0)
    return Samples(thetas, phis, means, known)


def normalised(theta: np.ndarray, phi: np.ndarray, values: np.ndarray) -> Samples:
    """Fold a table of Cartesian vectors or powers, which unlike Eθ and Eφ keep their sign past a pole."""
    for name, axis in (("theta", theta), ("phi", phi)):
        distinct, counts = np.unique(axis, return_counts=True)
        if (counts > 1).any():
            raise InputError(f"{name} holds {distinct[counts.argmax()]:g} twice; give each angle once")
    samples = _folded(theta, phi, values)
    # Rows that run a little past a pole add short columns, which the full ones make needless.
    inner = samples.known[samples.theta % 180 != 0]
    if len(inner) and (full := inner[0] & inner[-1]).any() and samples.columns(full).is_closed:
        samples = samples.columns(full)

    levels = (np.abs(samples.values) ** (2 if np.iscomplexobj(values) else 1)).sum(axis=-1)
    front = samples.theta <= 90
    if front.all():
        last_step = np.diff(samples.theta)[-1:].sum()
        reaches_horizon = samples.is_closed and 90 - samples.theta[-1] < last_step - 1e-6
        return dataclasses.replace(samples, half_space=bool(reaches_horizon))
    if front.sum() > 1 and levels[~front].max() <= _SILENT * levels.max():
        # Interpolating through the step at a ground plane would ring.
        return Samples(samples.theta[front], samples.phi, samples.values[front], samples.known[front], True)
    return samples


def runs(joined: np.ndarray) -> list[np.ndarray]:
    """The indices of each stretch of samples that no hole breaks."""
    return np.split(np.arange(len(joined) + 1), np.flatnonzero(~joined) + 1)


def describe(axis: np.ndarray, joined: np.ndarray) -> str:
    """The ranges and lone angles of an axis."""
    spans = [
        f"{axis[run[0]]:g}..{axis[run[-1]]:g}°" if len(run) > 1 else f"{axis[run[0]]:g}°"
        for run in runs(joined)
    ]
    return ", ".join(spans)
