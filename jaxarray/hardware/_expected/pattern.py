"""The expected pattern, in the form that the searches for beams and lobes take."""

import dataclasses
import functools
import math

import numpy as np

from jaxarray._beam import ArrayPattern, PowerPattern
from jaxarray._core.grids import unit_vectors
from jaxarray._core.random_errors import ErrorModel, Tolerances
from jaxarray._response.power.quadrature import sphere_rule

_BAND_POINTS = 2**21


class ExpectedPattern(PowerPattern):
    """The mean of a ``design`` pattern over random errors."""

    def __init__(self, design: ArrayPattern, tolerances: Tolerances):
        self.design, self.tolerances = design, tolerances
        self.diameter, self.half_space, self.floor = design.diameter, design.half_space, design.floor
        self.squared_weights = float(np.sum(np.abs(design.weights) ** 2))
        self._is_even = bool(np.ptp(tolerances.position_rms) == 0)
        self.symmetry = design.symmetry
        if design.symmetry.normal is not None and np.ptp(tolerances.position_rms[:2]):
            self.symmetry = dataclasses.replace(design.symmetry, axis=None, side=None)
        elif not self._is_even:  # the floor varies round a line's cones
            self.symmetry = dataclasses.replace(design.symmetry, side=None)

    def shares(self, vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The moments at the design's wavelength."""
        return ErrorModel.of(self.tolerances).moments(vectors, self.design.wavelength)

    def _mean(self, vectors: np.ndarray, design_power: np.ndarray) -> np.ndarray:
        coherent, scattered = self.shares(vectors)
        floor = scattered * self.squared_weights * self.design.element_power(vectors)
        return coherent * design_power + floor

    def power(self, vectors: np.ndarray) -> np.ndarray:
        return self._mean(vectors, self.design.power(vectors))

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return self._mean(unit_vectors(theta[:, None], phi[None, :]), self.design.on_grid(theta, phi))

    def total_power(self) -> float:
        design = self.design
        rule_for = functools.partial(
            sphere_rule, design.element, wavelength=design.wavelength, half_space=self.half_space
        )
        if self._is_even:  # the shares are constants, so the design's own integral serves
            rule = rule_for(0.0)
            element = (design.element_power(rule.grid.unit_vectors()) * rule.weights).sum()
            coherent, scattered = self.shares(np.array([0.0, 0.0, 1.0]))
            return float(coherent * design.total_power() + scattered * self.squared_weights * element)
        # Position errors blur the aperture, by five standard deviations at most.
        radius = design.array._layout.radius + 5 * float(self.tolerances.position_rms.max())
        rule = rule_for(radius)
        theta, phi = rule.grid.theta, rule.grid.phi
        bands = np.array_split(np.arange(len(theta)), math.ceil(len(theta) * len(phi) / _BAND_POINTS))
        return float(sum((self.on_grid(theta[rows], phi) * rule.weights[rows]).sum() for rows in bands))
