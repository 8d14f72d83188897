"""What the studies of an evenly spaced line share."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxarray import plots
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db, power_to_db
from jaxarray._core.grids import Directions
from jaxarray._response import Response
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome
from jaxarray._studies.standard import standard_outcome
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


@dataclass(frozen=True, eq=False)
class Line:
    """``n`` elements along +x, ``spacing`` wavelengths apart; ``wavelength`` is in the array's unit."""

    array: AntennaArray
    n: int
    spacing: float
    wavelength: float

    @property
    def theta(self) -> np.ndarray:
        """Angles from −90 to 90 that resolve every lobe."""
        return np.linspace(-90, 90, 7200 * min(1 + int(self.n * self.spacing / 64), 20) + 1)

    def cut_db(self, weights: ArrayLike) -> np.ndarray:
        """The array factor at ``theta`` and φ = 0, in dB below its peak there."""
        field = Response(self.array, self.wavelength).factor(np.asarray(weights), Directions(self.theta, 0))
        return amplitude_to_db(field / np.abs(field).max())

    def pattern_db(self, weights: np.ndarray, theta: ArrayLike) -> np.ndarray:
        """The pattern at these θ and φ = 0, elements included, in dB below its peak in that plane."""
        cut = Directions(np.append(theta, self.theta), 0)
        powers = Response(self.array, self.wavelength, tol=1e-15).power(weights, cut)
        return power_to_db(powers[: np.size(theta)] / np.nanmax(powers))


def uniform_line(config: ArrayConfig) -> Line:
    """The config's array, which must be an evenly spaced line along +x."""
    array, wavelength = config.build_array(), config.scale.wavelength
    steps = np.diff(np.asarray(array.positions), axis=0) / wavelength
    spacing = float(steps[:, 0].mean()) if len(steps) else 0.0
    if spacing <= 0 or np.abs(steps - [[spacing, 0, 0]]).max() > 1e-6 * spacing:
        raise InputError(
            f"[array] a study of kind {config.study!r} needs two or more evenly spaced elements in order "
            'along x; use kind = "linear"'
        )
    return Line(array, array.size, spacing, wavelength)


def line_outcome(
    config: ArrayConfig,
    line: Line,
    weights: ArrayLike,
    *,
    roots: ArrayLike | Mapping[str, ArrayLike] | None = None,
    label: str = "Array factor",
    others: Mapping[str, ArrayLike] = {},
    stated: Mapping[str, Any] = {},
    **goal: Any,
) -> Outcome:
    """The standard outcome with the plots ``goal``, ``weights`` and, given any, ``roots``.

    ``others`` are labelled weights to compare with, and ``stated`` is what the study knows of its beam.
    ``goal`` holds keywords of ``plots.against_goal``, whose limits are on ``line.theta``.
    """
    outcome = standard_outcome(config, line.array, weights, **stated)
    sets = {label: weights, **others}
    figures = {
        "goal": lambda: plots.against_goal(line.theta, {k: line.cut_db(w) for k, w in sets.items()}, **goal),
        "weights": lambda: plots.weights(sets if others else weights),
    }
    if roots is not None:
        figures["roots"] = lambda: plots.roots(roots)
    return dataclasses.replace(outcome, figures={**figures, **outcome.figures})
