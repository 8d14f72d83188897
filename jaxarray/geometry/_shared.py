"""What the layers above may use of ``geometry`` besides its public names. It is not for users."""

from jaxarray.geometry._array import check_array
from jaxarray.geometry._conformal.surfaces import cone_cell_count, cone_cells, fixed_number, spiral
from jaxarray.geometry._scattered import ROUNDING, into_circle, most_that_fit, pushed_apart

__all__ = [
    "ROUNDING",
    "check_array",
    "cone_cell_count",
    "cone_cells",
    "fixed_number",
    "into_circle",
    "most_that_fit",
    "pushed_apart",
    "spiral",
]
