"""What other packages need beyond the public names."""

from jaxarray.analysis._gain import isotropic_power

__all__ = ["isotropic_power"]
