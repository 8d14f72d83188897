"""Several labelled sets of values in one plot."""

from collections.abc import Mapping

import numpy as np

from jaxarray._core.arrays import ArrayLike
from jaxarray.errors import InputError
from jaxarray.plots import _style

_COLOURS = (_style.BLUE, _style.ORANGE, "#2f8f5b", "#8250b5", _style.MUTED, "#b08900")


def series(name: str, values: ArrayLike | Mapping[str, ArrayLike]) -> list[tuple[str, np.ndarray, str]]:
    """The label, vector and colour of each set; a lone set has no label."""
    labelled = values if isinstance(values, Mapping) else {"": values}
    if not labelled:
        raise InputError(f"{name} is empty; give at least one set of values")
    return [
        (str(label), vector(f"{name}[{label!r}]" if label else name, entry), _COLOURS[i % len(_COLOURS)])
        for i, (label, entry) in enumerate(labelled.items())
    ]


def vector(name: str, values: ArrayLike) -> np.ndarray:
    """A flat list of numbers, which may hold NaN and infinities."""
    try:
        array = np.asarray(values)
    except ValueError:
        array = np.asarray(None)
    if array.ndim != 1 or array.dtype.kind not in "iufc":
        raise InputError(f"{name} must be a flat list of numbers, not {array.dtype} of shape {array.shape}")
    return array
