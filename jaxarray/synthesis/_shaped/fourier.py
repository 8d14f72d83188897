"""Fourier synthesis: the least-squares fit of the field to a contour."""

import numpy as np

from jaxarray._core.grids import Directions
from jaxarray._core.quadrature import gauss_legendre
from jaxarray._response import Response
from jaxarray.geometry import from_positions
from jaxarray.synthesis._shaped.beam import ShapedBeam, checked_line, measured_beam
from jaxarray.synthesis._shaped.contours import Contour

_NODES = 16


def fourier(n: int, contour: Contour, *, spacing: float = 0.5) -> ShapedBeam:
    """Weights with the least mean-square error in the field over one period of the pattern.

    wₖ = d ∫ a(u) exp(−j2π xₖ u) du, where u = sin θ, a is the contour's amplitude, and the spacing d and
    the positions xₖ from the centre are in wavelengths. The pattern is about 6 dB low at each edge of the
    range and overshoots beside it (the Gibbs effect).

    >>> from jaxarray.synthesis import flat_top
    >>> fourier(3, flat_top(-30, 30)).weights.real.round(4).tolist()
    [0.3183, 0.5, 0.3183]
    """
    n, spacing = checked_line(n, contour, spacing)
    # Gauss-Legendre panels in θ, each smooth and under one turn of the outermost element's phase.
    panels = np.linspace(contour.start, contour.stop, 64 + int(2 * n * spacing))
    edges = np.union1d(panels, contour._corners())
    theta, steps = (part.ravel() for part in gauss_legendre(_NODES, edges[:-1], edges[1:]))
    terms = spacing * contour.amplitude(theta) * np.radians(steps) * np.cos(np.radians(theta))
    # The integral is an array factor in which the nodes and the elements have changed places.
    nodes = from_positions(np.outer(np.sin(np.radians(theta)), [n * spacing / 2, 0]))
    elements = Directions(np.degrees(np.arcsin((n - 1 - 2 * np.arange(n)) / n)), 0)
    weights = Response(nodes, tol=1e-13).factor(terms, elements)
    return measured_beam(weights, contour, spacing)
