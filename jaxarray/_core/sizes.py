"""Checks on the counts and lengths that describe a layout."""

import reprlib
from typing import Any

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, namespace
from jaxarray.errors import InputError

MOST_ELEMENTS = 4096 * 4096


def check_total(name: str, total: int) -> int:
    """Refuse an absurd number of elements before anything is allocated for them."""
    if total > MOST_ELEMENTS:
        raise InputError(f"{name} asks for {total:,} elements; the limit is {MOST_ELEMENTS:,}")
    return total


def check_count(n: object) -> int:
    """A number of elements."""
    return check_total("n", checks.count("n", n))


def check_shape(shape: Any) -> tuple[int, int]:
    """The elements along x and along y."""
    try:
        along_x, along_y = shape
    except (TypeError, ValueError):
        raise InputError(f"shape must be a pair (nx, ny), not {reprlib.repr(shape)}") from None
    nx, ny = checks.count("shape[0]", along_x), checks.count("shape[1]", along_y)
    check_total("shape", nx * ny)
    return nx, ny


def length_pair(name: str, value: ArrayLike, ratio: float = 1.0) -> Array:
    """Lengths along x and y, ``(2,)``; a single number is the first, and ``ratio`` times it the second."""
    lengths = checks.positive(name, value)
    if lengths.shape not in ((), (2,)):
        raise InputError(f"{name} must be one number or a pair for x and y, but has shape {lengths.shape}")
    return lengths if lengths.ndim else namespace(lengths).stack([lengths, ratio * lengths])
