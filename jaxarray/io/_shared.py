"""What the studies may use of ``io`` besides its public names. It is not for users."""

from jaxarray.io._elements import choose_far_field, far_field_format, read_far_fields
from jaxarray.io._far_fields.far_field import FarField
from jaxarray.io._far_fields.msi import TwoCuts
from jaxarray.io._stream.file import discard, partial_beside
from jaxarray.io._stream.job import PatternJob
from jaxarray.io._ticra_excitations import parse_excitations

__all__ = [
    "FarField",
    "PatternJob",
    "TwoCuts",
    "choose_far_field",
    "discard",
    "far_field_format",
    "parse_excitations",
    "partial_beside",
    "read_far_fields",
]
