"""Where the beam is, what kind it is, where its main lobe ends and which lobes lie outside.

``find_beam`` takes a ``PowerPattern``, which is usually an ``ArrayPattern``, and what the caller knows of the
beam. The ``Beam`` that it returns answers the rest, on the host and in float64.
"""

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.beam import Beam, find_beam
from jaxarray._beam.edges import Edge, first_minima
from jaxarray._beam.pattern import PowerPattern, check_near
from jaxarray._beam.peaks import Peak, highest_peak, peak_near
from jaxarray._beam.results import Cut, Difference, Lobe, Metrics, beam_rows
from jaxarray._beam.shaped import Shaped
from jaxarray._beam.symmetry import Symmetry, find_symmetry, is_flat, is_line, line_axis

__all__ = [
    "ArrayPattern",
    "Beam",
    "Cut",
    "Difference",
    "Edge",
    "Lobe",
    "Metrics",
    "Peak",
    "PowerPattern",
    "Shaped",
    "Symmetry",
    "beam_rows",
    "check_near",
    "find_beam",
    "find_symmetry",
    "first_minima",
    "highest_peak",
    "is_flat",
    "is_line",
    "line_axis",
    "peak_near",
]
