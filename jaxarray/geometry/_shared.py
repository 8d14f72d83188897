"""What the layers above may use of ``geometry`` besides its public names. It is not for users."""

from jaxarray.geometry._array import check_array

__all__ = ["check_array"]
