"""The family of weights that are the most directive for their Q."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from jaxarray import _response
from jaxarray._core import checks, search
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.elementary import power
from jaxarray._core.grids import unit_vectors
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

_MOST_ELEMENTS = 5000
# An eigenvalue must stand this far above its uncertainty, which leaves the weights three digits.
_MARGIN = 1e3
HEAVIEST_LOADING = 1e18


@dataclass(frozen=True, eq=False)
class Point:
    """Weights on the path: their loading, and their parts along the eigenvectors."""

    loading: float
    modes: np.ndarray


@dataclass(frozen=True, eq=False)
class LoadingPath:
    """w(s) = [sI + (1 − s)B/λ]⁻¹v in the eigenvectors of B, whose largest eigenvalue is λ.

    The loading s = 0 is the free optimum and s = 1 is the matched feed v; between them this is (B + μI)⁻¹v.
    Q goes on falling beyond 1, towards 1/λ, while the sensitivity rises again. Where the elements differ in
    polarization, v at each loading is the feed of the polarization that does best.

    Attributes:
        values, vectors: B's eigenvalues, rising, and its eigenvectors.
        fields: ``(C, N)``, each eigenvector's field towards the beam; the strongest has the power N.
        element_directivity: that of one element of such a strength.
        lightest: the least loading that float64 resolves.
    """

    response: _response.Response
    towards: np.ndarray
    values: np.ndarray
    vectors: np.ndarray
    fields: np.ndarray
    element_directivity: float
    lightest: float

    def at(self, loading: float) -> Point:
        relative = self.values / self.values[-1]
        feeds = self.fields.conj() / (relative + loading * (1 - relative))
        polarization = np.linalg.eigh(self.fields @ feeds.T)[1][:, -1]
        modes = polarization @ feeds
        return Point(loading, modes / np.linalg.norm(modes))

    def weights(self, point: Point) -> np.ndarray:
        weights = self.vectors @ point.modes
        return weights / np.abs(weights).max()

    def q(self, point: Point) -> float:
        return float(power(point.modes).sum() / (power(point.modes) @ self.values))

    def sensitivity(self, point: Point) -> float:
        return float(power(point.modes).sum() / power(self.fields @ point.modes).sum())

    def directivity(self, point: Point) -> float:
        return self.element_directivity * self.q(point) / self.sensitivity(point)

    def capped(self, figure: Callable[[Point], float], cap: float, heaviest: float) -> Point:
        """The least loaded point that brings a falling figure down to ``cap``, or else the ``heaviest``."""
        ends = math.log(max(self.lightest, 1e-30)), math.log(heaviest)
        if figure(self.at(math.exp(ends[0]))) <= cap * (1 + 1e-12):
            return self.at(self.lightest)
        if figure(self.at(math.exp(ends[1]))) >= cap:
            return self.at(heaviest)
        log = search.root(lambda log: math.log(figure(self.at(math.exp(log))) / cap), *ends, tolerance=1e-13)
        point, lighter, heavier = (self.at(math.exp(log + step)) for step in (0, -1e-9, 1e-9))
        if abs(figure(point) / cap - 1) < 1e-9 or not figure(lighter) > cap > figure(heavier):
            return point

        def mixed(share: float) -> Point:
            return Point(point.loading, (1 - share) * lighter.modes + share * heavier.modes)

        # The figure jumps where the best polarization changes. Every mixture of the two is as good there.
        return mixed(search.root(lambda share: figure(mixed(share)) - cap, 0, 1))


def loading_path(
    array: AntennaArray, theta: ArrayLike, phi: ArrayLike, wavelength: ArrayLike, half_space: bool
) -> LoadingPath:
    """The path of an array and a direction, from arguments as the user gave them."""
    array = checks.untraced("array", _response.check_array(array))
    theta, phi = checks.number("theta", theta), checks.number("phi", phi)
    wavelength = checks.number("wavelength", wavelength, checks.positive)
    if array.size > _MOST_ELEMENTS:
        raise InputError(
            f"array has {array.size} elements, and a matrix of all their pairs is affordable up to "
            f"{_MOST_ELEMENTS}; at this size, steer(array, theta, phi) is close to the best that can be built"
        )
    response = _response.Response(array, wavelength, centred=True)
    towards = unit_vectors(np.array(theta), np.array(phi))
    resistance = _response.power_matrix(array, wavelength, half_space)
    alone = np.diagonal(resistance.matrix).real.mean()
    fields = response.matrix(towards)
    strength = np.linalg.norm(fields, 2) ** 2 / array.size
    if strength <= 1e-25 * alone or (half_space and towards[2] < 0):
        raise InputError(
            f"{array.element!r} elements{' over a half space' if half_space else ''} radiate nothing "
            f"towards theta={theta:g}, phi={phi:g}; choose another direction"
        )
    values, vectors = np.linalg.eigh(resistance.matrix / alone)
    values, fields = np.maximum(values, 0), fields @ vectors / math.sqrt(strength)
    # Symmetry can hide the mode of lowest Q from the beam, yet the tightest caps need it.
    if np.linalg.norm(fields[:, -1]) < 1e-12:
        fields[:, -1] = 1e-12
    floor = _MARGIN * resistance.error
    lightest = 0.0 if values[0] >= floor * values[-1] else floor
    return LoadingPath(response, towards, values, vectors, fields, 4 * math.pi * strength / alone, lightest)
