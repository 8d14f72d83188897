"""The product of a transmit and a receive pattern, in the form that the lobe searches need."""

import numpy as np

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.find_symmetry import find_symmetry
from jaxarray._beam.pattern import PowerPattern
from jaxarray._response.power.quadrature import sphere_rule
from jaxarray.elements import isotropic


class TwoWayPattern(PowerPattern):
    """Transmit power times receive power, each with its weights scaled to Σ|w| = 1."""

    def __init__(self, transmit: ArrayPattern, receive: ArrayPattern):
        self.transmit, self.receive = transmit, receive
        self.diameter = transmit.diameter + receive.diameter
        self.half_space = transmit.half_space or receive.half_space
        self.floor = transmit.floor * receive.floor
        self.symmetry = find_symmetry(
            self, self._virtual_positions(), self._element_power, receive.element, receive.wavelength
        )

    def _virtual_positions(self) -> np.ndarray:
        """A stand-in for the array with an element at every sum of two positions, whose pattern this is."""
        # Only second moments matter, and those of the sums are the sums of those of the two layouts.
        layouts = self.transmit._positions, self.receive._positions
        count = sum(map(len, layouts))
        return np.vstack([(one - one.mean(axis=0)) * np.sqrt(count / len(one)) for one in layouts])

    def _element_power(self, vectors: np.ndarray) -> np.ndarray:
        return self.transmit._element_power(vectors) * self.receive._element_power(vectors)

    def _product(self, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
        # One factor's rounding noise times the other's beam would pass for a lobe.
        real = (sent > self.transmit.floor) & (received > self.receive.floor)
        return np.where(real, sent * received, 0)

    def power(self, vectors: np.ndarray) -> np.ndarray:
        return self._product(self.transmit.power(vectors), self.receive.power(vectors))

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return self._product(self.transmit.on_grid(theta, phi), self.receive.on_grid(theta, phi))

    def on_patch(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self._product(self.transmit.on_patch(rows, columns), self.receive.on_patch(rows, columns))

    def prefers_patches(self, samples: float, deep: bool) -> bool:
        return all(one.prefers_patches(samples, deep) for one in (self.transmit, self.receive))

    def may_repeat(self, peak: np.ndarray, vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
        sent, received = (
            one.may_repeat(peak, vectors, one.power(vectors)) for one in (self.transmit, self.receive)
        )
        return sent & received

    def repeats(self, peak: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Where a grating lobe of one array meets the beam or a grating lobe of the other."""
        either = self.transmit.repeats(peak, vectors) | self.receive.repeats(peak, vectors)
        return either & self.may_repeat(peak, vectors, self.power(vectors))

    def total_power(self) -> float:
        rule = sphere_rule(isotropic(), self.diameter / 2, half_space=self.half_space)
        return float((self.on_grid(rule.grid.theta, rule.grid.phi) * rule.weights).sum())
