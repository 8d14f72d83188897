"""Numbers that describe an element. They size integrals, so they are fixed when JAX compiles."""

import numpy as np

from jaxarray._core.arrays import Array, is_traced
from jaxarray.errors import InputError


def fixed(name: str, value: Array) -> np.ndarray:
    """Refuse a traced parameter."""
    if is_traced(value):
        raise InputError(
            f"{name} of an element cannot be traced; make the element outside jit, grad and vmap"
        )
    return value
