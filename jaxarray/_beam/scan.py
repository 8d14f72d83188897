"""Sampling of all visible space, in bounded memory, for the samples that stand above their neighbours."""

import math
from collections.abc import Iterator

import numpy as np

from jaxarray._beam.pattern import PowerPattern
from jaxarray._core import progress
from jaxarray._core.grids import tangent_vectors, unit_vectors
from jaxarray._core.sphere import on_circle, unit
from jaxarray.errors import InputError

MOST_WAVELENGTHS = 5_000
"""The widest aperture that is searched over the sphere; the work grows as its square."""
MOST_WAVELENGTHS_OF_A_LINE = 100_000

_BAND_POINTS = 2**22
_PATCH_SIDE = 512
_MOST_KEPT = 2**19
_LABEL = "Searching for lobes"

Samples = tuple[np.ndarray, np.ndarray]
"""Directions ``(M, 3)`` and their power ``(M,)``."""


def check_size(pattern: PowerPattern) -> None:
    """Refuse a search that would not end in minutes."""
    limit = MOST_WAVELENGTHS if pattern.symmetry.side is None else MOST_WAVELENGTHS_OF_A_LINE
    if pattern.diameter > limit:
        raise InputError(
            f"the array is {pattern.diameter:,.0f} wavelengths across, and lobes are searched for up to "
            f"{limit:,}; check that positions and wavelength are in the same unit and that no element is "
            "misplaced, or use directivity and array_factor, which need no search"
        )


def _summits(power: np.ndarray, floor: float) -> tuple[np.ndarray, np.ndarray]:
    """Rows and columns of the inner samples that none of their eight neighbours exceeds."""
    inner = power[1:-1, 1:-1]
    found = (inner > floor) & (inner >= power[1:-1, :-2]) & (inner >= power[1:-1, 2:])
    found &= (inner >= power[:-2, 1:-1]) & (inner >= power[2:, 1:-1])
    rows, columns = np.divmod(np.flatnonzero(found), inner.shape[1])
    corners = [power[rows + i, columns + j] for i in (0, 2) for j in (0, 2)]
    keep = inner[rows, columns] >= np.max(corners, axis=0)
    return rows[keep] + 1, columns[keep] + 1


def _bands(pattern: PowerPattern, step: float) -> Iterator[Samples]:
    """Bands of a (θ, φ) grid, all of one shape."""
    quarter = 8 * math.ceil(np.pi / 2 / step / 8)
    theta = np.linspace(0, 90, quarter + 1) if pattern.upper_only else np.linspace(0, 180, 2 * quarter + 1)
    phi = np.arange(4 * quarter) * 90 / quarter
    count = math.ceil(len(theta) * len(phi) / _BAND_POINTS)
    height = math.ceil(len(theta) / count)
    for band in range(count):
        progress.report(_LABEL, band, count)
        index = np.arange(band * height - 1, (band + 1) * height + 1)
        angles = theta[index.clip(0, len(theta) - 1)]
        power = np.pad(pattern.on_grid(angles, phi), ((0, 0), (1, 1)), mode="wrap")
        power[(index < 0) | (index >= len(theta))] = -1
        # A pole is one direction, whose neighbours are the whole of the next row.
        for row in np.flatnonzero((angles % 180 == 0) & (power[:, 0] > pattern.floor)):
            power[row] = power[row, 0]
            if 0 < row < len(index) - 1 and power[row, 0] >= power[[row - 1, row + 1]].max():
                yield unit_vectors(angles[row : row + 1], np.zeros(1)), power[row, :1]
        rows, columns = _summits(power, pattern.floor)
        off_pole = angles[rows] % 180 != 0
        rows, columns = rows[off_pole], columns[off_pole]
        yield unit_vectors(angles[rows], phi[columns - 1]), power[rows, columns]
    progress.report(_LABEL, count, count)


def _rim(pattern: PowerPattern, step: float) -> np.ndarray:
    """Values of θ up from the horizon, where an element changes too much in one step of u."""
    if not pattern.depth:
        return np.array([90, math.degrees(math.asin(1 - step))])
    element_step = step / pattern.cell / pattern.depth
    height = min(max(math.sqrt(5 * step), step / element_step), 1.0)
    count = max(4, math.ceil(height / element_step))
    return 90 - math.degrees(math.asin(height)) * np.arange(count + 2) / count


