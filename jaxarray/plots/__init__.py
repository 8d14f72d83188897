"""Pictures of patterns and layouts.

Each function returns a matplotlib ``Figure`` that needs no display; ``save`` writes it to a file.
Neither pyplot nor matplotlib's global settings are touched.
"""

from jaxarray.plots._cuts import cuts
from jaxarray.plots._element import element_pattern
from jaxarray.plots._goal import against_goal
from jaxarray.plots._goal_map import goal_map
from jaxarray.plots._histograms import histograms, percentile_cut
from jaxarray.plots._layout import layout
from jaxarray.plots._layouts import layouts
from jaxarray.plots._near_field import field_map
from jaxarray.plots._pattern_3d import pattern_3d
from jaxarray.plots._roots import roots
from jaxarray.plots._style import save
from jaxarray.plots._tiles import tiles
from jaxarray.plots._trade import trade
from jaxarray.plots._uv_map import uv_map
from jaxarray.plots._weights import weights

__all__ = [
    "against_goal",
    "cuts",
    "element_pattern",
    "field_map",
    "goal_map",
    "histograms",
    "layout",
    "layouts",
    "pattern_3d",
    "percentile_cut",
    "roots",
    "save",
    "tiles",
    "trade",
    "uv_map",
    "weights",
]
