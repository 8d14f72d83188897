"""Where a search over states looks at the pattern, and how its results are measured."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.difference import find_twin
from jaxarray._beam.lobes import find_lobes
from jaxarray._beam.main_lobe import _march
from jaxarray._beam.maxima import Beam, Maxima, find_beam
from jaxarray._beam.results import Lobe
from jaxarray._core.grids import unit_vectors
from jaxarray._core.sphere import across, angle_to_plane, on_circle
from jaxarray.errors import InputError

_PER_LOBE_ON_LINE, _PER_LOBE = 12, 4
_MOST_SAMPLES = 1e6
_RAYS = 96


@dataclass(frozen=True, eq=False)
class TruePeaks:
    """The tops of a pattern's beam and of its highest lobes."""

    beam: Beam
    sidelobes: tuple[Lobe, ...]
    grating_lobes: tuple[Lobe, ...]

    @property
    def sidelobe_db(self) -> float | None:
        return self.sidelobes[0].level_db if self.sidelobes else None

    @property
    def vectors(self) -> np.ndarray:
        """The directions of the sidelobes."""
        return unit_vectors(*np.reshape([(lobe.theta, lobe.phi) for lobe in self.sidelobes], (-1, 2)).T)


def true_peaks(pattern: ArrayPattern, near: np.ndarray | None, difference: bool | None = False) -> TruePeaks:
    """The lobes that ``analyze`` finds, without the cost of its integrals."""
    maxima = Maxima(pattern)
    beam, _ = find_twin(pattern, maxima, find_beam(maxima, near), near, difference)
    return TruePeaks(beam, *find_lobes(maxima, beam))


def _check_samples(count: float) -> None:
    if count > _MOST_SAMPLES:
        raise InputError(
            f"array is too wide for a search over states: its sidelobes need {count:.3g} samples, and the "
            f"limit is {_MOST_SAMPLES:g}; check wavelength, or round with quantize_phase"
        )


def _all_directions(pattern: ArrayPattern) -> np.ndarray:
    """Directions that resolve every lobe, with one of each pair of mirror images or each cone."""
    symmetry, step = pattern.symmetry, pattern.cell / _PER_LOBE
    if symmetry.axis is not None and symmetry.side is not None and symmetry.normal is None:
        count = 2 * math.ceil(_PER_LOBE_ON_LINE / pattern.cell) + 1
        _check_samples(count)
        return on_circle(symmetry.axis, symmetry.side, np.arccos(np.linspace(-1, 1, count)))
    in_plane = symmetry.normal is not None and symmetry.normal[2] > 1 - 1e-12 and pattern.upper_only
    count = math.ceil((np.pi if in_plane else 4 * np.pi) / step**2)
    _check_samples(count)
    # A golden-angle spiral is even over the (u, v) disc, or over the sphere.
    share, phi = (np.arange(count) + 0.5) / count, np.arange(count) * 180 * (3 - math.sqrt(5))
    theta = np.arcsin(np.sqrt(share)) if in_plane else np.arccos(1 - 2 * share)
    horizon = np.arange(0, 360, math.degrees(step))
    return np.vstack([unit_vectors(np.degrees(theta), phi), unit_vectors(np.full_like(horizon, 90), horizon)])


def beyond_nulls(pattern: ArrayPattern, beam: Beam, vectors: np.ndarray) -> np.ndarray:
    """Those of ``vectors`` that are visible and lie past the first minimum round the beam and its twin."""
    symmetry, keep = pattern.symmetry, pattern.visible(vectors)
    azimuths = 2 * np.pi * np.arange(_RAYS) / _RAYS
    for lobe in beam.lobes:
        peak = lobe.vector
        first = across(peak) if symmetry.axis is None else across(peak, symmetry.axis)
        second = np.cross(peak, first)
        rays = on_circle(first, second, azimuths)
        limits = pattern.reach(peak, rays)
        if symmetry.normal is not None:
            front = symmetry.front(peak)
            limits = np.minimum(limits, angle_to_plane(peak @ front, rays @ front))
        angles, _, last = _march(pattern, lobe, rays, limits, pattern.cell / 32)
        radii = np.where(last < 0, limits + pattern.cell / 32, angles[np.arange(_RAYS), last])
        folded = symmetry.fold(vectors, peak)
        reach = np.interp(np.arctan2(folded @ second, folded @ first), azimuths, radii, period=2 * np.pi)
        keep &= np.arccos(np.clip(folded @ peak, -1, 1)) >= reach
    return vectors[keep]


def sidelobe_samples(pattern: ArrayPattern, beam: Beam) -> np.ndarray:
    """Directions all over the sidelobe region of ``pattern``."""
    return beyond_nulls(pattern, beam, _all_directions(pattern))
