"""The radiation-pattern tables in the printed output of NEC-2 (Fortran, 4nec2, nec2c, nec2++)."""

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from jaxarray._core.files import PathLike
from jaxarray.io._far_fields.far_field import FarField, fault, from_rows, phasor
from jaxarray.io._tables.numeric_lines import Lines, numbers_in

NAME = "NEC-2 output"
_BANNER = "NUMERICAL ELECTROMAGNETICS CODE"
_END = re.compile(r"RUN TIME| EN +0 ")
_TITLE = re.compile(r"-[- ]{0,60}RADIATION PATTERNS[- ]*")
_SIGNATURE = re.compile(r"- {0,3}RADIATION PATTERNS {0,3}-")
_FREQUENCY = re.compile(r"FREQUENCY *[=:] *(\S+) *MHZ", re.IGNORECASE)
_POWER = re.compile(r"(INPUT|RADIATED) POWER *= *(\S+) *WATTS", re.IGNORECASE)
_RANGE_FACTOR = re.compile(r"EXP\(-JKR\)/R *[=:] *(\S+) +AT PHASE[:=]? *(\S+)")
_RP_CARD = re.compile(r"[* ]*(?:DATA CARD|INPUT LINE)\D{1,9}\d+ +RP\b(.*)")
_STARTS_WITH_NUMBER = re.compile(r"[-+]?\.?\d").match
_ROW = "θ, φ, three gains, axial ratio, tilt, and the magnitude and phase of Eθ and Eφ"


def recognises(text: str) -> bool:
    """The program's banner, or the title of a pattern table."""
    if _BANNER in text[: 1 << 12]:
        return True
    return "RADIATION PATTERNS" in text and _SIGNATURE.search(text) is not None


@dataclass
class _Run:
    """What the output has said so far about the next table."""

    frequency: float | None = None
    input_power: float | None = None
    radiated_power: float | None = None
    lossy_ground: bool = False
    card: list[float] | None = None

    def update(self, row: str, lines: Lines) -> None:
        def number(text: str, what: str) -> float | None:
            (value,) = numbers_in(lines.path, lines.line, text, 1, what)
            return value if value > 0 else None

        if match := _FREQUENCY.match(row):
            megahertz = number(match[1], "the frequency")
            self.frequency = megahertz and megahertz * 1e6
            self.input_power = self.radiated_power = None
        elif match := _POWER.match(row):
            setattr(self, f"{match[1].lower()}_power", number(match[2], "a power"))
        elif match := _RP_CARD.match(row):
            # Fortran's fixed columns leave no blank before a minus sign.
            card = numbers_in(lines.path, lines.line, re.sub(r"(?<=\d)-", " -", match[1]), None, "an RP card")
            self.card = card if len(card) >= 8 else None
        elif row.startswith(("FREE SPACE", "PERFECT GROUND", "FINITE GROUND")):
            self.lossy_ground = row.startswith("FINITE")

    def row_counts(self) -> set[float]:
        """The lengths that the RP card allows: over ground, NEC leaves out θ > 90."""
        if self.card is None:
            return set()
        _, thetas, phis, _, start, _, step, *_ = self.card
        thetas, phis = max(thetas, 1), max(phis, 1)
        to_horizon = math.floor(np.clip((90.01 - start) / step, -1, thetas - 1)) + 1 if step else thetas
        return {thetas * phis, (to_horizon if step >= 0 else thetas - to_horizon) * phis} - {0}


def _range_factor(lines: Lines) -> complex:
    """Pass a table's headings. If the RP card gave a range, the fields include exp(-jkr)/r."""
    factor = 1 + 0j
    for _ in range(6):
        row = lines.take("the end of the table's headings")
        if match := _RANGE_FACTOR.match(row):
            size, phase = numbers_in(lines.path, lines.line, " ".join(match.groups()), 2, "exp(-jkr)/r")
            if not 1e-30 < size < 1e30:
                raise lines.fault(f"exp(-jkr)/r cannot have magnitude {size:g}")
            factor = size * np.exp(1j * np.radians(phase))
        if row.startswith("DEGREES"):
            return factor
    raise lines.fault("the headings of the pattern table lack their line of units")


def _table(lines: Lines, run: _Run) -> FarField | None:
    label, factor = f"table at line {lines.line}", _range_factor(lines)
    count, allowed = lines.run_length(_STARTS_WITH_NUMBER), run.row_counts()
    if not count and lines.left and not (run.card and run.card[3] % 10 != 2):
        return None  # The card asked for the average gain alone.
    if not count:
        raise lines.fault("no rows follow these headings; the file is cut short or damaged")
    rows = slice(lines.position, lines.position + count)
    # The word for the sense of polarization is blank at nulls.
    lines.rows[rows] = [
        row.replace("LINEAR", " ").replace("RIGHT", " ").replace("LEFT", " ") for row in lines.rows[rows]
    ]
    values, numbers = lines.block(count, 11, _ROW)
    if len(re.findall(r"\.\d", lines.peek())) >= 9 and not re.search("CARD|INPUT LINE", lines.peek()):
        raise lines.fault_ahead("is a damaged row of the pattern table")
    if allowed and count not in allowed:
        raise lines.fault(
            f"the table ends after {count} rows, but its RP card asks for {max(allowed):.12g}; "
            "the file is cut short or damaged"
        )
    if (wrong := np.flatnonzero(((values[:, [7, 9]] < 0) | (values[:, [7, 9]] > 1e100)).any(axis=1))).size:
        raise fault(lines.path, numbers[wrong[0]], "a field's magnitude is negative or absurdly large")
    return from_rows(
        lines.path,
        numbers,
        values[:, 0],
        values[:, 1],
        (phasor(values[:, 7], values[:, 8]) / factor, phasor(values[:, 9], values[:, 10]) / factor),
        format=NAME,
        scale="volts",
        frequency=run.frequency,
        accepted_power=run.input_power,
        # NEC counts what the ground absorbs as radiated.
        radiated_power=None if run.lossy_ground else run.radiated_power,
        label=label,
        notes=()
        if lines.left or allowed
        else (f"line {lines.line}: the file ends in the table; is it cut short?",),
    )


def parse(text: str, path: PathLike) -> list[FarField]:
    """One pattern for each RP card and frequency."""
    lines, run, patterns = Lines(text, path), _Run(), []
    while lines.left:
        row = lines.take("the next line")
        if not _TITLE.fullmatch(row):
            run.update(row, lines)
        elif pattern := _table(lines, run):
            patterns.append(pattern)
    if not patterns:
        raise lines.fault(
            "the output ends with no table of RADIATION PATTERNS; it is cut short or had no RP card"
        )
    if _BANNER in text and not _END.search(text):
        note = f"line {lines.line}: the output stops before NEC finished, so later tables may be missing"
        return [replace(pattern, notes=(*pattern.notes, note)) for pattern in patterns]
    return patterns
