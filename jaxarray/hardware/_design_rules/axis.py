"""One axis of a Taylor array: n̄, length, count and weights (Brock 2008, section 7)."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from jaxarray._beam import ArrayPattern, Beam, find_beam
from jaxarray._core import checks
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude
from jaxarray._core.report import Report, Row
from jaxarray._response import Response
from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning
from jaxarray.geometry import AntennaArray, linear
from jaxarray.tapers import LineSource, taylor_source

_MOST_COUNTS_TRIED = 2000
_LONGEST = 1e4


@dataclass(frozen=True, eq=False)
class AxisDesign(Report):
    """A row or a column of a design. Lengths are in wavelengths.

    Attributes:
        beamwidth, sidelobe_db: as asked; the full half-power width in degrees, and a negative level.
        source: the continuous Taylor distribution, with its n̄, A, σ and coefficients.
        nbar_range: Brock's least and largest n̄.
        length: from the first element to the last.
        weights: the source sampled with elements on both ends; the largest is 1.
        taper_range_db: the largest over the smallest value of the distribution.
        alias_level_db: the aliased lobe, relative to the design level, that would add the allowed rise.
        rule_count: the 2⌈(n̄ + U)/2⌉ elements that put the source's far envelope below that level.
        least_count: the fewest elements whose measured rise is allowed; ``None`` if none was found.
        rise_db: how far the peak sidelobe of ``weights`` is measured to lie above the design level.
    """

    beamwidth: float
    sidelobe_db: float
    source: LineSource
    nbar_range: tuple[int, int]
    length: float
    weights: np.ndarray
    taper_range_db: float
    alias_level_db: float
    rule_count: int
    least_count: int | None
    rise_db: float

    @property
    def nbar(self) -> int:
        return _nbar(self.source)

    @property
    def count(self) -> int:
        return len(self.weights)

    @property
    def spacing(self) -> float:
        return self.length / (self.count - 1)

    def rise_with(self, count: int, max_scan: float = 0) -> float:
        """What ``rise_db`` would be with ``count`` elements over the same length, scanned to ``max_scan``."""
        reach = _visible_u(self.length, checks.number("max_scan", max_scan, checks.non_negative))
        return _rise(self.source, checks.count("count", count, 2), -self.sidelobe_db, reach)

    def rows(self) -> list[tuple[str, str]]:
        rise_db = self.rise_db if math.isfinite(self.rise_db) else None
        return [
            Row("n̄", self.nbar),
            Row("Elements", self.count),
            Row("Elements by the aliasing rule", self.rule_count),
            Row("Fewest elements by measurement", self.least_count, missing="none found"),
            Row("Spacing", self.spacing, "wavelengths", ".4f"),
            Row("Rise from aliasing", rise_db, "dB", "+.2f", missing="none (no sidelobes)"),
        ]


def _nbar(source: LineSource) -> int:
    assert source.nbar is not None
    return source.nbar


def _edge_sampled(source: LineSource, count: int) -> np.ndarray:
    weights = np.asarray(source.taper(np.linspace(-1, 1, count)))
    weights = weights + weights[::-1]  # rounding must not break the symmetry
    return weights / np.abs(weights).max()


def _visible_u(length: float, scan: float) -> float:
    """The farthest u from the beam that scanning by ``scan`` degrees brings into view."""
    return length * (1 + math.sin(math.radians(scan)))


def _line(count: int, reach: float) -> AntennaArray:
    """A line that sees out to u = ``reach`` from broadside, or over one whole period of its pattern."""
    return linear(count, min(reach / (count - 1), 1))


def _beam(source: LineSource, count: int, reach: float) -> Beam:
    pattern = ArrayPattern(_line(count, reach), _edge_sampled(source, count), 1, False)
    return find_beam(pattern, near=(0, 0), difference=False)


def _rise(source: LineSource, count: int, level: float, reach: float) -> float:
    """The peak sidelobe out to u = ``reach``, in dB above the design level; −∞ if none is in view."""
    sidelobe_db = _beam(source, count, reach).peak_sidelobe_db
    return -math.inf if sidelobe_db is None else level + sidelobe_db


def _least_count(source: LineSource, counts: range, ceiling_db: float, reach: float) -> int | None:
    """The first of ``counts`` whose sidelobes all stay under the ceiling."""
    suspects = None
    for count in counts:
        # Most counts fail where the last one did, which spares a search for their lobes.
        if suspects is not None:
            weights = _edge_sampled(source, count)
            fields = Response(_line(count, reach)).factor(weights / weights.sum(), suspects)
            if np.max(amplitude_to_db(fields)) > ceiling_db:
                continue
        lobes = _beam(source, count, reach).sidelobes
        if not lobes or lobes[0].level_db <= ceiling_db:
            return count
        suspects = np.array([lobe.vector for lobe in lobes])
    return None


def _largest_nbar(source: LineSource) -> int:
    return math.floor(2 * (source.a or 0) ** 2 + 0.5)


def _source(level: float, least: int, allowed_db: float) -> LineSource:
    """The first source from n̄ = ``least`` up whose own sidelobes are within the allowance."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", JaxarrayWarning)
        source = taylor_source(level, least)
        for nbar in range(least + 1, 2 * _largest_nbar(source) + 10):
            if source.sidelobe_db + level <= allowed_db:
                break
            source = taylor_source(level, nbar)
    return source


