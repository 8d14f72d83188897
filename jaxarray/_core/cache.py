"""A cache that is bounded by memory."""

import collections
import threading
from collections.abc import Hashable
from typing import Any


class MemoryCache:
    """Values by key. The least recently used are dropped beyond a number of bytes or of entries."""

    def __init__(self, most_bytes: int, most_entries: int) -> None:
        self.most_bytes, self.most_entries = most_bytes, most_entries
        self._entries: collections.OrderedDict[Hashable, tuple[Any, int]] = collections.OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        """The value, or None if there is none."""
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: Hashable, value: Any, size: int) -> None:
        """Keep a value of ``size`` bytes. The newest stays even if it alone is over the limit."""
        with self._lock:
            self._entries[key] = value, size
            while len(self._entries) > self.most_entries or (
                len(self._entries) > 1 and sum(size for _, size in self._entries.values()) > self.most_bytes
            ):
                self._entries.popitem(last=False)
