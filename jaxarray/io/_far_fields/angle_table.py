"""A plain table with a row for each direction, and a header that names θ, φ and the levels."""

import itertools
import re

from jaxarray._core.files import PathLike
from jaxarray.io._far_fields.far_field import FarField
from jaxarray.io._far_fields.pattern_table import opening, parse_pattern_table

NAME = "table with theta and phi in its header"

_THETA, _PHI = (re.compile(rf"(?<![a-z]){angle}(?:deg|rad)?(?![a-z]| ?=)") for angle in ("theta", "phi"))
_LEVEL = re.compile(r"gain|dir|power|level|pattern|field|db|amp|mag|abs|real|e_?(?:theta|phi)")
_ROW = re.compile(r"(?<![\w.])\.?\d|\b(?:deg|degrees|rad)\b|°")


def recognises(text: str) -> bool:
    """Whether a line names both angles, or θ and a level."""
    return any(_THETA.search(line) and (_PHI.search(line) or _LEVEL.search(line)) for line in _headers(text))


def _headers(text: str) -> list[str]:
    """The lines above a row of numbers or units. A title or comment higher up may mention angles too."""
    lines = [line for line in opening(text) if line.strip("-=_|+:,; \t")]
    return [line for line, below in itertools.pairwise([*lines, "0"]) if _ROW.search(below)]


def parse(text: str, path: PathLike) -> list[FarField]:
    """One pattern for each frequency."""
    return parse_pattern_table(text, path, "θ/φ table")
