"""The last few tables that were built from an array's geometry, so that new weights reuse them."""

from collections.abc import Callable, Hashable
from typing import TypeVar

import jax

from jaxarray._core.cache import MemoryCache

_Table = TypeVar("_Table")

MOST_VALUES = 2**22
"""How many numbers a table may hold and still be kept; also the size of a piece of a larger job."""

_tables = MemoryCache(most_bytes=2**26, most_entries=256)


def cached(key: Hashable, build: Callable[[], _Table]) -> _Table:
    """The table of this key. It is a NumPy array or a list of them, which the caller must not change."""
    table = _tables.get(key)
    if table is None:
        table = build()
        if sum(part.size for part in jax.tree.leaves(table)) <= MOST_VALUES:
            _tables.put(key, table, sum(part.nbytes for part in jax.tree.leaves(table)))
    return table
