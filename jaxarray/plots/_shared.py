"""What the studies draw with, beyond the public plots."""

from jaxarray.plots._element import curves_figure, samples_figure, uv_figure
from jaxarray.plots._scattering import scan_figure, scattering_figure
from jaxarray.plots._style import number
from jaxarray.plots._transmit import schemes_figure, two_way_figure

__all__ = [
    "curves_figure",
    "number",
    "samples_figure",
    "scan_figure",
    "scattering_figure",
    "schemes_figure",
    "two_way_figure",
    "uv_figure",
]
