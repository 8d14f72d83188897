"""What the layers above may use of ``elements`` besides its public names. It is not for users."""

from jaxarray.elements._element import Isotropic, ludwig3_x
from jaxarray.elements._individual import Embedded, Individual, Oriented, turned_field
from jaxarray.elements._tabulated.element import SPHERE, TWO_CUTS, UPPER_HALF

__all__ = [
    "SPHERE",
    "TWO_CUTS",
    "UPPER_HALF",
    "Embedded",
    "Individual",
    "Isotropic",
    "Oriented",
    "ludwig3_x",
    "turned_field",
]
