"""MSI Planet files (.msi, .pln): a horizontal and a vertical cut, as losses below the peak gain."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from jaxarray._core.decibels import db_to_power
from jaxarray._core.files import PathLike
from jaxarray._core.units import HERTZ
from jaxarray.io._far_fields.far_field import FarField, Real, fault
from jaxarray.io._tables.numeric_lines import Lines, excerpt

if TYPE_CHECKING:
    from jaxarray.elements import Tabulated

NAME = "MSI Planet"

_CUT = re.compile(r"^[ \t]*(horizontal|vertical)[ \t]+(\d{1,30})[ \t]*$", re.I | re.M)
_DECIMAL = r"(\d+(?:[.,]\d*)?|[.,]\d+)"
_GAIN = re.compile(rf"([-+]?){_DECIMAL}\s*\(?(db[id]?)?\)?", re.I)
_FREQUENCY = re.compile(rf"{_DECIMAL}(?:\s*[-–]\s*{_DECIMAL})?\s*([kmg]?hz)?", re.I)
_KEYWORD = re.compile(r"(name|gain|frequency)\b\s*(?:\((\w+)\))?[\s:]*(.*)", re.I)
_DECIMAL_COMMA = re.compile(r"^([ \t]*[-+\d,]+[ \t]+[-+\d,]+[ \t]*)$", re.M)
_DIPOLE_DBI = 2.15


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoCuts(FarField):
    """The cuts of an antenna that faces +z with +y up. ``power`` holds them in the planes φ = 0 and 90°.

    Each cut is (angles, dB relative to ``gain_dbi``), with angles as ``elements.from_cuts`` counts them.
    """

    horizontal: Real
    vertical: Real
    gain_dbi: float | None

    def element(self, name: str) -> "Tabulated":
        """The estimate of the whole pattern."""
        from jaxarray.elements import from_cuts

        return from_cuts(
            self.horizontal, self.vertical, gain_dbi=self.gain_dbi, frequency=self.frequency, name=name
        )


def recognises(text: str) -> bool:
    """Whether a line opens a horizontal or vertical cut."""
    return _CUT.search(text[:16384]) is not None


def _cut(source: Lines, name: str, count: str) -> Real:
    values, lines = source.block(source.count(float(count), f"the count of {name}"), 2, "an angle and a loss")
    angles, loss = values.T
    for wrong, reason in (
        (np.abs(angles) > 360, "the angle is beyond ±360°"),
        (np.r_[False, np.diff(angles) <= 0], "the angle is not above the one before it"),
        (angles - angles[0] > 360, "the angles pass a full turn"),
        (loss < -1, "the loss is negative; this format gives decibels below the peak as positive numbers"),
    ):
        if wrong.any():
            raise fault(source.path, lines[wrong.argmax()], reason)
    # The horizontal angle is taken as a bearing: clockwise from above, which is towards −x.
    return np.array([-angles if name == "HORIZONTAL" else angles, -loss])


def _number(text: str) -> float:
    return float(text.replace(",", "."))


def _gain_dbi(source: Lines, text: str, unit: str) -> float:
    match = _GAIN.fullmatch(text)
    if not match or _number(match[2]) > 200:
        raise source.fault(f"GAIN is {excerpt(text)}; write it as in 15.2 dBi or 13.05 dBd")
    return _number(match[1] + match[2]) + (0 if (match[3] or unit).lower() == "dbi" else _DIPOLE_DBI)


def _hertz(text: str, unit: str) -> float | None:
    """The frequency, or the middle of a band. Makers also write lists and words here."""
    match = _FREQUENCY.fullmatch(text)
    if not match:
        return None
    middle = (_number(match[1]) + _number(match[2] or match[1])) / 2
    hertz = middle * HERTZ.get((match[3] or unit).lower(), 1e6)
    return hertz if 0 < hertz < 1e18 else None


def parse(text: str, path: PathLike) -> list[FarField]:
    """The one pattern in a file."""
    source = Lines(_DECIMAL_COMMA.sub(lambda row: row[0].replace(",", "."), text), path)
    cuts: dict[str, Real] = {}
    gain, frequency, label, notes = None, None, "", []
    while source.left:
        if cuts and not source.peek()[0].isalpha():
            raise source.fault_ahead("follows the last row that the cut's header announces")
        line = source.take("a keyword")
        if opened := _CUT.fullmatch(line):
            name = opened[1].upper()
            if name in cuts:
                raise source.fault(f"a second {name} cut begins; keep one antenna in each file")
            cuts[name] = _cut(source, name, opened[2])
        elif (keyword := _KEYWORD.fullmatch(line)) and keyword[3]:
            key, unit, value = keyword[1].upper(), keyword[2] or "", keyword[3]
            if key == "NAME":
                label = value
            elif key == "GAIN":
                gain = _gain_dbi(source, value, unit)
            elif (frequency := _hertz(value, unit)) is None:
                notes.append(f"FREQUENCY {excerpt(value)} is not one frequency or band, and is left out")
    for name in ("HORIZONTAL", "VERTICAL"):
        if name not in cuts:
            raise source.fault(f"the file ends without a {name} cut; it is cut short or damaged")
    horizontal, vertical = cuts["HORIZONTAL"], cuts["VERTICAL"]
    theta = np.unique(((np.r_[horizontal[0], -vertical[0]] + 180) % 360 - 180).round(8))
    planes = [
        np.interp(at, cut[0], cut[1], period=360) for at, cut in ((theta, horizontal), (-theta, vertical))
    ]
    pattern = TwoCuts(
        format=NAME,
        theta=theta,
        phi=np.array([0.0, 90.0]),
        power=db_to_power(np.column_stack(planes) + (gain or 0)),
        scale="relative" if gain is None else "gain",
        frequency=frequency,
        label=label,
        notes=tuple(notes),
        horizontal=horizontal,
        vertical=vertical,
        gain_dbi=gain,
    )
    return [pattern]
