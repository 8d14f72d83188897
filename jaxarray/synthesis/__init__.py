"""Classical synthesis: weights from the pattern that is wanted."""

from jaxarray.synthesis._directivity.design import (
    DirectivityTradeoff,
    MaxDirectivity,
    directivity_tradeoff,
    max_directivity,
    quality_factor,
)
from jaxarray.synthesis._elliott.design import ElliottArray, elliott
from jaxarray.synthesis._elliott.source import ElliottSource, elliott_source
from jaxarray.synthesis._equivalence.design import EquivalentCone, equivalent_cone
from jaxarray.synthesis._matching import matched_bandwidth, matching_loss_db, vswr
from jaxarray.synthesis._monopulse import SubarrayFeed, monopulse_quadrants, monopulse_subarrays
from jaxarray.synthesis._nulls.lcmv import MinimumVariance, lcmv, mvdr
from jaxarray.synthesis._nulls.projection import steer_nulls
from jaxarray.synthesis._orchard.design import OrchardBeam, orchard
from jaxarray.synthesis._roots import roots_to_weights, weights_to_roots
from jaxarray.synthesis._schelkunoff import SchelkunoffArray, schelkunoff
from jaxarray.synthesis._shaped.beam import ShapedBeam
from jaxarray.synthesis._shaped.contours import Contour, cosecant_squared, flat_top, tabulated_contour
from jaxarray.synthesis._shaped.fourier import fourier
from jaxarray.synthesis._shaped.woodward import woodward_lawson
from jaxarray.synthesis._tandem import TandemFeed, tandem_feed

__all__ = [
    "Contour",
    "DirectivityTradeoff",
    "ElliottArray",
    "ElliottSource",
    "EquivalentCone",
    "MaxDirectivity",
    "MinimumVariance",
    "OrchardBeam",
    "SchelkunoffArray",
    "ShapedBeam",
    "SubarrayFeed",
    "TandemFeed",
    "cosecant_squared",
    "directivity_tradeoff",
    "elliott",
    "elliott_source",
    "equivalent_cone",
    "flat_top",
    "fourier",
    "lcmv",
    "matched_bandwidth",
    "matching_loss_db",
    "max_directivity",
    "monopulse_quadrants",
    "monopulse_subarrays",
    "mvdr",
    "orchard",
    "quality_factor",
    "roots_to_weights",
    "schelkunoff",
    "steer_nulls",
    "tabulated_contour",
    "tandem_feed",
    "vswr",
    "weights_to_roots",
    "woodward_lawson",
]
