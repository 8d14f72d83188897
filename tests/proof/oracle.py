"""What an array radiates, by a direct sum in NumPy, integrated and searched by brute force."""

import functools
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.optimize import brentq

from tests.reference import directions
from tests.response.arrays import Case

# Gauss-Legendre nodes on each side of the horizon, where many elements end.
_NODES, _SHARES = np.polynomial.legendre.leggauss(40)
_THETA, _PHI = 45 * np.concatenate([1 + _NODES, 3 + _NODES]), np.arange(0.3, 360, 2.5)
SPHERE = directions(_THETA[:, None], _PHI[None])
SOLID_ANGLES = (np.tile(_SHARES, 2) * np.pi / 4 * np.sin(np.radians(_THETA)) * np.radians(2.5))[:, None]


def db(power):
    return 10 * np.log10(np.maximum(power, 1e-300))


def tangents(theta, phi):
    return directions(np.add(theta, 90), phi), directions(90 + 0 * np.asarray(theta), np.add(phi, 90))


def great_circle(start, tangent, degrees):
    turn = np.radians(degrees)[..., None]
    return start * np.cos(turn) + tangent * np.sin(turn)


def integral(values):
    """Of values on ``SPHERE``."""
    return (values * SOLID_ANGLES).sum()


def climb(function, starts):
    """The tops of the lobes that hold ``starts``, from ever smaller patches about the best point so far."""
    offsets = np.mgrid[-2:3, -2:3].reshape(2, -1).T
    for step in 0.03 * 0.6 ** np.arange(13):
        first = np.cross(starts, [0.36, 0.48, 0.8])
        first /= np.linalg.norm(first, axis=-1, keepdims=True)
        patch = starts[:, None] + step * offsets @ np.stack([first, np.cross(starts, first)], axis=1)
        patch /= np.linalg.norm(patch, axis=-1, keepdims=True)
        values = function(patch)
        starts = patch[np.arange(len(starts)), values.argmax(axis=1)]
    return starts, values.max(axis=1)


def cone_through(starts, axis):
    """Directions all round ``axis``, at the angle that each start has to it."""
    along = (starts @ axis)[..., None, None] * axis
    return along + great_circle(
        starts[..., None, :] - along, np.cross(axis, starts)[..., None, :], np.arange(0, 360, 0.5)
    )


def highest(function, samples=None, where=lambda vectors: np.ones(len(vectors), bool), axis=None):
    """The direction and the value of the highest local maximum among those that ``where`` keeps."""
    samples = function(SPHERE) if samples is None else samples
    tops = samples == maximum_filter(samples, 3, mode=("nearest", "wrap"))
    starts, values = SPHERE[tops], samples[tops]
    starts, values = starts[where(starts)], values[where(starts)]
    found, values = climb(
        function, starts[np.argsort(-values)[: min(60, (values >= values.max() / 2).sum())]]
    )
    if axis is not None:
        # A line's lobe is a ridge, too level to climb along.
        cones = cone_through(found, axis)
        found, values = climb(function, cones[np.arange(len(found)), function(cones).argmax(axis=1)])
    best = np.where(where(found), values, -1).argmax()
    return found[best], values[best]


def half_power_width(function, peak, tangent):
    """In degrees, or ``None`` if the great circle stays above half power."""

    def excess(degrees):
        return function(great_circle(peak, tangent, degrees)) - function(peak) / 2

    edges = []
    for steps in (np.arange(181.0), -np.arange(181.0)):
        below = np.flatnonzero(excess(steps) < 0)
        if not below.size:
            return None
        edges.append(brentq(excess, steps[below[0] - 1], steps[below[0]], xtol=1e-6))
    return edges[0] - edges[1]


