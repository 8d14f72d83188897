"""The product of a transmit and a receive pattern, in the form that the lobe searches need."""

import numpy as np

from jaxarray._beam import ArrayPattern, PowerPattern, find_symmetry


class TwoWayPattern(PowerPattern):
    """Transmit power times receive power, each with its weights scaled to Σ|w| = 1."""

    def __init__(self, transmit: ArrayPattern, receive: ArrayPattern):
        self.transmit, self.receive = transmit, receive
        self.diameter = transmit.diameter + receive.diameter
        self.half_space = transmit.half_space or receive.half_space
        self.floor, self.noise = transmit.floor * receive.floor, transmit.noise * receive.noise
        self.shares_element = transmit.shares_element and receive.shares_element
        if transmit.depth is not None and receive.depth is not None:
            self.depth = transmit.depth + receive.depth
        self.symmetry = find_symmetry(self, self._virtual_positions())

    def _virtual_positions(self) -> np.ndarray:
        """A stand-in for the array with an element at every sum of two positions, whose pattern this is."""
        # Only second moments matter, and those of the sums are the sums of those of the two layouts.
        layouts = self.transmit.positions, self.receive.positions
        count = sum(map(len, layouts))
        return np.vstack([(one - one.mean(axis=0)) * np.sqrt(count / len(one)) for one in layouts])

    def element_power(self, vectors: np.ndarray) -> np.ndarray:
        return self.transmit.element_power(vectors) * self.receive.element_power(vectors)

    def factor(self, vector: np.ndarray) -> ArrayPattern:
        """A radar forms its difference beam on receive."""
        return self.receive.factor(vector)

    def _product(self, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
        # One factor's rounding noise times the other's beam would pass for a lobe.
        return sent * received * (sent > self.transmit.floor) * (received > self.receive.floor)

    def power(self, vectors: np.ndarray) -> np.ndarray:
        sent, received = self.transmit.power(vectors), self.receive.power(vectors)
        return sent * received * (sent > self.transmit.noise) * (received > self.receive.noise)

    def on_grid(self, theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        return self._product(self.transmit.on_grid(theta, phi), self.receive.on_grid(theta, phi))

    def on_disc(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return self._product(self.transmit.on_disc(u, v), self.receive.on_disc(u, v))

    def on_patch(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        return self._product(self.transmit.on_patch(rows, columns), self.receive.on_patch(rows, columns))

    def prefers_patches(self) -> bool:
        return all(one.prefers_patches() for one in (self.transmit, self.receive))

    def may_repeat(self, peak: np.ndarray, vectors: np.ndarray, power: np.ndarray) -> np.ndarray:
        sent, received = (
            one.may_repeat(peak, vectors, one.power(vectors)) for one in (self.transmit, self.receive)
        )
        return sent & received

    def repeats(self, peak: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Where a grating lobe of one array meets the beam or a grating lobe of the other."""
        either = self.transmit.repeats(peak, vectors) | self.receive.repeats(peak, vectors)
        return either & self.may_repeat(peak, vectors, self.power(vectors))
