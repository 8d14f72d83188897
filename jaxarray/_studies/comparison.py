"""The outcome of designed weights on any layout, beside the weights that they improve on."""

import dataclasses
import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray import _response, plots, synthesis
from jaxarray._core.decibels import power_to_db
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
    **known: Any,
) -> Outcome:
    """The standard outcome of the first of ``sets``, with plots of them all.

    There is a cut in each plane that holds one of ``nulls``, or else in that of the beam. If all lie at the
    beam's θ, as round a ring, one cut runs along φ. Nulls with ``widths`` show the limit that ``depth_db``
    sets in ``synthesis.steer_nulls``. ``known`` is what the study knows of its beam.
    """
    beam = config.beam.theta or 0, config.beam.phi
    response = _response.Response(array, config.scale.wavelength)
    if is_factor := _response.shares_pattern(array):
        response = response.without_element()
    lobes = int(array._layout.radius / response.wavelength / 16)
    angle = np.linspace(-90, 90, 1800 * min(1 + lobes, 50) + 1)
    is_round = bool(nulls) and all(theta == beam[0] for theta, _ in nulls) and beam[0] % 180 != 0
    if is_round or max(abs(theta) for theta, _ in [beam, *nulls]) > 80 + 10 * is_factor:
        angle = 2 * angle

    def cut(grid: Directions, places: Sequence[float | None], title: str, xlabel: str) -> "Figure":
        """``places`` are where the nulls lie along the cut, or None for those off it."""
        weights = np.array([each / np.linalg.norm(each) for each in sets.values()])
        powers = response.power(weights, grid)
        # The beam need not lie on the cut.
        peaks = np.maximum(np.nanmax(powers, axis=1), response.power(weights, Directions(*beam)))
        limit = power_to_db(_response.strongest_beam(response) ** 2 / peaks[0]) - abs(depth_db)
        marks, upper = [], np.full_like(angle, np.nan)
        for place, width in zip(places, widths, strict=True):
            if place is not None:
                marks.append((place, -np.inf))
                upper[np.abs(angle - place) < width / 2] = limit
        return plots.against_goal(
            angle,
            dict(zip(sets, power_to_db(powers / peaks[:, None]), strict=True)),
            upper=upper if np.isfinite(upper).any() else None,
            marks=marks or None,
            title=f"{'Array factor' if is_factor else 'Pattern'} at {title}",
            xlabel=f"{xlabel} (degrees)",
        )

    def along_theta(phi: float) -> "Figure":
        places = [
            (theta if own % 360 == phi else -theta) if own % 180 == phi else None for theta, own in nulls
        ]
        return cut(Directions(angle, phi), places, f"φ = {phi:g}°", "θ")

    def along_phi() -> "Figure":
        places = [(phi + 180) % 360 - 180 for _, phi in nulls]
        return cut(Directions(beam[0], angle), places, f"θ = {beam[0]:g}°", "φ")

    planes = list(dict.fromkeys(phi % 180 for _, phi in nulls))[:_MOST_CUTS] or [config.beam.phi]
    cuts: list[Callable[[], Any]] = (
        [along_phi] if is_round else [functools.partial(along_theta, phi) for phi in planes]
    )
    figures = {f"goal_{index + 1}" if index else "goal": draw for index, draw in enumerate(cuts)}
    outcome = standard_outcome(config, array, next(iter(sets.values())), **known)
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
