"""Where the elements are."""

from jaxarray.geometry._array import AntennaArray, from_positions
from jaxarray.geometry._assembly import mount, repeated
from jaxarray.geometry._conformal.sectors import active_sector, normals
from jaxarray.geometry._conformal.shapes import arc, cone, cylinder, sphere
from jaxarray.geometry._lattices import hexagonal, linear, rectangular, triangular
from jaxarray.geometry._masks import circular_mask, elliptical_mask, select
from jaxarray.geometry._rings import concentric_rings, ring
from jaxarray.geometry._scattered import scattered
from jaxarray.geometry._spirals import spiral, sunflower
from jaxarray.geometry._steering import focus, steer

__all__ = [
    "AntennaArray",
    "active_sector",
    "arc",
    "circular_mask",
    "concentric_rings",
    "cone",
    "cylinder",
    "elliptical_mask",
    "focus",
    "from_positions",
    "hexagonal",
    "linear",
    "mount",
    "normals",
    "rectangular",
    "repeated",
    "ring",
    "scattered",
    "select",
    "sphere",
    "spiral",
    "steer",
    "sunflower",
    "triangular",
]
