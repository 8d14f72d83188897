"""An approximate power pattern from a horizontal and a vertical cut, as makers of antennas publish."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.grids import unit_vectors
from jaxarray.elements._tabulated.element import TWO_CUTS, Tabulated, tabulated
from jaxarray.errors import InputError


def _cut(name: str, cut: ArrayLike) -> tuple[Callable[..., Any], float]:
    """The level at any angle, and the highest."""
    pair = checks.concrete(name, cut)
    if pair.ndim != 2 or len(pair) != 2 or not pair.size:
        raise InputError(f"{name} must be (angles, levels in dB), of shape (2, n), not {pair.shape}")
    angles, first = np.unique(pair[0] % 360, return_index=True)
    if (gap := np.diff(angles, append=angles[0] + 360).max()) > 90:
        raise InputError(f"{name} must go round the whole circle, but has a gap of {gap:g}°")
    if pair[1].max() > 1:
        raise InputError(f"{name} reaches {pair[1].max():g} dB; give levels relative to the peak, 0 or below")
    return functools.partial(np.interp, xp=angles, fp=pair[1, first], period=360), pair[1].max()


def from_cuts(
    horizontal: ArrayLike,
    vertical: ArrayLike,
    *,
    gain_dbi: float | None = None,
    frequency: float | None = None,
    name: str = "",
) -> Tabulated:
    """A power-only element estimated from two cuts, facing +z with +y up, as ``three_gpp`` does.

    At the azimuth a and the angle d below the horizon, the level in dB is the sum of the cuts,
    f·V(d) + (1 − f)·V(180° − d) + [H(a) − f·H(0) − (1 − f)·H(180°)]·cos d, where f = cos²(a/2) passes
    from the front to the back. That gives the vertical cut exactly, and the horizontal one where the two
    agree at their crossings. Elsewhere it is a guess, so directivity and searches for lobes are refused.

    Args:
        horizontal: (angles, levels in dB relative to the peak), in degrees from +z towards +x.
        vertical: the same, in degrees from +z downwards, towards −y.
        gain_dbi: the peak gain, for ``analysis.gain``.

    >>> angles = np.arange(-180, 180)
    >>> cut = angles, -np.minimum(12 * (angles / 65) ** 2, 30)
    >>> from_cuts(cut, cut)
    Tabulated(name='', has_phase=False, coverage='two cuts')
    """
    (across, top_across), (down, top_down) = _cut("horizontal", horizontal), _cut("vertical", vertical)
    peak = 0.0 if gain_dbi is None else float(checks.single("gain_dbi", checks.real("gain_dbi", gain_dbi)))
    theta, phi = np.arange(181.0), np.arange(360.0)
    x, y, z = np.moveaxis(unit_vectors(theta[:, None], phi[None, :]), -1, 0)
    azimuth, dip = np.degrees(np.arctan2(x, z)), np.degrees(np.arctan2(-y, np.hypot(x, z)))
    front = np.cos(np.radians(azimuth / 2)) ** 2
    sideways = across(azimuth) - front * across(0) - (1 - front) * across(180)
    levels = front * down(dip) + (1 - front) * down(180 - dip) + sideways * np.hypot(x, z)
    power = 10 ** ((peak + np.minimum(levels, max(top_across, top_down))) / 10)
    scale = "relative" if gain_dbi is None else "gain"
    whole = tabulated(theta, phi, power=power, frequency=frequency, scale=scale, name=name)
    return dataclasses.replace(whole, coverage=TWO_CUTS)
