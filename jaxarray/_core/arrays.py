"""Concrete and traced arrays.

Concrete geometry stays on the host in float64, whatever JAX's precision mode: set-up then costs no
compilation and loses no digits. The same code runs on ``jax.numpy`` when a value is traced.
"""

import dataclasses
import hashlib
from collections.abc import Sequence
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np

Array: TypeAlias = np.ndarray | jax.Array
"""A NumPy array, a JAX array or a tracer."""

ArrayLike: TypeAlias = Array | np.number | complex | Sequence[Any]
"""An ``Array``, a number or nested sequences of numbers."""

Real: TypeAlias = Array | float
"""An ``Array`` or a number, such as a wavelength that has been checked."""

HostOrTraced: TypeAlias = np.ndarray | Any
"""A NumPy array, unless it was computed from a tracer. Code that knows it is concrete needs no cast."""

_Class = TypeVar("_Class", bound=type)


def is_traced(*values: object) -> bool:
    """Whether any leaf of the values is being traced by a JAX transformation."""
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def namespace(*values: object) -> Any:
    """``numpy`` for concrete values, ``jax.numpy`` if any is traced."""
    return jnp if is_traced(*values) else np


def real_dtype() -> np.dtype:
    """The real type of JAX's current precision mode."""
    return np.dtype(jax.dtypes.canonicalize_dtype(np.float64))


def complex_dtype() -> np.dtype:
    """The complex type of JAX's current precision mode."""
    return np.dtype(jax.dtypes.canonicalize_dtype(np.complex128))


def digest(*arrays: np.ndarray) -> bytes:
    """A cache key for the shapes and contents of concrete arrays."""
    summary = hashlib.sha1(usedforsecurity=False)
    for array in arrays:
        summary.update(repr(array.shape).encode())
        summary.update(np.ascontiguousarray(array).data)
    return summary.digest()


class CacheKey:
    """A static argument of ``jit`` that carries ``value`` but compares by ``key``."""

    def __init__(self, key: Any, value: Any) -> None:
        self.key, self.value = key, value

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CacheKey) and self.key == other.key


def static(**options: Any) -> Any:
    """A dataclass field that is part of a pytree's structure instead of a leaf."""
    return dataclasses.field(metadata={"static": True}, **options)


def converted(default: float) -> Any:
    """The default of a dataclass field that ``__post_init__`` turns into an array."""
    return dataclasses.field(default=default)


def pytree(cls: _Class) -> _Class:
    """Register a frozen dataclass as a pytree.

    Rebuilding skips ``__post_init__``: JAX fills the leaves with gradients, batches and placeholders
    that the checks on entry would refuse.
    """
    fields = dataclasses.fields(cls)
    leaves = tuple(field.name for field in fields if not field.metadata.get("static"))
    statics = tuple(field.name for field in fields if field.metadata.get("static"))

    def flatten(node: Any) -> tuple[list[Any], tuple[Any, ...]]:
        children = [(jax.tree_util.GetAttrKey(name), getattr(node, name)) for name in leaves]
        return children, tuple(getattr(node, name) for name in statics)

    def unflatten(structure: tuple[Any, ...], children: Any) -> Any:
        node: Any = object.__new__(cls)
        node.__dict__.update(zip(leaves + statics, (*children, *structure), strict=True))
        return node

    jax.tree_util.register_pytree_with_keys(cls, flatten, unflatten)
    return cls
