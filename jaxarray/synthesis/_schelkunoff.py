"""A uniform line with nulls in prescribed directions."""

import warnings
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.report import Report
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.synthesis._roots import line_factor, phased, roots_to_weights, weights_to_roots


@dataclass(frozen=True, eq=False)
class SchelkunoffArray(Report):
    """What ``schelkunoff`` designs.

    Attributes:
        weights: of largest magnitude 1, steering included.
        roots: the n − 1 values of z = exp(jψ), the prescribed ones first.
        nulls: the distinct prescribed angles in degrees, ascending.
        orders: how often each was listed.
        depths_db: the field there, relative to Σ|w|.
    """

    weights: np.ndarray
    roots: np.ndarray
    nulls: np.ndarray
    orders: np.ndarray
    depths_db: np.ndarray

    def rows(self) -> list[tuple[str, str]]:
        nulls = zip(self.nulls, self.orders, self.depths_db, strict=True)
        lines = [(f"Null at {at:g}°", f"order {order}, {depth:.0f} dB") for at, order, depth in nulls]
        return [("Elements", str(len(self.weights))), *lines]


def _nearest_with_roots(weights: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """The least change to the weights that gives them these roots on the unit circle."""
    index = np.arange(len(weights))
    repeats = np.tril(np.abs(roots[:, None] - roots[None, :]) < 1e-12, -1).sum(axis=1)
    # A repeated root also cancels derivatives; Legendre polynomials keep those conditions distinct.
    slopes = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(weights)), repeats.max(initial=0))
    basis = np.linalg.qr(slopes[:, repeats] * np.exp(-1j * np.outer(index, np.angle(roots))))[0]
    for _ in range(2):  # The second pass removes the rounding of the first.
        weights = weights - basis @ (basis.conj().T @ weights)
    return weights


def schelkunoff(
    n: int, nulls: ArrayLike, *, spacing: float = 0.5, theta: float = 0, taper: ArrayLike | None = None
) -> SchelkunoffArray:
    """Weights with a root z = exp(j 2π d sin θ / λ) for each null (Schelkunoff 1943).

    n − 1 nulls fix the weights. With fewer, the other roots go where they change ``taper``, steered
    to ``theta``, least: without a taper, that is the most gain towards ``theta`` for a given Σ|w|².

    Args:
        n: the number of elements.
        nulls: degrees from broadside, positive towards +x. Repeat an angle for a wider null.
        spacing: in wavelengths.
        theta: the direction of the beam.
        taper: ``n`` weights to stay near; uniform by default.

    >>> schelkunoff(3, [-90, 90]).weights.round(6).tolist()
    [0.5, 1.0, 0.5]
    """
    n, angles = checks.count("n", n, 2), checks.number_list("nulls", nulls, checks.from_broadside)
    if len(angles) >= n:
        raise InputError(
            f"{n} elements give at most {n - 1} nulls, not {len(angles)}; "
            f"drop some or use {len(angles) + 1} elements"
        )
    turn = 2 * np.pi * checks.number("spacing", spacing, checks.positive)
    beam = turn * np.sin(np.radians(checks.number("theta", theta, checks.from_broadside)))
    start = np.ones(n) if taper is None else checks.one_set(taper, n, name="taper")
    roots = np.exp(1j * turn * np.sin(np.radians(angles)))
    if len(roots) == n - 1:
        weights = roots_to_weights(roots)
    else:
        start = start * np.exp(-1j * beam * np.arange(n))
        weights = _nearest_with_roots(start, roots)
        kept = np.linalg.norm(weights) / np.linalg.norm(start)
        if kept < 0.5**0.5:
            nearest = angles[np.abs(roots - np.exp(1j * beam)).argmin()]
            cause = f"the null at {nearest:g}° lies in the beam at {theta:g}° or in its grating lobe"
            if kept < 1e-9:
                raise InputError(f"{cause} and cancels it; move the null or the beam")
            loss = -amplitude_to_db(float(kept))
            warnings.warn(f"{cause}; the nulls cost it {loss:.1f} dB", JaxarrayWarning, stacklevel=2)
        weights = phased(weights, beam)
        others = weights_to_roots(weights)
        for root in roots:
            others = np.delete(others, np.abs(others - root).argmin())
        roots = np.append(roots, others)
    distinct, orders = np.unique(angles, return_counts=True)
    depths = line_factor(weights, turn * np.sin(np.radians(distinct))) / np.abs(weights).sum()
    return SchelkunoffArray(weights, roots, distinct, orders, amplitude_to_db(depths))
