"""Woodward-Lawson synthesis: a uniform beam for each sample of the contour."""

import numpy as np

from jaxarray.errors import InputError
from jaxarray.synthesis._shaped.beam import ShapedBeam, checked_line, measured_beam
from jaxarray.synthesis._shaped.contours import Contour


def woodward_lawson(n: int, contour: Contour, *, spacing: float = 0.5) -> ShapedBeam:
    """Weights whose pattern meets the contour exactly at sin θₘ = m/(n·spacing).

    wₖ = (1/n) Σ aₘ exp(−j2π xₖ sin θₘ), where aₘ is the contour's amplitude and xₖ is measured from the
    centre in wavelengths (Woodward and Lawson 1948). Between the samples, ripple and sidelobes are
    uncontrolled.

    >>> from jaxarray.synthesis import flat_top
    >>> print(abs(woodward_lawson(16, flat_top(-20, 20)).weights.sum()).round(9))
    1.0
    """
    n, spacing = checked_line(n, contour, spacing)
    length = n * spacing
    ends = length * np.sin(np.radians([contour.start, contour.stop]))
    orders = np.arange(np.ceil(ends[0] - 1e-9), np.floor(ends[1] + 1e-9) + 1).astype(int)[:n]
    if not orders.size:
        raise InputError(
            f"no sample lies between {contour.start:g} and {contour.stop:g} degrees, since they are "
            f"{1 / length:.3g} apart in sin(theta); widen the range or add elements"
        )
    theta = np.degrees(np.arcsin(np.clip(orders / length, -1, 1)))
    samples = np.zeros(n, complex)
    centring = np.exp(1j * np.pi * orders * (n - 1) / n)
    samples[orders % n] = contour.amplitude(np.clip(theta, contour.start, contour.stop)) * centring
    return measured_beam(np.fft.fft(samples) / n, contour, spacing)
