"""Elements that stay off, whatever else varies."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, pytree
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._variable import Design, Variable, Wrapper


@pytree
@dataclass(frozen=True, eq=False)
class Switched(Wrapper):
    """The weights of ``inner``, times ``on``, which is 1 or 0."""

    on: HostOrTraced

    def _masked(self, design: Design) -> Design:
        second = None if design.second is None else design.second * self.on
        return design._replace(weights=design.weights * self.on, second=second)

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        return dataclasses.replace(self, inner=self.inner._prepare(array, weights))

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        return self.inner._start(weights, rng, exact)

    def _design(self, parameters: Array) -> Design:
        return self._masked(self.inner._design(parameters))

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        return self.inner._pulled_back(parameters, self._masked(gradient), progress)


def with_failed(variable: Variable, is_dead: np.ndarray) -> Variable:
    if not is_dead.any():
        return variable
    return variable._without(is_dead) or Switched(variable, 1.0 - is_dead)
