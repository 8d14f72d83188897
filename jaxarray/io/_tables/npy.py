"""A NumPy file as a table. Nothing is unpickled."""

import math
import warnings
from pathlib import Path
from tokenize import TokenError

import numpy as np

from jaxarray.errors import InputError
from jaxarray.io._tables.table import Table

# Wider than any layout with an index, and narrower than a plausible count of elements.
_MOST_COLUMNS = 4


def _load(path: Path) -> np.ndarray:
    with path.open("rb") as stream:
        try:
            major, _ = np.lib.format.read_magic(stream)
            if major not in (1, 2, 3):
                raise ValueError(f"unknown version {major}")
            read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
            with warnings.catch_warnings(action="ignore"):  # About headers that older versions wrote.
                shape, fortran_order, dtype = read(stream)
        except (ValueError, TypeError, SyntaxError, TokenError, RecursionError, MemoryError) as error:
            raise InputError(
                f"{path} is a NumPy file with a damaged header ({error}); save it again"
            ) from None
        data = stream.read()
    if dtype.hasobject:
        raise InputError(f"{path} holds pickled Python objects, which are never loaded; save plain numbers")
    kinds = [dtype[name].kind in "iufSU" for name in dtype.names] if dtype.names else [dtype.kind in "biufc"]
    if not all(kinds) or not dtype.itemsize:
        raise InputError(f"{path} holds values of type {dtype}; save plain numbers")
    if not shape or min(shape) < 1:
        raise InputError(f"{path} has shape {shape}; it must have one row for each element")
    claimed = math.prod(shape) * dtype.itemsize
    if claimed != len(data):
        raise InputError(
            f"{path} is damaged or cut off: its header claims shape {shape}, or {claimed:,} bytes, "
            f"but {len(data):,} follow; save it again"
        )
    if len(shape) > 2:
        raise InputError(f"{path} has shape {shape}; reshape it to one row for each element")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran_order else "C")


def read_npy(path: Path) -> Table:
    """Rows of elements. Complex numbers become two named columns, and field names a header."""
    values = _load(path)
    header = values.dtype.names
    if values.ndim == 2 and len(values) <= 3 and values.shape[1] > _MOST_COLUMNS:
        values = values.T
    if header or values.dtype.kind == "c":
        if values.size != max(values.shape):
            raise InputError(f"{path} has shape {values.shape}; flatten it to one value for each element")
        values = values.ravel()
        columns = [values[name] for name in header] if header else [values.real, values.imag]
        header = header or ("real", "imaginary")
    else:
        columns = list(values.reshape(len(values), -1).T)
    numeric = [i for i, column in enumerate(columns) if column.dtype.kind not in "SU"]
    if not numeric:
        raise InputError(f"{path} holds only text; save plain numbers")
    # Wider floats overflow to infinity, which is refused with its row.
    with np.errstate(all="ignore"):
        cells = [
            list(map(str, (column.astype(float) if i in numeric else column).tolist()))
            for i, column in enumerate(columns)
        ]
    rows = list(zip(*cells, strict=True))
    return Table(path, header, rows, range(1, len(rows) + 1), [], numeric, line_word="row")
