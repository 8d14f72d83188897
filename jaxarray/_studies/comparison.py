"""The outcome of designed weights on any layout, beside the weights that they improve on."""

import dataclasses
import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from jaxarray import _response, plots, synthesis
from jaxarray._core.grids import Directions
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.line import uniform_line
from jaxarray._studies.outcome import Outcome
from jaxarray._studies.standard import standard_outcome
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_CUTS = 6
_MOST_ROOTS = 500


def compared_outcome(
    config: ArrayConfig,
    array: AntennaArray,
    sets: Mapping[str, np.ndarray],
    nulls: Sequence[tuple[float, float]] = (),
    widths: Sequence[float] = (),
    depth_db: float = 0,
) -> Outcome:
    """The standard outcome of the first of ``sets``, with plots of them all.

    There is a cut in each plane that holds one of ``nulls``, or else in that of the beam. Nulls with
    ``widths`` show the limit that ``depth_db`` sets in ``synthesis.steer_nulls``.
    """
    wavelength = config.scale.wavelength
    lobes = int(array._layout.radius / wavelength / 16)
    theta = np.linspace(-90, 90, 1800 * min(1 + lobes, 50) + 1)
    if max(abs(angle) for angle in [config.beam.theta or 0, *(null[0] for null in nulls)]) > 90:
        theta = 2 * theta

    def cut(phi: float) -> "Figure":
        # The last direction is the beam's, which need not lie in this plane.
        phis = np.append(np.full_like(theta, phi), config.beam.phi)
        grid = Directions(np.append(theta, config.beam.theta or 0), phis)
        levels, ceilings = {}, []
        for label, weights in sets.items():
            field = np.abs(np.asarray(_response.array_factor(array, weights, grid, wavelength=wavelength)))
            levels[label] = 20 * np.log10(np.maximum(field[:-1] / field.max(), 1e-15))
            ceilings.append(20 * np.log10(np.sqrt(array.size) * np.linalg.norm(weights) / field.max()))
        marks, upper = [], np.full_like(theta, np.nan)
        for (null_theta, null_phi), width in itertools.zip_longest(nulls, widths):
            if null_phi % 180 == phi:
                centre = null_theta if null_phi % 360 == phi else -null_theta
                marks.append((centre, -np.inf))
                upper[np.abs(theta - centre) < (width or 0) / 2] = ceilings[0] - abs(depth_db)
        return plots.against_goal(
            theta,
            levels,
            upper=upper if np.isfinite(upper).any() else None,
            marks=marks or None,
            title=f"Array factor at φ = {phi:g}°",
        )

    planes = list(dict.fromkeys(phi % 180 for _, phi in nulls))[:_MOST_CUTS] or [config.beam.phi]
    figures = {
        f"goal_{index + 1}" if index else "goal": lambda phi=phi: cut(phi) for index, phi in enumerate(planes)
    }
    outcome = standard_outcome(config, array, next(iter(sets.values())))
    outcome = dataclasses.replace(
        outcome, figures={**figures, "weights": lambda: plots.weights(sets), **outcome.figures}
    )
    if array.size > _MOST_ROOTS or not _is_line(config):
        return outcome

    def roots() -> "Figure":
        return plots.roots({label: synthesis.weights_to_roots(weights) for label, weights in sets.items()})

    return dataclasses.replace(outcome, figures={**outcome.figures, "roots": roots})


def _is_line(config: ArrayConfig) -> bool:
    try:
        uniform_line(config)
    except InputError:
        return False
    return True
