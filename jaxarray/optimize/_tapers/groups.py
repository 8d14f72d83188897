"""Variables that give groups of elements one weight: subarrays, and mirror images."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, Real, namespace, pytree
from jaxarray._core.elementary import power
from jaxarray._core.packing import nearest
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.optimize._variable import Design, Variable, Wrapper
from jaxarray.optimize._weights import inner_variable, keeps_magnitudes

_SLACK = 1e-4
"""Places within this share of the aperture are the same, which allows for the rounding in a layout file."""
_MIRRORS = ((-1, 1, 1), (1, -1, 1), (1, 1, -1), (-1, -1, 1), (-1, 1, -1), (1, -1, -1), (-1, -1, -1))


def slack_of(array: AntennaArray) -> float:
    return _SLACK * float(np.ptp(array.positions, axis=0).max())


def sums_by(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    totals = np.zeros((groups.max() + 1, *values.shape[1:]), values.dtype)
    np.add.at(totals, groups, values)
    return totals


def mirror_images(positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The signs ``(M, 3)`` of each mirror that maps a layout onto itself, and the images ``(M, N)``.

    The mirrors are about the layout's centre, and the first leaves all as it is.
    """
    offsets = positions - positions.mean(axis=0, keepdims=True)
    slack, found = _SLACK * np.ptp(positions, axis=0).max(), {(1, 1, 1): np.arange(len(positions))}
    # A mirror along an axis without extent changes nothing.
    for signs in (signs for signs in _MIRRORS if (np.ptp(offsets, axis=0)[np.less(signs, 0)] > slack).all()):
        distances, images = nearest(offsets * np.array([signs]), offsets)
        if distances.max() <= slack:
            found[signs] = images
    return np.array(list(found)), np.array(list(found.values()))


@dataclass(frozen=True, eq=False)
class Shared(Wrapper):
    """A variable that builds the weights from the fewer ones of ``inner``.

    Attributes:
        magnitudes: the elements' own amplitudes, which phases alone must keep; otherwise 1.
    """

    magnitudes: HostOrTraced = 1.0

    def _split(self, weights: np.ndarray) -> tuple[Real, np.ndarray]:
        """The magnitudes to keep, and the weights that are left to ``inner``."""
        if keeps_magnitudes(self):
            return np.abs(weights), np.exp(1j * np.angle(weights))
        return 1.0, weights


@pytree
@dataclass(frozen=True, eq=False)
class _Grouped(Shared):
    groups: HostOrTraced = None

    def _merged(self, weights: np.ndarray) -> np.ndarray:
        # The rms magnitude, since a mean is zero for opposite signs.
        magnitudes = np.sqrt(sums_by(self.groups, power(weights)) / np.bincount(self.groups))
        return magnitudes * np.exp(1j * np.angle(sums_by(self.groups, weights)))

    def _placed(self, places: np.ndarray, weights: np.ndarray) -> Variable:
        """Prepared for groups that stand at ``places``."""
        magnitudes, weights = self._split(weights)
        inner = self.inner._prepare(from_positions(places), self._merged(weights))
        return dataclasses.replace(self, inner=inner, magnitudes=magnitudes)

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return self.inner._start(self._merged(self._split(weights)[1]), rng, exact)

    def _design(self, parameters: Array) -> Design:
        gains = self.inner._design(parameters).weights
        return Design(self.magnitudes * namespace(gains, self.groups).asarray(gains)[self.groups])

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return self.inner._pulled_back(
            parameters, Design(sums_by(self.groups, self.magnitudes * gradient.weights)), progress
        )


@pytree
@dataclass(frozen=True, eq=False)
class _Symmetric(_Grouped):
    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        offsets = array.positions - array.positions.mean(axis=0, keepdims=True)
        images = mirror_images(np.asarray(array.positions))[1]
        # The image of least x, then y, then z stands for its group, so that all lie in one quadrant.
        keys = np.round(offsets @ np.array([1, 1e-2, 1e-4]), 12)[images]
        leaders, groups = np.unique(np.choose(keys.argmin(axis=0), images), return_inverse=True)
        if len(leaders) == array.size > 1:
            raise InputError(
                "array has no symmetry in x, in y or through its centre, so a symmetric taper ties no "
                "elements together; vary the weights themselves, or group them with subarray_gains"
            )
        return dataclasses.replace(self, groups=groups)._placed(array.positions[leaders], weights)


@pytree
@dataclass(frozen=True, eq=False)
class _Subarrays(_Grouped):
    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        if len(self.groups) != array.size:
            raise InputError(
                f"groups must have one label for each of the {array.size} elements, not {len(self.groups)}"
            )
        centres = sums_by(self.groups, array.positions) / np.bincount(self.groups)[:, None]
        return self._placed(centres, weights)

    @property
    def _can_taper_freely(self) -> bool:
        return False

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        if (own := self.inner._values(parameters)) is not None:
            return own
        gains = np.asarray(self.inner._design(parameters).weights)
        return gains / np.abs(gains).max()


def symmetric(vary: Variable | str = "amplitude") -> Variable:
    """A taper with the symmetry of the layout: an element and its mirror images share one weight.

    The mirrors are those in x, in y and in z about the centre, and their combinations, wherever they map
    the layout onto itself. ``vary`` is what changes in the shared weights, such as ``amplitudes(20)``.

    >>> variable = symmetric("phase")
    """
    return _Symmetric(inner_variable("symmetric", vary))


def subarray_gains(groups: ArrayLike, vary: Variable | str = "complex") -> Variable:
    """One gain for each subarray, wₙ = g[groupsₙ]; every element is still steered on its own.

    ``groups`` has a whole-number label for each element, flat or shaped as the lattice. The solution's
    ``parameters`` are the gains in order of label, the largest 1 in magnitude, or those of a
    ``parametric`` ``vary``. With ``vary="phase"`` the elements keep the starting weights' amplitudes.

    >>> pairs = subarray_gains(np.arange(16) // 2, "amplitude")
    """
    labels = np.ravel(checks.real("groups", groups))
    if not len(labels) or (labels % 1).any():
        wrong = f"{labels[labels % 1 != 0][0]:g}" if len(labels) else "nothing"
        raise InputError(f"groups must hold a whole number for each element, not {wrong}")
    numbers = np.unique(labels, return_inverse=True)[1]
    return _Subarrays(inner_variable("subarray_gains", vary), groups=numbers)