def _disc(pattern: PowerPattern, step: float) -> Iterator[Samples]:
    """Bands of a (u, v) grid, on which a flat array's sum is a matrix product, and then the disc's rim."""
    reach = math.ceil(1 / step)
    axis = step * np.arange(-reach, reach + 1)
    bands = np.array_split(np.arange(1, 2 * reach), math.ceil(len(axis) ** 2 / _BAND_POINTS))
    for done, band in enumerate(bands):
        progress.report(_LABEL, done, len(bands))
        u = axis[band[0] - 1 : band[-1] + 2]
        power = pattern.on_disc(u, axis)
        rows, columns = _summits(np.where(u[:, None] ** 2 + axis**2 < 1, power, -1), pattern.floor)
        flat = np.stack([u[rows], axis[columns]], axis=-1)
        squares = (flat**2).sum(axis=-1)
        inner = squares < (1 - step * bool(pattern.depth)) ** 2  # the rim has the rest
        yield np.column_stack([flat[inner], np.sqrt(1 - squares[inner])]), power[rows, columns][inner]
    theta = _rim(pattern, step)
    phi = np.linspace(0, 360, 4 * math.ceil(np.pi / 2 / step), endpoint=False)
    vectors = unit_vectors(theta[:, None], phi[None, :])
    power = np.pad(pattern.power(vectors), ((0, 0), (1, 1)), mode="wrap")
    rows, columns = _summits(np.pad(power, ((1, 0), (0, 0)), constant_values=-1), pattern.floor)
    yield vectors[rows - 1, columns - 1], power[rows - 1, columns]
    progress.report(_LABEL, len(bands), len(bands))


def _patches(pattern: PowerPattern, step: float) -> Iterator[Samples]:
    """Small overlapping squares, on which a direction is a row plus a column and a sum is a matrix product.

    The sum misses unit length by a²b²/4 at offsets a and b, which the size of the squares keeps negligible.
    """
    half = min(_PATCH_SIDE * step / 2, (0.2 * step) ** 0.25)
    offsets = step * np.arange(-math.ceil(1.03 * half / step) - 1, math.ceil(1.03 * half / step) + 2)
    span = np.pi / 2 if pattern.upper_only else np.pi
    edges = np.linspace(0, span, math.ceil(span / (2 * half)) + 1)
    for ring in range(len(edges) - 1):
        progress.report(_LABEL, ring, len(edges) - 1)
        low, high = edges[ring : ring + 2]
        count = math.ceil(np.pi * np.sin(np.clip(np.pi / 2, low, high)) / half) + 2
        for phi in np.arange(count) * 360 / count:
            angles = np.degrees((low + high) / 2), np.float64(phi)
            centre, (down, along) = unit_vectors(*angles), tangent_vectors(*angles)
            rows, columns = on_circle(centre, down, offsets), on_circle(centre, along, offsets) - centre
            power = pattern.on_patch(rows, columns)
            if pattern.upper_only and ring >= len(edges) - 3:
                power[rows[:, None, 2] + columns[None, :, 2] < 0] = -1
            i, j = _summits(power, pattern.floor)
            yield unit(rows[i] + columns[j]), power[i, j].astype(float)
    progress.report(_LABEL, len(edges) - 1, len(edges) - 1)


def scan_sphere(pattern: PowerPattern, step: float) -> Samples:
    """The local maxima among samples ``step`` radians apart; of very many, the highest half million."""
    parts: list[Samples] = []
    held, lowest = 0, 0.0
    # The disc gains nothing if the elements, and not the aperture, set the step.
    is_flat = pattern.upper_only and pattern.depth is not None and pattern.depth < pattern.diameter / 2
    scan = _disc if is_flat else _patches if pattern.prefers_patches() else _bands
    for vectors, power in scan(pattern, step):
        parts.append((vectors[power >= lowest], power[power >= lowest]))
        held += len(parts[-1][1])
        if held > 2 * _MOST_KEPT:
            parts, held = [_highest(parts)], _MOST_KEPT
            lowest = parts[0][1][-1]
    return _highest(parts)


def _highest(parts: list[Samples]) -> Samples:
    vectors, power = (np.concatenate(part) for part in zip(*parts, strict=True))
    order = np.argsort(-power)[:_MOST_KEPT]
    return vectors[order], power[order]


def circle_angles(pattern: PowerPattern, low: float, high: float) -> np.ndarray:
    """Angles from ``low`` to ``high`` that resolve even the narrow lobes of a deep taper."""
    step = min(pattern.cell / 16, math.radians(0.1))
    return np.linspace(low, high, max(math.ceil((high - low) / step - 1e-9), 1) + 1)


def summits_along(power: np.ndarray, floor: float) -> np.ndarray:
    """Indices of the local maxima of samples along a line, ends included; a constant has none."""
    if np.ptp(power) <= 1e-12 * power.max():
        return np.zeros(0, dtype=int)
    padded = np.pad(power, 1, constant_values=-1)
    return np.flatnonzero((power > floor) & (power > padded[:-2]) & (power >= padded[2:]))
