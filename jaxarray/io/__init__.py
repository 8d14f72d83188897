"""Layouts, weights and patterns as files. Reading a table does not import JAX."""

from jaxarray.io._elements import read_element
from jaxarray.io._far_fields.ffd import write_ffd
from jaxarray.io._hfss_sources import write_hfss_sources
from jaxarray.io._layouts import read_layout
from jaxarray.io._pattern_exports import write_cut, write_pattern_csv
from jaxarray.io._patterns import StoredPattern, read_pattern, write_pattern
from jaxarray.io._stream.job import stream_pattern
from jaxarray.io._touchstone import read_touchstone
from jaxarray.io._weights import read_weights, write_weights

__all__ = [
    "StoredPattern",
    "read_element",
    "read_layout",
    "read_pattern",
    "read_touchstone",
    "read_weights",
    "stream_pattern",
    "write_cut",
    "write_ffd",
    "write_hfss_sources",
    "write_pattern",
    "write_pattern_csv",
    "write_weights",
]
