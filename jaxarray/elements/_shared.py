"""What the layers above may use of ``elements`` besides its public names. It is not for users."""

from jaxarray.elements._element import Isotropic, Wrapper, ludwig3_x
from jaxarray.elements._individual import Embedded, Individual, Oriented, for_each, turned_together
from jaxarray.elements._patch import Patch
from jaxarray.elements._tabulated.element import SPHERE, TWO_CUTS, UPPER_HALF
from jaxarray.elements._three_gpp import ThreeGpp
from jaxarray.elements._turned import on_horizon, own_directions, turned_field

__all__ = [
    "SPHERE",
    "TWO_CUTS",
    "UPPER_HALF",
    "Embedded",
    "Individual",
    "Isotropic",
    "Oriented",
    "Patch",
    "ThreeGpp",
    "Wrapper",
    "for_each",
    "ludwig3_x",
    "on_horizon",
    "own_directions",
    "turned_field",
    "turned_together",
]
