"""Figures that are ratios of quadratic forms in the weights, so that NumPy has their gradients."""

import math
from typing import NamedTuple

import numpy as np

from jaxarray._core.elementary import power
from jaxarray._response import Response, power_matrix, shares_pattern
from jaxarray.analysis._shared import isotropic_levels, states_gain
from jaxarray.optimize._loss.model import DB_PER_NEPER, Model
from jaxarray.optimize._parts import Case, Figure, Ratio

_MOST_ELEMENTS = 400


class Forms(NamedTuple):
    """Those of one case, for its taper: the power that is 0 dBi if a goal needs it, and each figure."""

    isotropic: np.ndarray | None
    figures: dict[Figure, Ratio]


def has_forms(model: Model) -> bool:
    """Whether each figure and each level in dBi of a problem has a form, and one that is cheap."""
    if not (model.figures or model.is_absolute):
        return True
    is_known = all(hasattr(figure.function, "ratio") for figure in model.figures) and not model.has_eirp
    is_small = model.array.size <= _MOST_ELEMENTS and model.bounds is None
    return is_known and is_small and shares_pattern(model.array) and model.reference != "least"


def forms_of(model: Model, case: Case, aim: np.ndarray) -> Forms:
    array, steering, isotropic = model.array, Response(model.array).phasors(aim).conj(), None

    def unsteered(metric: np.ndarray) -> np.ndarray:
        return metric if metric.ndim < 2 else steering.conj()[:, None] * metric * steering

    if model.is_absolute and states_gain(array):
        isotropic = np.asarray(isotropic_levels(array, realized=False))
    elif model.is_absolute:
        isotropic = unsteered(
            power_matrix(array, case.scan.wavelength, model.half_space).matrix / (4 * math.pi)
        )
    figures = {}
    for figure in model.figures:
        if figure.difference == case.difference:
            row, metric = figure.function.ratio(array, case.scan)  # type: ignore[attr-defined]
            figures[figure] = Ratio(row * steering, unsteered(metric))
    return Forms(isotropic, figures)


def quadratic(metric: np.ndarray, taper: np.ndarray) -> tuple[float, np.ndarray]:
    """wᴴMw for a Hermitian or a diagonal M, and the gradient of its level in dB."""
    row = taper.conj() @ metric if metric.ndim == 2 else taper.conj() * metric
    value = (row @ taper).real
    return value, 2 * DB_PER_NEPER * row / value


def ratio_of(ratio: Ratio, taper: np.ndarray) -> tuple[float, np.ndarray]:
    """Its value, and the gradient of that in dB."""
    field, (total, slope) = ratio.row @ taper, quadratic(ratio.metric, taper)
    return float(power(field) / total), 2 * DB_PER_NEPER * ratio.row / field - slope
