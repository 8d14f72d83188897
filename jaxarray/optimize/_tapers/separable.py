"""A taper that is the product of one along x and one along y."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, namespace, pytree, static
from jaxarray._core.elementary import power
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.optimize._tapers.groups import Shared, slack_of, sums_by
from jaxarray.optimize._variable import Design, Variable
from jaxarray.optimize._weights import _Amplitudes, inner_variable

_FITTING_ROUNDS = 20


def _ranks(values: np.ndarray, slack: float) -> np.ndarray:
    """Each value's place among the distinct ones."""
    order = np.argsort(values)
    ranks = np.empty(len(values), np.int64)
    ranks[order] = np.concatenate([[0], np.cumsum(np.diff(values[order]) > slack)])
    return ranks


def _factors(columns: np.ndarray, rows: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The product nearest the weights at the sites that are filled, by alternating least squares."""

    def fitted(sites: np.ndarray, other: np.ndarray) -> np.ndarray:
        return sums_by(sites, weights * other.conj()) / np.maximum(sums_by(sites, power(other)), 1e-100)

    along_y = sums_by(rows, weights * (columns == columns[np.abs(weights).argmax()]))
    for _ in range(_FITTING_ROUNDS):
        along_x = fitted(columns, along_y[rows])
        along_y = fitted(rows, along_x[columns])
    return along_x, along_y


@pytree
@dataclass(frozen=True, eq=False)
class _Separable(Shared):
    """Parameters are the ``count`` of ``inner`` along x, then those of ``along_y``, then a range's share."""

    along_y: Variable = dataclasses.field(kw_only=True)
    columns: HostOrTraced = None
    rows: HostOrTraced = None
    count: int = static(default=0)

    @property
    def _shares_range(self) -> bool:
        core = self._core
        return isinstance(core, _Amplitudes) and core.least is not None

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        sites = [_ranks(array.positions[:, axis], slack_of(array)) for axis in (0, 1)]
        nx, ny = (int(ranks.max()) + 1 for ranks in sites)
        if min(nx, ny) == 1:
            return self.inner._prepare(array, weights)
        if nx + ny > array.size + 1:
            raise InputError(
                f"array must have rows along x and y for a separable taper, but its {array.size} elements "
                f"lie at {nx} values of x and {ny} of y; vary the weights themselves"
            )
        magnitudes, weights = self._split(weights)
        factors, prepared = _factors(sites[0], sites[1], weights), []
        for axis, (ranks, factor) in enumerate(zip(sites, factors, strict=True)):
            places = sums_by(ranks, array.positions[:, axis]) / np.bincount(ranks)
            line = from_positions(np.outer(places, np.eye(3)[axis]))
            prepared.append(self.inner._prepare(line, self._split(factor)[1]))
        count = len(prepared[0]._start(factors[0], None))
        return _Separable(prepared[0], magnitudes, sites[0], sites[1], count, along_y=prepared[1])

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        along_x, along_y = _factors(self.columns, self.rows, self._split(weights)[1])
        share = [np.pi / 4] if self._shares_range else []
        if share and exact:
            # Each factor is stretched over the range of the product, and its share takes that back.
            spans = np.maximum(
                [np.ptp(np.log(np.maximum(np.abs(one), 1e-300))) for one in (along_x, along_y)], 1e-12
            )
            shares = spans / spans.sum()
            along_x, along_y = (
                (abs(one) / abs(one).max()) ** (1 / part)
                for one, part in zip((along_x, along_y), shares, strict=True)
            )
            share = [np.arcsin(np.sqrt(shares[0]))]
        return np.concatenate(
            [self.inner._start(along_x, rng, exact), self.along_y._start(along_y, rng, exact), share]
        )

    def _straightened(self) -> Variable | None:
        inner = self.inner._straightened()
        return inner and dataclasses.replace(self, inner=inner, along_y=self.along_y._straightened() or inner)

    def _own(self, parameters: Array) -> tuple[HostOrTraced, HostOrTraced]:
        return parameters[: self.count], parameters[self.count : -1 if self._shares_range else None]

    def _design(self, parameters: Array) -> Design:
        xp = namespace(parameters, self.rows)
        first, second = self._own(parameters)
        along_x = xp.asarray(self.inner._design(first).weights)
        along_y = xp.asarray(self.along_y._design(second).weights)
        if self._shares_range:
            # Each factor spans the whole range, so powers that sum to 1 keep their product within it.
            share = xp.sin(parameters[-1]) ** 2
            along_x, along_y = along_x**share, along_y ** (1 - share)
        return Design(self.magnitudes * along_x[self.columns] * along_y[self.rows])

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        first, second = self._own(parameters)
        along_x, along_y = self.inner._values(first), self.along_y._values(second)
        return None if along_x is None or along_y is None else np.stack([along_x, along_y])


def separable(vary: Variable | str = "amplitude") -> Variable:
    """A taper along x times one along y, w = a(x) b(y), on a full or masked lattice.

    ``vary`` is what changes in each factor. The dynamic range of ``amplitudes`` holds for the product,
    the corners that a mask removes included, and the solver shares it between the two. With a
    ``parametric`` taper the solution's ``parameters`` are those along x and then those along y.

    >>> variable = separable("complex")
    """
    inner = inner_variable("separable", vary)
    return _Separable(inner, along_y=inner)