@dataclass(frozen=True, eq=False)
class Antenna:
    """An array with its fields in NumPy, and a sum beam of amplitudes ``taper`` towards ``aim``."""

    case: Case
    taper: np.ndarray
    aim: tuple = (20, 30)
    wavelength: float = 1.0

    @property
    def array(self):
        return self.case.array

    @property
    def positions(self):
        return np.asarray(self.array.positions)

    @property
    def unit(self):
        """The keyword that gives the positions their unit."""
        return {"wavelength": self.wavelength}

    @property
    def towards(self):
        return directions(*self.aim)

    @property
    def null(self):
        """A direction among the sidelobes, which the elements see."""
        return (self.aim[0] - 55, self.aim[1])

    @functools.cached_property
    def axis(self):
        """The direction of a line, straight or nearly so; otherwise ``None``."""
        _, sizes, axes = np.linalg.svd(self.positions - self.positions.mean(axis=0))
        return axes[0] if sizes[1] < 1e-2 * sizes[0] else None

    @property
    def steering(self):
        return np.exp(-2j * np.pi * self.positions @ self.towards / self.wavelength)

    @functools.cached_property
    def weights(self):
        """In phase at the aim, in the polarization that the elements radiate best."""
        feed = np.linalg.svd(self.fields(self.towards))[2][0].conj()
        return self.taper * np.exp(1j * np.angle(feed * self.steering[0] / feed[0]))

    @property
    def unsteered(self):
        return np.real_if_close(self.weights / self.steering, tol=1e4)

    @functools.cached_property
    def _fields_on_sphere(self):
        return self.case.fields(SPHERE, self.wavelength)

    def fields(self, vectors, frequency_ratio=1):
        """Of each element: ``(..., 3, N)``."""
        if vectors is SPHERE and frequency_ratio == 1:
            return self._fields_on_sphere
        return self.case.fields(vectors, self.wavelength / frequency_ratio)

    def field(self, vectors, weights=None, frequency_ratio=1):
        weights = self.weights if weights is None else np.asarray(weights)
        return np.tensordot(self.fields(vectors, frequency_ratio), weights, 1)

    def power(self, vectors, weights=None, frequency_ratio=1):
        return (abs(self.field(vectors, weights, frequency_ratio)) ** 2).sum(axis=-1)

    def power_apart(self, vectors, weights=None):
        """The sum of the elements' own powers."""
        weights = self.weights if weights is None else np.asarray(weights)
        return (abs(self.fields(vectors)) ** 2).sum(axis=-2) @ abs(weights) ** 2

    def directivity(self, vectors, weights=None):
        return 4 * np.pi * self.power(vectors, weights) / integral(self.power(SPHERE, weights))

    @functools.cached_property
    def resistances(self):
        """B, such that wᴴBw is the mean power over the sphere."""
        rows = (self.fields(SPHERE) * np.sqrt(SOLID_ANGLES)[..., None, None]).reshape(-1, self.array.size)
        return rows.conj().T @ rows / (4 * np.pi)

    def peak_and_sidelobe(self, function):
        """The highest value of a pattern, and the highest other lobe in dB below that.

        Towards a beam's mirror image, or along its cone, the paths from the elements are those of the beam.
        """
        samples = function(SPHERE)
        peak, top = highest(function, samples, axis=self.axis)

        def is_another_lobe(vectors):
            return np.ptp((vectors - peak) @ self.positions.T, axis=-1) > self.wavelength / 2

        return top, db(highest(function, samples, is_another_lobe, self.axis)[1] / top)

    @functools.cached_property
    def beam(self):
        return self.peak_and_sidelobe(self.power)

    def mean_power(self, vectors, errors):
        """The coherent and the scattered power under ``errors``, the keywords of ``Tolerances``."""
        spread = np.radians(errors["phase_rms"]) ** 2
        spread += ((2 * np.pi / self.wavelength * vectors) ** 2) @ np.square(errors["position_rms"])
        kept = errors["working_fraction"] ** 2 * np.exp(-spread)
        total = errors["working_fraction"] * (1 + errors["amplitude_rms"] ** 2)
        return kept * self.power(vectors), (total - kept) * self.power_apart(vectors)
