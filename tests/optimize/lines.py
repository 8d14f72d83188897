"""Plain sums and closed forms for lines along x."""

import numpy as np


def level_db(solution, theta, weights=None, wavelength=1.0):
    phases = np.multiply.outer(np.sin(np.radians(theta)), solution.array.positions[:, 0]) / wavelength
    return 20 * np.log10(
        abs(np.exp(2j * np.pi * phases) @ (solution.weights if weights is None else weights)) + 1e-300
    )


def outside(halfwidth, theta=0):
    return np.r_[np.linspace(-90, theta - halfwidth, 9001), np.linspace(theta + halfwidth, 90, 9001)]


def sidelobe_db(solution, halfwidth, theta=0, **options):
    return level_db(solution, outside(halfwidth, theta), **options).max() - level_db(
        solution, theta, **options
    )


def chebyshev_db(n, halfwidth):
    """The lowest level that a half-wave line can reach."""
    return -20 * np.log10(
        np.cosh((n - 1) * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(halfwidth)))))
    )
