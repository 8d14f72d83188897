"""Conditions on the weights, as rows whose product with them is a field or one of its derivatives."""

import math

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from jaxarray import _response
from jaxarray._core.arrays import is_traced
from jaxarray._core.grids import angles_of
from jaxarray._core.sphere import on_circle, tangents
from jaxarray._response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

_MOST_ENTRIES = 2**25


def one_each(name: str, values: np.ndarray, count: int, noun: str) -> np.ndarray:
    """``(count,)``, from that many values or from one that serves for all."""
    if is_traced(values) or values.shape not in ((), (1,), (count,)):
        raise InputError(
            f"{name} must be one concrete value or {count}, one for each {noun}, not of shape {values.shape}"
        )
    return np.broadcast_to(values, count)


def constrained_response(array: AntennaArray, wavelength: float, *, centred: bool = False) -> Response:
    """What conditions apply to: the whole field, or the array factor if one pattern multiplies it."""
    response = Response(array, wavelength, centred=centred)
    return response.without_element() if _response.shares_pattern(array) else response


def field_rows(response: Response, vectors: np.ndarray) -> np.ndarray:
    """``response.matrix``, where every element's pattern is known."""
    if not vectors.size:
        return np.zeros((0, response.components, response.array.size), complex)
    rows = response.matrix(vectors)
    if (is_unknown := np.isnan(rows).any(axis=(-2, -1))).any():
        theta, phi = angles_of(vectors[is_unknown][0])
        raise InputError(
            f"the table of an element does not cover theta={theta:.4g}, phi={phi:.4g}, so the field there "
            "cannot be controlled; export the patterns over the whole sphere"
        )
    return rows


def _radians_across(response: Response) -> float:
    """The phase from the array's centre to its farthest element."""
    return math.tau * response.array._layout.radius / response.wavelength


def _bearings(towards: np.ndarray, angles: np.ndarray) -> np.ndarray:
    return np.stack([np.cos(angles), np.sin(angles)], axis=1) @ tangents(towards)


def _phase_terms(
    response: Response, towards: np.ndarray, bearings: np.ndarray, unit: float
) -> list[np.ndarray]:
    """The Taylor terms ``(bearings, 1, N)`` of each position's phasor along great circles."""
    places = math.tau * response.array._layout.offsets.T / response.wavelength
    slopes = towards @ places, bearings[:, None] @ places
    exponent = [
        1j * (-1) ** (k // 2) * unit**k / math.factorial(k) * slopes[k % 2] for k in range(len(bearings))
    ]
    terms = [np.broadcast_to(response.phasors(towards), slopes[1].shape)]
    for n in range(1, len(bearings)):
        terms.append(np.sum([k * exponent[k] * terms[n - k] for k in range(1, n + 1)], axis=0) / n)
    return terms


def _pattern_terms(response: Response, towards: np.ndarray, bearings: np.ndarray, unit: float) -> np.ndarray:
    """The same ``(bearings, C, N)`` of each element's pattern, from a polynomial through a short arc."""
    order = len(bearings) - 1
    # The shortest arc on which the highest term keeps about ten digits.
    reach, nodes = max(10 ** (-6 / order), 1e-4), chebyshev.chebpts1(order + 7)
    vectors = np.stack([on_circle(towards, bearing, reach * nodes) for bearing in bearings], axis=1)
    patterns = field_rows(response, vectors) * response.phasors(vectors).conj()[..., None, :]
    if response.components == 3:
        patterns = tangents(towards) @ patterns
    fit = np.linalg.inv(polynomial.polyvander(nodes, len(nodes) - 1))[: order + 1]
    return np.tensordot(fit * (unit / reach) ** np.arange(order + 1)[:, None], patterns, 1)


def derivative_rows(response: Response, towards: np.ndarray, order: int) -> np.ndarray:
    """The field's derivatives up to ``order`` along order + 1 great circles, which fix all mixed ones."""
    bearings = _bearings(towards, np.arange(order + 1) * math.pi / (order + 1))
    # Angles count in beamwidths, so that all terms are of one size.
    unit = 1 / max(_radians_across(response), 1)
    terms = _phase_terms(response, towards, bearings, unit)
    if not _response.is_isotropic(response.array):
        own = _pattern_terms(response, towards, bearings, unit)
        terms = [np.sum([own[k] * terms[n - k] for k in range(n + 1)], axis=0) for n in range(order + 1)]
    rows = np.array([term * math.factorial(n) for n, term in enumerate(terms)])
    return rows[1:].reshape(-1, response.array.size)


def cone_directions(response: Response, towards: np.ndarray, width: float) -> np.ndarray:
    """Directions ``(M, 3)`` that fill a cone ``width`` degrees across, more densely towards its rim."""
    half = math.radians(width) / 2
    harmonics = _radians_across(response) + response.array.element.harmonics(response.wavelength) / 2
    rings = math.ceil(harmonics * half) + 6
    if 4 * rings**2 * response.components * response.array.size > _MOST_ENTRIES:
        raise InputError(f"width={width:g} covers too many lobes of so large an array; narrow it")
    radii = half * np.sin(np.linspace(0, math.pi / 2, rings + 1)[1:, None, None])
    bearings = _bearings(towards, np.arange(4 * rings) * math.tau / (4 * rings))
    return (np.cos(radii) * towards + np.sin(radii) * bearings).reshape(-1, 3)