def design_axis(
    beamwidth: float, level: float, allowed_db: float, scan: float, nbar: int | None, count: int | str
) -> AxisDesign:
    """``level`` is positive, and ``count`` is a number, "measured" or "rule"."""
    lowest = max(1, round((level / 22.8) ** 2 + level / 36.3 + 0.759))
    source = _source(level, lowest, allowed_db) if nbar is None else taylor_source(level, nbar)
    nbar, length = _nbar(source), source.beamwidth / 2 / math.sin(math.radians(beamwidth / 2))
    if length > _LONGEST:
        raise InputError(
            f"beamwidth {beamwidth:g} needs {length:.3g} wavelengths of aperture, and the limit is "
            f"{_LONGEST:g}; give the full width in degrees"
        )
    alias, edge = db_to_amplitude(allowed_db) - 1, abs(float(source.taper(1)))
    rule_count = 2 * math.ceil((nbar + edge * db_to_amplitude(level) / (math.pi * alias)) / 2)

    reach = _visible_u(length, scan)
    # With fewer elements the top of a grating lobe is in view, or that lobe overlaps the beam.
    fewest = math.floor(max(reach, 2 * source.first_null)) + 2
    tried = range(fewest, fewest + min(2 * rule_count + 4 * nbar, _MOST_COUNTS_TRIED))
    least = _least_count(source, tried, allowed_db - level, reach)
    if count == "measured":
        if least is None:
            rise = _rise(source, tried[-1], level, reach)
            raise ConvergenceError(
                f"no count up to {tried[-1]} keeps the sidelobes within aliasing_rise_db={allowed_db:g} of "
                f"{-level:g} dB with nbar={nbar}: that many rise by {rise:.2f} dB; raise nbar or the "
                "allowance, or give a count"
            )
        count = least
    elif count == "rule":
        # The rule knows nothing of the aperture's length, so a narrow beam can need more.
        count = max(rule_count, least or fewest)
    weights = _edge_sampled(source, int(count))
    values = np.abs(source.taper(np.append(np.linspace(-1, 1, len(weights)), 0)))
    return AxisDesign(
        beamwidth=beamwidth,
        sidelobe_db=-level,
        source=source,
        nbar_range=(lowest, _largest_nbar(source)),
        length=length,
        weights=weights,
        taper_range_db=amplitude_to_db(values.max() / values.min()),
        alias_level_db=amplitude_to_db(alias),
        rule_count=rule_count,
        least_count=least,
        rise_db=_rise(source, len(weights), level, reach),
    )
