"""Weights that a sum beam and its difference beams share only in part."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, namespace, pytree
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._variable import Design, Variable, Wrapper
from jaxarray.optimize._weights import inner_variable


@pytree
@dataclass(frozen=True, eq=False)
class _PartlyShared(Wrapper):
    """The parameters of the sum beam come first, and then as many for the difference beams."""

    shared: HostOrTraced

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        shared = checks.chosen_elements("elements", self.shared, array.size)
        return dataclasses.replace(self, inner=self.inner._prepare(array, weights), shared=shared)

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return np.tile(self.inner._start(weights, rng, exact), 2)

    def _design(self, parameters: Array) -> Design:
        first, second = (self.inner._design(half).weights for half in parameters.reshape(2, -1))
        return Design(first, second=namespace(first, self.shared).where(self.shared, first, second))

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        second = 0 * gradient.weights if gradient.second is None else gradient.second
        pairs = zip(
            parameters.reshape(2, -1),
            (gradient.weights + second * self.shared, second * ~self.shared),
            strict=True,
        )
        return 0.0, np.concatenate(
            [self.inner._pulled_back(half, Design(by), progress)[1] for half, by in pairs]
        )

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        first, second = map(self.inner._values, parameters.reshape(2, -1))
        return None if first is None or second is None else np.stack([first, second])


def shared_weights(elements: ArrayLike, vary: Variable | str = "amplitude") -> Variable:
    """Only these elements have one weight for the sum beam and its difference beams; the others have two.

    Without this variable, every weight is shared. The beams differ most near the middle, so sharing the
    outer elements costs least. ``elements`` are their numbers, or a mask.

    >>> outer_ones = shared_weights([0, 1, 2, 3, 12, 13, 14, 15])
    """
    return _PartlyShared(inner_variable("shared_weights", vary), np.asarray(elements))
