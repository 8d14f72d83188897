"""What is measured on each trial, and how a batch's raw numbers become its figures."""

import math
from typing import NamedTuple

import numpy as np

from jaxarray._core.elementary import power
from jaxarray._core.grids import Vectors
from jaxarray._core.random_errors import ErrorModel
from jaxarray.hardware._monte_carlo.batch import Batch
from jaxarray.hardware._monte_carlo.fields import View
from jaxarray.hardware._monte_carlo.patch import Patch
from jaxarray.hardware._monte_carlo.reference import Ceiling, Reference
from jaxarray.hardware._monte_carlo.trials import Runner

# Single precision rounds a field by about 2e-7 of Σ|w|: a thousandth of this error floor.
_LEAST_SINGLE_FLOOR = 2e-4
# Weights that radiate less than this share of what they would far apart cancel too much for it.
_LEAST_SINGLE_RADIATED = 0.01


class Figures(NamedTuple):
    """A value for each trial; NaN if no element works. All but the first two are over the trial's peak.

    Attributes:
        peak: over the error-free peak.
        place: ``(T, 2)``, of the peak on its patch, in −1..1.
        worst, at_exposed: the power over the ceiling, at its worst and in the most exposed direction.
    """

    peak: np.ndarray
    place: np.ndarray
    sidelobe: np.ndarray
    worst: np.ndarray
    at_exposed: np.ndarray
    solid_angle: np.ndarray


class Gauge:
    """The directions and levels that trials are measured at.

    Besides the grid, each trial is probed on a patch at each peak of the beam, in the direction most
    exposed to the ceiling, and on the tops of the design's highest lobes.
    """

    def __init__(self, reference: Reference, model: ErrorModel, ceiling_db: Ceiling | None) -> None:
        self.reference, self._model = reference, model
        beam, is_sidelobe = reference.beam, reference.is_sidelobe
        self.patches = [Patch.on(reference.pattern, beam)]
        if beam.kind == "difference":
            self.patches.append(self.patches[0].moved_to(beam.peaks[1].vector))
        self._limit, self.exposed, self.exposed_probability = is_sidelobe * 1.0, 0, 1.0
        if ceiling_db is not None:
            self._limit = reference.scale_for(ceiling_db)
            self.exposed, self.exposed_probability = reference.most_exposed(self._limit, model)
        # Each scale is a factor of power, under which every trial's highest lobe is found.
        self._scales = {"sidelobe": is_sidelobe * 1.0}
        if self._limit.any() and np.ptp(self._limit[is_sidelobe]):  # one level is the peak sidelobe, scaled
            self._scales["worst"] = self._limit
        # Errors can make any part of a shaped beam, or of a plane's conical beam, the highest.
        symmetry = reference.pattern.symmetry
        is_conical = (
            symmetry.axis is not None and symmetry.normal is not None and not self.patches[0].widths[1]
        )
        if beam.kind == "shaped" or is_conical:
            self._scales["peak"] = (reference.visible & ~is_sidelobe) * 1.0

    def runner(self, platform: str, trials: int, seed: int) -> Runner:
        """A runner for weights that make the design's peak 1."""
        reference, model = self.reference, self._model
        pattern, size = reference.pattern, reference.grid_size
        on_patches = [patch.vectors for patch in self.patches]
        probes = Vectors(np.vstack([*on_patches, reference.vectors[self.exposed], reference.vectors[size:]]))
        shares = power(pattern.weights)
        floor = math.sqrt(model.moments(np.zeros(3), 1.0).scattered * shares.sum())
        far_apart = 4 * math.pi * reference.incoherent[reference.visible].mean()
        # The pilot trials may see no failure, and the bins must still reach to one.
        one_failure = np.sqrt(reference.incoherent[:size] * shares.max() / shares.sum())
        return Runner(
            pattern.array,
            pattern.weights / math.sqrt(reference.beam.power),
            model,
            View(reference.grid, probes, pattern.wavelength, pattern.half_space),
            platform=platform,
            trials=trials,
            seed=seed,
            scales=np.array(list(self._scales.values()))[:, :size],
            least_spread=one_failure * (model.working_fraction < 1) / 4,
            single=floor > _LEAST_SINGLE_FLOOR and reference.solid_angle > _LEAST_SINGLE_RADIATED * far_apart,
        )

    def figures(self, batch: Batch) -> Figures:
        """The figures of every trial in a batch."""
        ends = np.cumsum([len(patch.vectors) for patch in self.patches] + [1])
        *on_patches, at_exposed, at_tops = np.split(np.asarray(batch.at_probes, float), ends, axis=1)
        peaks, places = zip(*map(Patch.summit, self.patches, on_patches), strict=True)
        lobes = {
            name: np.maximum(on_grid, (at_tops * scale[self.reference.grid_size :]).max(axis=1, initial=0))
            for (name, scale), on_grid in zip(self._scales.items(), batch.lobes.T, strict=True)
        }
        peak = np.maximum(np.max(peaks, axis=0), lobes.get("peak", 0))
        peak = np.where(peak > 0, peak, np.nan)
        has_place = (peak > 0) & ("peak" not in lobes)
        return Figures(
            peak=peak,
            place=np.where(has_place[:, None], places[0], np.nan),
            sidelobe=lobes["sidelobe"] / peak,
            worst=lobes.get("worst", lobes["sidelobe"] * self._limit.max()) / peak,
            at_exposed=at_exposed[:, 0] * self._limit[self.exposed] / peak,
            solid_angle=batch.radiated / peak,
        )
