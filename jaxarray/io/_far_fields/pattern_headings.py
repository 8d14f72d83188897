"""What the heading of a column in a table of a pattern says, in HFSS's words or in plain ones."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from jaxarray._core.units import HERTZ

_RADIAN = math.degrees(1)
ANGLES = dict.fromkeys(("", "deg", "degree", "degrees"), 1.0) | dict.fromkeys(("rad", "radians"), _RADIAN)
_VOLTS = {"v": 1.0, "kv": 1e3, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}
_DECIBELS = ("db", "db10", "db20", "dbi", "dbic", "dbd", "dbv")
_UNITS = {*ANGLES, *_VOLTS, *HERTZ, *_DECIBELS} - {""}
_FORMS = (
    dict.fromkeys(("re", "real"), "real")
    | dict.fromkeys(("im", "imag", "imaginary"), "imaginary")
    | dict.fromkeys(("mag", "magnitude", "abs", "amp", "amplitude"), "magnitude")
    | dict.fromkeys(("phase", "ang", "cang", "arg"), "phase")
)
_KINDS = (
    dict.fromkeys(("e", "field"), "field")
    | dict.fromkeys(("dir", "directivity"), "directivity")
    | dict.fromkeys(("power", "level", "pattern"), "power")
    | {"gain": "gain", "freq": "frequency", "frequency": "frequency"}
)
_COMPONENTS = {name: name for name in ("theta", "phi", "total", "l3x", "l3y", "rhcp", "lhcp")} | {
    **dict.fromkeys(("co", "copol", "copolar"), "co"),
    **dict.fromkeys(("cx", "cross", "xpol", "crosspol", "crosspolar"), "cross"),
}
_RELATIVE = {"normalize", "normalized", "normalised", "relative"}
_OTHER = {"realized", "realised", "in", "lin", "linear", "angle", "part"}
_WORDS = sorted({*_UNITS, *_FORMS, *_KINDS, *_COMPONENTS, *_RELATIVE, *_OTHER}, key=lambda word: -len(word))
_WORD = re.compile("|".join(_WORDS))
_SIGNS = str.maketrans(
    {"θ": "theta", "ϑ": "theta", "φ": "phi", "ϕ": "phi", "°": " deg", "º": " deg", "µ": "u", "μ": "u"}
)
# HFSS's rE, which only its letter case or a function about it tells from a real part.
_R_TIMES_E = re.compile(r"\brE(?=[A-Z])|(?i:(?<=\w\()re(?=theta|phi|total|l3|[lr]hcp))")
_VARIATION = re.compile(r"([\w$]+)='([^']*)'")
_LONGEST = 2000


@dataclass(frozen=True)
class Heading:
    """A heading that was understood.

    Attributes:
        kind: "theta", "phi" or "frequency" for an axis; else "field", "gain", "directivity" or "power".
        component: of the polarization, or "total".
        form: "real", "imaginary", "magnitude" or "phase".
        unit: as written, in lower case.
        factor: turns a value into degrees, hertz or volts.
        fixed: the variables that HFSS names after a dash, such as ``Phi='90deg'``, in lower case.
    """

    kind: str
    component: str = "total"
    form: str = "magnitude"
    unit: str = ""
    factor: float = 1.0
    relative: bool = False
    realized: bool = False
    fixed: Mapping[str, str] = field(default_factory=dict)

    @property
    def decibels(self) -> bool:
        return self.unit in _DECIBELS

    @property
    def volts(self) -> bool:
        return self.unit in _VOLTS or self.unit == "dbv"


def _words(name: str) -> list[str] | None:
    """The known words that a name is made of, or None if it holds anything else."""
    name = _R_TIMES_E.sub("field ", name).casefold().translate(_SIGNS)
    name = re.sub(r"\bv/m\b", "", name)
    words = []
    for run in re.findall(r"[^\W_]+", name):
        found = _WORD.findall(run)
        if "".join(found) != run:
            return None
        words += found
    return words


def understand(heading: str) -> Heading | None:
    """The meaning of a heading, or None if it is no part of a pattern.

    >>> [understand(text).form for text in ("im(rEPhi) [mV]", "e_theta_real", "Phase Etheta (deg)")]
    ['imaginary', 'real', 'phase']
    """
    name, _, variations = heading[:_LONGEST].partition(" - ")
    words = _words(name)
    if not words:
        return None
    forms, kinds, components = (
        {known[word] for word in words if word in known} for known in (_FORMS, _KINDS, _COMPONENTS)
    )
    units = [word for word in words if word in _UNITS]
    if max(len(forms), len(kinds), len(components)) > 1:
        return None
    form, kind, component = (min(found, default="") for found in (forms, kinds, components))
    unit = next((word for word in units if word in _DECIBELS), units[-1] if units else "")
    if kind == "frequency":
        return Heading(kind, unit=unit, factor=HERTZ.get(unit, math.nan))
    if component in ("theta", "phi") and not kind and not form and unit in ANGLES:
        return Heading(component, unit=unit, factor=ANGLES[unit])
    if (unit not in ANGLES) if form == "phase" else (unit and unit not in (*_VOLTS, *_DECIBELS)):
        return None
    if not kind and not form and unit not in _DECIBELS:
        return None
    return Heading(
        kind or ("gain" if unit in ("dbi", "dbic", "dbd") else "field"),
        component or "total",
        form or "magnitude",
        unit,
        ANGLES[unit] if form == "phase" else _VOLTS.get(unit, 1.0),
        relative=not _RELATIVE.isdisjoint(words),
        realized="realized" in words or "realised" in words,
        fixed={key.casefold(): value.casefold() for key, value in _VARIATION.findall(variations)},
    )
