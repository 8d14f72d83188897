"""FEKO far fields (.ffe): a block of named columns for each request and frequency.

The keys are those of the Altair Feko User Guide, "Far Fields (.FFE)".
"""

import re
from typing import Any

import numpy as np

from jaxarray._core.constants import ISOTROPIC_VOLTS_SQUARED
from jaxarray._core.files import PathLike
from jaxarray.io._far_fields.far_field import FarField, disagreement, fault, from_decibels, from_rows
from jaxarray.io._tables.numeric_lines import Lines, excerpt, numbers_in, opening_lines

NAME = "FEKO .ffe"
_SIGNATURE = re.compile(r"##\s*file type\s*:|#\s*no\. of theta samples\s*:", re.IGNORECASE)
_FIELD_COLUMNS = ("re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
# Each total in dB is referred to one of the powers, which the fields beside it therefore reveal.
_TOTALS = {
    "directivity(total)": "radiated_power",
    "gain(total)": "accepted_power",
    "realisedgain(total)": "incident_power",
    "realizedgain(total)": "incident_power",
}


def recognises(text: str) -> bool:
    """FEKO's file header, or the header of a block."""
    return any(map(_SIGNATURE.match, opening_lines(text)))


class _Header:
    """The `#key: value` lines and the column names before a block of rows."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.entries: dict[str, tuple[str, int]] = {}
        self.columns: list[str] = []
        while lines.peek().startswith("#"):
            row = lines.take("a header").lstrip("# \t")
            if row.startswith('"'):
                names = re.findall(r'"([^"]*)"', row)
                self.columns = self.columns or ["".join(name.lower().split()) for name in names]
            else:
                key, _, value = row.partition(":")
                self.entries[key.strip().lower()] = value.strip(), lines.line

    def text(self, key: str) -> str:
        return self.entries.get(key, ("", 0))[0]

    def numbers(self, key: str, count: int) -> list[float]:
        if key not in self.entries:
            raise self.lines.fault(
                f"the header that ends here lacks '#{key.title()}'; it is damaged or cut short"
            )
        value, line = self.entries[key]
        return numbers_in(self.lines.path, line, value.strip("()"), count, key)

    def count(self, angle: str) -> int:
        return self.lines.count(self.numbers(f"no. of {angle} samples", 1)[0], f"the count of {angle}")

    def refuse_other_results(self) -> None:
        """Near fields, u-v grids and scattered fields share this syntax."""
        for key, allowed, advice in (
            ("file type", "far ?field", "export a far field"),
            ("coordinate system", "spherical", "request the far field in spherical coordinates"),
            ("result type", "(?!rcs|radar).*", "export the field that the antenna radiates"),
        ):
            if self.text(key) and not re.fullmatch(allowed, self.text(key).lower()):
                message = f"the {key} {excerpt(self.text(key))} is not read; {advice}"
                raise fault(self.lines.path, self.entries[key][1], message)

    def frame_notes(self) -> tuple[str, ...]:
        usual = {"origin": [0, 0, 0], "u-vector": [1, 0, 0], "v-vector": [0, 1, 0]}
        moved = [
            f"{key} {self.text(key)}"
            for key, default in usual.items()
            if key in self.entries and not np.allclose(self.numbers(key, 3), default, atol=1e-9)
        ]
        return (f"the pattern is read in its request's own frame: {', '.join(moved)}",) if moved else ()


def _block(lines: Lines) -> FarField:
    if not lines.peek().startswith("#"):
        raise lines.fault_ahead("stands where a '#' header belongs; the counts above may be wrong")
    header, path = _Header(lines), lines.path
    header.refuse_other_results()
    (frequency,) = header.numbers("frequency", 1)
    if frequency <= 0:
        raise fault(
            path, header.entries["frequency"][1], f"the frequency must be above zero, not {frequency:g}"
        )
    shape = header.count("theta"), header.count("phi")
    total = next((name for name in _TOTALS if name in header.columns), None)
    has_fields = set(_FIELD_COLUMNS) <= set(header.columns)
    if not has_fields and set(_FIELD_COLUMNS) & set(header.columns):
        raise lines.fault("the columns name only some of Re and Im of Etheta and Ephi")
    if not ({"theta", "phi"} <= set(header.columns) and (has_fields or total)):
        raise lines.fault('the columns must include "Theta", "Phi" and the complex fields or a total gain')
    values, numbers = lines.block(shape[0] * shape[1], len(header.columns), "one for each named column")
    column = dict(zip(header.columns, values.T, strict=True))
    facts: dict[str, Any] = {"format": NAME, "frequency": frequency, "notes": header.frame_notes()}
    facts["label"] = " ".join(filter(None, map(header.text, ("configuration name", "request name"))))
    level = from_decibels(column[total]) if total else np.zeros(len(values))

    # Other programs write zeros for fields that they do not have.
    if has_fields and (total is None or any(column[name].any() for name in _FIELD_COLUMNS)):
        a, b, c, d = (column[name] for name in _FIELD_COLUMNS)
        facts |= {"components": (a + 1j * b, c + 1j * d), "scale": "volts"}
        volts = np.hypot(np.hypot(a, b), np.hypot(c, d))
        strong = (level > 1e-3 * level.max()) & (volts > 0) & (volts < 1e100)
        if total and strong.any():
            ratio = float(np.median(volts[strong] / np.sqrt(level[strong])))
            facts[_TOTALS[total]] = ratio**2 / ISOTROPIC_VOLTS_SQUARED
            facts["notes"] += disagreement(numbers, np.sqrt(level) * ratio, volts)
    elif total and _TOTALS[total] == "incident_power":
        facts |= {"power": level * ISOTROPIC_VOLTS_SQUARED, "scale": "volts", "incident_power": 1.0}
    else:
        facts |= {"power": level, "scale": "gain" if total == "gain(total)" else "directivity"}
    pattern = from_rows(path, numbers, column["theta"], column["phi"], **facts)
    if (found := (pattern.theta.size, pattern.phi.size)) != shape:
        line = header.entries["no. of theta samples"][1]
        raise fault(path, line, f"the rows below have {found[0]} theta by {found[1]} phi, not these counts")
    return pattern


def parse(text: str, path: PathLike) -> list[FarField]:
    """One pattern for each block."""
    lines, patterns = Lines(text, path, ("**",)), []
    while lines.left:
        patterns.append(_block(lines))
    return patterns
