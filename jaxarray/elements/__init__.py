"""Element patterns."""

from jaxarray.elements._cosine import Cosine, cosine
from jaxarray.elements._custom import custom
from jaxarray.elements._dipole import Dipole, dipole
from jaxarray.elements._element import Element, isotropic
from jaxarray.elements._grounded import crossed_slot, dipole_over_ground, slot
from jaxarray.elements._individual import embedded, oriented
from jaxarray.elements._patch import patch
from jaxarray.elements._polarization import polarized, scalar
from jaxarray.elements._short_dipole import short_dipole
from jaxarray.elements._tabulated.cuts import from_cuts
from jaxarray.elements._tabulated.element import Tabulated, tabulated
from jaxarray.elements._three_gpp import three_gpp

__all__ = [
    "Cosine",
    "Dipole",
    "Element",
    "Tabulated",
    "cosine",
    "crossed_slot",
    "custom",
    "dipole",
    "dipole_over_ground",
    "embedded",
    "from_cuts",
    "isotropic",
    "oriented",
    "patch",
    "polarized",
    "scalar",
    "short_dipole",
    "slot",
    "tabulated",
    "three_gpp",
]
