"""One axis of a Taylor array: n̄, length, count and weights (Brock 2008, section 7)."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from jaxarray.errors import ConvergenceError, InputError, JaxarrayWarning
from jaxarray.tapers import LineSource, taylor_source
from jaxarray.tapers._shared import least_nbar, sampled_taylor

_SAMPLES_PER_LOBE = 64
_MOST_COUNTS_TRIED = 2000
_LONGEST = 1e4


@dataclass(frozen=True, eq=False)
class AxisDesign:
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


def _nbar(source: LineSource) -> int:
    assert source.nbar is not None
    return source.nbar


def _edge_sampled(count: int, level: float, nbar: int) -> np.ndarray:
    return np.asarray(sampled_taylor(count, "edge", nbar, level, nbar))


def visible_u(length: float, scan: float) -> float:
    """The farthest u from the beam that scanning by ``scan`` degrees brings into view."""
    return length * (1 + math.sin(math.radians(scan)))


def measured_rise(count: int, level: float, nbar: int, reach: float) -> float:
    """The peak sidelobe out to u = ``reach``, in dB above the design level; −∞ if none is in view."""
    weights, size = _edge_sampled(count, level, nbar), _SAMPLES_PER_LOBE << max(count - 1, 63).bit_length()
    # The pattern repeats every count − 1 in u.
    turns = min(reach / (count - 1), 1)
    edge = weights @ np.exp(2j * np.pi * turns * np.arange(count))
    field = np.abs(np.append(np.fft.fft(weights, size)[: math.ceil(turns * size - 1e-6)], edge))
    rising = np.flatnonzero(np.diff(field) > 0)
    return level + 20 * math.log10(field[rising[0] + 1 :].max() / field[0]) if rising.size else -math.inf


def _source(level: float, least: int, allowed_db: float) -> LineSource:
    """The first source from n̄ = ``least`` up whose own sidelobes are within the allowance."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", JaxarrayWarning)
        source = taylor_source(level, least)
        for nbar in range(least + 1, 2 * least_nbar(source.a or 0) + 8):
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
    alias, edge = 10 ** (allowed_db / 20) - 1, abs(float(source.taper(1)))
    rule_count = 2 * math.ceil((nbar + edge * 10 ** (level / 20) / (math.pi * alias)) / 2)

    reach = visible_u(length, scan)
    # With fewer elements the top of a grating lobe is in view, or that lobe overlaps the beam.
    fewest = math.floor(max(reach, 2 * source.first_null)) + 2
    tried = range(fewest, fewest + min(2 * rule_count + 4 * nbar, _MOST_COUNTS_TRIED))
    least = next((n for n in tried if measured_rise(n, level, nbar, reach) <= allowed_db), None)
    if count == "measured":
        if least is None:
            rise = measured_rise(tried[-1], level, nbar, reach)
            raise ConvergenceError(
                f"no count up to {tried[-1]} keeps the sidelobes within aliasing_rise_db={allowed_db:g} of "
                f"{-level:g} dB with nbar={nbar}: that many rise by {rise:.2f} dB; raise nbar or the "
                "allowance, or give a count"
            )
        count = least
    elif count == "rule":
        # The rule knows nothing of the aperture's length, so a narrow beam can need more.
        count = max(rule_count, least or fewest)
    weights = _edge_sampled(int(count), level, nbar)
    values = np.abs(source.taper(np.append(np.linspace(-1, 1, len(weights)), 0)))
    return AxisDesign(
        beamwidth=beamwidth,
        sidelobe_db=-level,
        source=source,
        nbar_range=(lowest, math.floor(2 * (source.a or 0) ** 2 + 0.5)),
        length=length,
        weights=weights,
        taper_range_db=20 * math.log10(values.max() / values.min()),
        alias_level_db=20 * math.log10(alias),
        rule_count=rule_count,
        least_count=least,
        rise_db=measured_rise(len(weights), level, nbar, reach),
    )
