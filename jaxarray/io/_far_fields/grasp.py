"""TICRA's spherical cut files (.cut), as GRASP and CHAMP write them."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jaxarray._core.files import PathLike
from jaxarray.io._far_fields.far_field import Basis, FarField, Real, fault, from_rows
from jaxarray.io._tables.numeric_lines import Lines

NAME = "GRASP .cut"

_BASES: dict[float, Basis] = {1: "theta_phi", 2: "circular", 3: "ludwig3"}
_NUMBER = r"[-+]?[\d.]++(?:[eEdD][-+]?\d+)?"
# NCOMP is absent from old files.
_HEADER = re.compile(r"[ ,\t]++".join([_NUMBER, _NUMBER, r"\d+", _NUMBER, r"-?\d", r"\d(?:[ ,\t]+\d)?"]))
_ROW = re.compile(rf"{_NUMBER}(?:[ ,\t]++{_NUMBER}){{3,}}")
_HEADER_WORDS = "a cut's start, step, count, constant angle, ICOMP, ICUT and NCOMP"


@dataclass(frozen=True)
class _Cut:
    """``sweep`` is start, step, count, ICOMP, ICUT and NCOMP, which the cuts of one set share."""

    line: int
    constant: float
    sweep: tuple[float, ...]
    values: Real
    lines: NDArray[np.intp]


def recognises(text: str) -> bool:
    """Whether a cut's header stands first, or below one line of text that is no row of a table."""
    first, second, third, *_ = [line.strip() for line in text[:4096].lstrip().split("\n")] + ["", ""]
    header, row = (first, second) if _HEADER.fullmatch(first) else (second, third)
    return bool(_HEADER.fullmatch(header)) and not _HEADER.fullmatch(row)


def _cut(source: Lines) -> _Cut:
    # The line of text may be blank.
    if not _HEADER.fullmatch(source.peek()):
        if _ROW.fullmatch(source.peek()):
            raise source.fault_ahead("follows the last row that the cut's header announces")
        source.take("a cut")
    header = source.numbers(None, _HEADER_WORDS)
    if len(header) not in (6, 7):
        raise source.fault(f"found {len(header)} numbers where 7 belong ({_HEADER_WORDS})")
    start, step, count, constant, icomp, icut, ncomp = [*header, 2][:7]
    if icomp not in _BASES:
        raise source.fault(
            f"ICOMP is {icomp:g}, which does not give the field in the cut's own axes; "
            "export with theta_phi (1), circular (2) or linear (3) polarization"
        )
    if icut not in (1, 2):
        raise source.fault(f"ICUT is {icut:g}, but must be 1 (polar) or 2 (conical)")
    if ncomp not in (2, 3):
        raise source.fault(f"NCOMP is {ncomp:g}, but must be 2 or 3")
    rows, line = source.count(count, "the number of points"), source.line
    if max(abs(start), abs(start + step * (rows - 1)), abs(constant)) > 720 or (step == 0 and rows > 1):
        raise source.fault("the start, step and constant are not those of a spherical cut in degrees")
    values, lines = source.block(rows, 2 * int(ncomp), "real and imaginary parts")
    return _Cut(line, constant, (start, step, count, icomp, icut, ncomp), values, lines)


def _sets(source: Lines) -> list[list[_Cut]]:
    """The cuts, in a new set wherever a constant angle comes round again."""
    sets: list[dict[float, _Cut]] = []
    while source.left:
        cut = _cut(source)
        if not sets or cut.constant in sets[-1]:
            sets.append({})
        first = next(iter(sets[-1].values()), cut)
        if cut.sweep != first.sweep:
            message = f"this cut's angles or components differ from those on line {first.line}"
            raise fault(source.path, cut.line, f"{message}; export cuts that share them")
        sets[-1][cut.constant] = cut
    if len(sets) > 1 and sets[-1].keys() < sets[0].keys():
        raise source.fault(
            f"the last set has {len(sets[-1])} cuts and the first has {len(sets[0])}; the file is cut short"
        )
    return [list(cuts.values()) for cuts in sets]


def _far_field(path: PathLike, cuts: list[_Cut], label: str) -> FarField:
    start, step, count, icomp, icut, ncomp = cuts[0].sweep
    swept = np.tile(start + step * np.arange(count), len(cuts))
    constant = np.repeat([cut.constant for cut in cuts], int(count))
    theta, phi = (swept, constant) if icut == 1 else (constant, swept)
    values = np.concatenate([cut.values for cut in cuts])
    parts = values[:, 0::2] + 1j * values[:, 1::2]
    near = ncomp == 3 and parts[:, 2].any()
    return from_rows(
        path,
        np.concatenate([cut.lines for cut in cuts]),
        theta,
        phi,
        (parts[:, 0], parts[:, 1]),
        basis=_BASES[icomp],
        format=NAME,
        scale="relative" if near else "gain",
        label=label,
        notes=("it has a radial component, as near fields do, which is left out",) if near else (),
    )


def parse(text: str, path: PathLike) -> list[FarField]:
    """One pattern for each set of cuts. The file does not say which frequency or beam a set is."""
    sets = _sets(Lines(text, path))
    return [
        _far_field(path, cuts, f"set {number} of {len(sets)}" if len(sets) > 1 else "")
        for number, cuts in enumerate(sets, start=1)
    ]
