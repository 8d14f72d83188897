"""Far-field reports that HFSS exports as CSV or tab-separated text."""

import re

from jaxarray._core.files import PathLike
from jaxarray.io._far_fields.far_field import FarField
from jaxarray.io._far_fields.pattern_table import opening, parse_pattern_table

NAME = "HFSS report"

_ANGLE = re.compile(r"\b(?:theta|phi) ?\[(?:deg|rad)\]")
_QUANTITY = re.compile(r"\b(?:re|(?:realized)?gain|dir)(?:total|theta|phi|l3[xy]|[lr]hcp)\b")


def recognises(text: str) -> bool:
    """Whether a header has an angle and a far-field quantity as HFSS spells them."""
    return any(_ANGLE.search(line) and _QUANTITY.search(line) for line in opening(text))


def parse(text: str, path: PathLike) -> list[FarField]:
    """One pattern for each frequency."""
    return parse_pattern_table(text, path, NAME)
