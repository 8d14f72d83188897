"""Irregular subarrays: tiles of given shapes, each with one gain and one setting of the steering."""

import dataclasses
import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, pytree, static
from jaxarray._core.elementary import phasor
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.hardware import subarray_labels
from jaxarray.optimize._failed import with_failed
from jaxarray.optimize._problem import Problem
from jaxarray.optimize._run.track import Search
from jaxarray.optimize._tapers.groups import subarray_gains, sums_by
from jaxarray.optimize._tiling.annealing import annealed
from jaxarray.optimize._tiling.covers import Covers, Shape, oriented
from jaxarray.optimize._variable import Design, Found, Variable, Wrapper
from jaxarray.optimize._weights import inner_variable


@pytree
@dataclass(frozen=True, eq=False)
class _Lagging(Wrapper):
    """The gains of fixed tiles."""

    lags: HostOrTraced

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return self.inner._start(weights, rng, exact)

    def _design(self, parameters: Array) -> Design:
        return self.inner._design(parameters)._replace(lags=self.lags)

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return self.inner._pulled_back(parameters, gradient._replace(lags=None), progress)


def _means(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    return (sums_by(labels, values).T / np.maximum(np.bincount(labels), 1)).T[labels]


@pytree
@dataclass(frozen=True, eq=False)
class _Tiling(Variable):
    """It has no parameters: the tiles are chosen when the descent has ended."""

    gains: Variable | None
    shapes: tuple[Shape, ...] = static()
    element_shifters: bool = static()
    is_dead: HostOrTraced = None
    weights: HostOrTraced = None

    @property
    def _is_layout(self) -> bool:
        return True

    @property
    def _is_discrete(self) -> bool:
        return True

    @property
    def _can_cancel(self) -> bool:
        return self.gains is not None and self.gains._can_cancel

    def _steering(self, phase_wavelength: float | None) -> str:
        if not self.element_shifters:
            return f"{super()._steering(phase_wavelength)}, with one setting for each tile"
        if phase_wavelength is None:
            raise InputError("element_shifters needs phase_wavelength, the wavelength that they are set for")
        return f"true time delay for each tile, and behind it {super()._steering(phase_wavelength)}"

    def _without(self, is_dead: np.ndarray) -> Variable:
        return dataclasses.replace(self, is_dead=is_dead)

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        lattice = array._layout.lattice
        if lattice is None or len(np.unique(lattice.sites)) < array.size:
            raise InputError("tiling needs elements on different sites of a lattice along x and y")
        is_dead = np.zeros(array.size, bool) if self.is_dead is None else self.is_dead
        return dataclasses.replace(
            self, is_dead=is_dead, weights=weights if weights.imag.any() else weights.real
        )

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return np.zeros(0)

    def _design(self, parameters: Array) -> Design:
        return Design(self.weights * ~self.is_dead)

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return 0.0, parameters

    def _holds(self, parameters: np.ndarray) -> bool:
        return False

    def _lags(self, problem: Problem, elements: np.ndarray, labels: np.ndarray) -> np.ndarray:
        positions, aims = problem.array._layout.offsets[elements], problem.feeds.aims
        if not self.element_shifters:
            return phasor(aims @ (positions - _means(labels, positions)).T)
        delayed = np.array([scan.vector / scan.wavelength for scan, _ in problem.cases])
        return phasor((aims - delayed) @ _means(labels, positions).T)

    def _gains(self, elements: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return _means(labels, self.weights[elements]) * ~self.is_dead[elements]

    def _fed(self, problem: Problem, elements: np.ndarray, labels: np.ndarray) -> np.ndarray:
        return self._gains(elements, labels) * self._lags(problem, elements, labels)

    def _found(self, labels: np.ndarray, search: Search) -> Found:
        array, labels = search.problem.array, np.unique(labels, return_inverse=True)[1]
        elements = np.arange(array.size)
        design = Design(self._gains(elements, labels), lags=self._lags(search.problem, elements, labels))
        if self.gains is not None:
            weights = _means(labels, self.weights) + 0j
            gains = with_failed(subarray_gains(labels, self.gains), self.is_dead)._prepare(array, weights)
            variable = _Lagging(gains, design.lags)
            design = variable._design(search.settled(variable, gains._start(weights, None), 0))
        return Found(design, search.offsets, labels)

    def _tapered(self, search: Search) -> "_Tiling":
        """Without a taper, tiles whose gains will vary are chosen for the best weights of single elements."""
        if self.gains is None or np.ptp(np.abs(self.weights)):
            return self
        weights = self.weights + 0j
        single = self.gains._prepare(search.problem.array, weights)
        found = single._design(search.adapted(single, single._start(weights, None))[0])
        return dataclasses.replace(self, weights=np.asarray(found.weights))

    def _regular(self, array: AntennaArray, size: int) -> list[np.ndarray]:
        """The labels of each cover by equal rectangles of so many elements."""
        assert array._layout.lattice is not None
        shapes = [(side, size // side) for side in range(1, size + 1) if not size % side]
        # A rectangle that overhangs the array would be a smaller tile than it seems.
        fitting = [shape for shape in shapes if np.less_equal(shape, array._layout.lattice.shape).all()]
        return [subarray_labels(array, shape) for shape in fitting or shapes]

    def _best(self, options: list[np.ndarray], search: Search) -> Found:
        found = [self._found(labels, search) for labels in options]
        return min(found, key=lambda one: search.measure(one.design, one.offsets).rank)

    def _finish(self, parameters: np.ndarray, search: Search) -> Found:
        array, tapered = search.problem.array, self._tapered(search)
        assert array._layout.lattice is not None
        covers, fed = (
            Covers(array._layout.lattice, self.shapes),
            functools.partial(tapered._fed, search.problem),
        )
        # If the shapes can make a regular cover, the result is no worse than that.
        regular = [
            labels
            for size in set(map(len, self.shapes))
            for labels in self._regular(array, size)
            if covers.allows(labels)
        ]
        return self._best([annealed(covers, covers.first(), fed, self, search), *regular], search)

    def _baseline(self, found: Found, search: Search) -> Found:
        """Equal rectangles of the tiles' mean size, in the shape that does best."""
        assert found.values is not None
        return self._best(
            self._regular(search.problem.array, round(len(found.values) / (found.values.max() + 1))), search
        )


def tiling(
    shapes: str | Sequence[str | ArrayLike] = "domino",
    *,
    element_shifters: bool = False,
    vary: Variable | str | None = None,
) -> Variable:
    """Cover a lattice with subarrays of these shapes, in any turn or mirror image.

    Each tile is steered as a whole, from its centre. Regular tiles then raise quantization lobes, which an
    irregular cover spreads out, so give ``solve`` the scans and the band. A tile's gain is the mean of its
    starting weights. The solution's ``parameters`` are the tile of each element, and its
    ``regular_sidelobe_db`` is what equal rectangles of the same size reach.

    Args:
        shapes: "domino", "l_tromino", "l_tetromino", "t_tetromino" or "l_octomino"; or a list of such names
            and of lists of lattice sites, such as ``[(0, 0), (1, 0), (2, 0)]``.
        element_shifters: each tile has a true time delay, and each element a phase shifter that is set for
            the ``phase_wavelength`` of ``solve``.
        vary: what may change in the tiles' gains once they are chosen.

    >>> dominoes_and_bars = tiling(["domino", [(0, 0), (1, 0), (2, 0)]])
    """
    gains = None if vary is None else inner_variable("tiling", vary)
    return _Tiling(gains, oriented(shapes), checks.flag("element_shifters", element_shifters))
