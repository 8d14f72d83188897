"""The expected pattern, in the form that the searches for beams and lobes take."""

import functools
import math

import numpy as np

from jaxarray._beam import ArrayPattern, PowerPattern, find_symmetry
from jaxarray._core.elementary import power
from jaxarray._core.grids import unit_vectors
from jaxarray._core.random_errors import ErrorModel
from jaxarray._response import sphere_rule

_BAND_POINTS = 2**21


class ExpectedPattern(PowerPattern):
    """The mean of a ``design`` pattern over random errors."""

    def __init__(self, design: ArrayPattern, model: ErrorModel):
        self._design, self._model = design, model
        self.diameter, self.half_space = design.diameter, design.half_space
        self.floor, self.noise = design.floor, design.noise
        # Unequal position errors make the floor depend on direction in a way of its own.
        self.shares_element = design.shares_element and model.is_even
        self.symmetry = find_symmetry(self, design.positions)

    def _incoherent(self, vectors: np.ndarray) -> np.ndarray:
        return power(self._design.weights).sum() * self.element_power(vectors)

    def _mean(self, vectors: np.ndarray, design_power: np.ndarray) -> np.ndarray:
        moments = self._model.moments(vectors, self._design.wavelength)
        return np.asarray(moments.mean_power(design_power, self._incoherent(vectors)))

    def power(self, vectors: np.ndarray) -> np.ndarray:
        return self._mean(vectors, self._design.power(vectors))

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return self._mean(unit_vectors(theta[:, None], phi[None, :]), self._design.on_grid(theta, phi))

    def element_power(self, vectors: np.ndarray) -> np.ndarray:
        return self._design.element_power(vectors)

    def factor(self, vector: np.ndarray) -> ArrayPattern:
        return self._design.factor(vector)

    def total_power(self) -> float:
        """∫ power dΩ over visible space."""
        design, model = self._design, self._model
        rule_for = functools.partial(
            sphere_rule, design.element, wavelength=design.wavelength, half_space=self.half_space
        )
        if model.is_even:  # the moments are constants, so the design's own integral serves
            rule = rule_for(0.0)
            incoherent = (self._incoherent(rule.grid.unit_vectors()) * rule.weights).sum()
            return float(model.moments(None, design.wavelength).mean_power(design.total_power(), incoherent))
        # Position errors blur the aperture, by five standard deviations at most.
        rule = rule_for(design.array._layout.radius + 5 * float(np.max(model.position_rms)))
        theta, phi = rule.grid.theta, rule.grid.phi
        bands = np.array_split(np.arange(len(theta)), math.ceil(len(theta) * len(phi) / _BAND_POINTS))
        return float(sum((self.on_grid(theta[rows], phi) * rule.weights[rows]).sum() for rows in bands))
