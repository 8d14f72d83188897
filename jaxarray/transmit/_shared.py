"""What the layers above need of this package, beyond its public names."""

from jaxarray.transmit._comparison.schemes import PARAMETER_NAMES

__all__ = ["PARAMETER_NAMES"]
