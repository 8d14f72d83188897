"""Values as bytes between processes. They are data only, so reading one runs no code of the sender's."""

import io
import json
import sys
from typing import Any

import numpy as np

from jaxarray.errors import ConvergenceError, InputError, JaxarrayError

# An error arrives as the first of these that it is, and otherwise as a RuntimeError.
_ERRORS = (InputError, ConvergenceError, JaxarrayError, MemoryError, OSError, RuntimeError)


def _named_tuple(module: str, name: str) -> Any:
    found = getattr(sys.modules.get(module), name, None) if module.startswith("jaxarray.") else None
    if not (isinstance(found, type) and issubclass(found, tuple)):
        raise RuntimeError(f"another process sent a {module}.{name}; run the same version on every machine")
    return found


def encode(value: Any) -> bytes:
    """Numbers, text, arrays and errors, in lists, dicts, tuples and this package's named tuples."""
    arrays = io.BytesIO()

    def tagged(item: Any) -> list[Any]:
        if isinstance(item, np.ndarray | np.generic):
            np.save(arrays, item, allow_pickle=False)
            return ["array"]
        if isinstance(item, Exception):
            known = [place for place, kind in enumerate(_ERRORS) if isinstance(item, kind)]
            return ["error", known[0], str(item)] if known else ["error", -1, repr(item)]
        if isinstance(item, dict):
            return ["dict", [[tagged(key), tagged(entry)] for key, entry in item.items()]]
        if isinstance(item, list | tuple):
            kind = [type(item).__module__, type(item).__name__] if hasattr(item, "_fields") else []
            return ["list" if isinstance(item, list) else "tuple", list(map(tagged, item)), *kind]
        return ["plain", item]

    return json.dumps(tagged(value)).encode() + b"\n" + arrays.getvalue()


def decode(message: bytes) -> Any:
    """The value that ``encode`` was given."""
    stream = io.BytesIO(message)

    def built(item: list[Any]) -> Any:
        match item:
            case ["array"]:
                return np.load(stream, allow_pickle=False)
            case ["error", place, text]:
                return _ERRORS[place](text)
            case ["dict", pairs]:
                return {built(key): built(entry) for key, entry in pairs}
            case ["list", entries]:
                return list(map(built, entries))
            case ["tuple", entries]:
                return tuple(map(built, entries))
            case ["tuple", entries, module, name]:
                return _named_tuple(module, name)._make(map(built, entries))
        return item[1]

    return built(json.loads(stream.readline()))
