"""Conformal weights that reproduce a planar array's beam."""
