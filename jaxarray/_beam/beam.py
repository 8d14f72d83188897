"""The beam of a pattern: what the caller states is believed, and the rest is guessed."""

import functools
import math
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from jaxarray._beam.array_pattern import ArrayPattern
from jaxarray._beam.cuts import cut_through, difference_cuts
from jaxarray._beam.difference import difference_figures, find_twin, null_between
from jaxarray._beam.edges import Edge, find_edges
from jaxarray._beam.efficiency import main_lobe_share, taper_efficiency
from jaxarray._beam.lobes import find_grating_lobes, find_sidelobes
from jaxarray._beam.main_lobe import MainLobe
from jaxarray._beam.pattern import PowerPattern, check_near
from jaxarray._beam.peaks import TIE, Maxima, Peak, in_order, peak_at, peak_from, peak_near
from jaxarray._beam.results import Cut, Difference, Lobe, Metrics
from jaxarray._beam.shaped import Shaped, find_crests, ripples_towards
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.sphere import across, climb_circle, on_circle
from jaxarray.errors import InputError, JaxarrayWarning

# Below this level the first sidelobes are narrow, and above that one a sidelobe may be a crest of ripple.
_DEEP_DB, _RIPPLE_DB = -35, -10


@dataclass(frozen=True, eq=False)
class Beam:
    """A pattern's main lobe and the lobes outside it. Each figure is worked out when it is first asked for.

    Attributes:
        peaks: the beam's top, and then its twin's or its other crests.
        maxima: the pattern's local maxima, which are searched for only when they are needed.
        null: the direction between the twins of a difference beam.
        shaped, near: the region and the direction that were stated, if they were.
        is_guessed: whether nothing was stated.
    """

    maxima: Maxima
    peaks: tuple[Peak, ...]
    null: np.ndarray | None = None
    shaped: Shaped | None = None
    near: np.ndarray | None = None
    is_guessed: bool = False

    @staticmethod
    def of_metrics(pattern: PowerPattern, metrics: Metrics) -> "Beam":
        """The sum or difference beam that an earlier analysis of the pattern found."""
        figures = metrics.difference
        tops = figures.peaks if figures else [Lobe(metrics.peak_theta, metrics.peak_phi, 0.0)]
        peaks = tuple(Peak(top.theta, top.phi, float(pattern.power(top.vector))) for top in tops)
        if peaks[0].power <= pattern.floor:
            raise InputError("nothing radiates towards the peak given by metrics; leave it out")
        null = Lobe(figures.null_theta, figures.null_phi, 0.0).vector if figures else None
        return Beam(Maxima(pattern), peaks, null)

    @property
    def pattern(self) -> PowerPattern:
        return self.maxima.pattern

    @property
    def theta(self) -> float:
        return self.peaks[0].theta

    @property
    def phi(self) -> float:
        return self.peaks[0].phi

    @property
    def vector(self) -> np.ndarray:
        return self.peaks[0].vector

    @property
    def power(self) -> float:
        return self.peaks[0].power

    @property
    def headings(self) -> tuple[np.ndarray, np.ndarray]:
        """θ̂ and φ̂ at the peak."""
        return self.peaks[0].headings

    @property
    def kind(self) -> Literal["sum", "difference", "shaped"]:
        return "shaped" if self.shaped is not None else "sum" if self.null is None else "difference"

    @property
    def stated(self) -> dict[str, Any]:
        """The keywords that name this beam, for a later search that must not guess again."""
        figures = self.difference
        near = (self.theta, self.phi) if figures is None else (figures.null_theta, figures.null_phi)
        return {"near": near, "difference": figures is not None, "shaped": self.shaped}

    @functools.cached_property
    def difference(self) -> Difference | None:
        return None if self.null is None else difference_figures(self.pattern, self.peaks, self.null)

    @functools.cached_property
    def _main_lobe(self) -> MainLobe:
        return MainLobe(self.pattern, self.peaks, self.shaped is not None)

    def contains(self, vectors: np.ndarray) -> np.ndarray:
        """Which directions ``(..., 3)`` are in the main lobe, or in its mirror image or its cone."""
        return self._main_lobe.contains(vectors)

    @functools.cached_property
    def sidelobes(self) -> tuple[Lobe, ...]:
        """The highest lobes outside the main lobe, highest first."""
        lobes = find_sidelobes(self.maxima, self._main_lobe)
        if lobes and self.is_guessed and (message := self._warning_on_kind(lobes)):
            warnings.warn(message, JaxarrayWarning, stacklevel=2)
        return lobes

    def _warning_on_kind(self, lobes: tuple[Lobe, ...]) -> str | None:
        """Why the sidelobes cast doubt on the kind of beam that was guessed, if they do."""
        if lobes[0].level_db < _RIPPLE_DB:
            return None
        if self.difference is not None:
            rivals = [lobe for lobe in lobes if lobe.level_db > self.difference.peaks[1].level_db + 0.01]
            repeats = np.reshape([lobe.vector for lobe in self.grating_lobes], (-1, 3))
            for lobe in rivals:
                if not (np.linalg.norm(repeats - lobe.vector, axis=1) < self.pattern.cell / 2).any():
                    return (
                        f"the beam is taken as a difference beam, but a lobe of {lobe} is higher than its "
                        "twin; give difference=True or False"
                    )
        elif ripples_towards(self.pattern, self.peaks[0], lobes[0].vector):
            return (
                f"the highest sidelobe, {lobes[0]}, looks like the ripple of a shaped beam; give the beam's "
                "contour or range as shaped=, or its direction as near= if it has no shape"
            )
        return None

    @property
    def peak_sidelobe_db(self) -> float | None:
        return self.sidelobes[0].level_db if self.sidelobes else None

    @functools.cached_property
    def grating_lobes(self) -> tuple[Lobe, ...]:
        """The lobes in which the elements add as they do in the beam."""
        return find_grating_lobes(self.maxima, self._main_lobe)

    def _edges(self, headings: np.ndarray) -> list[tuple[Edge, Edge]]:
        edges = find_edges(self._main_lobe, self.peaks[0], np.vstack([-headings, headings]))
        pairs = zip(edges[: len(headings)], edges[len(headings) :], strict=True)
        none = Edge(None, None)
        return [(none, none) if all(one.half_power == one.null for one in pair) else pair for pair in pairs]

    def edges(self, heading: np.ndarray) -> tuple[Edge, Edge]:
        """The edges behind and ahead of the peak; a beam that runs from horizon to horizon has none."""
        return self._edges(heading[None])[0]

    @functools.cached_property
    def widths(self) -> dict[str, Any]:
        """The four beamwidths of ``Metrics`` by name, in degrees or None."""
        widths = {}
        for plane, (behind, ahead) in zip(
            ("theta", "phi"), self._edges(np.array(self.headings)), strict=True
        ):
            for name, back, forth in zip(("beamwidth", "null_beamwidth"), behind, ahead, strict=True):
                width = None if back is None or forth is None else min(math.degrees(back + forth), 360.0)
                widths[f"{name}_{plane}"] = width
        return widths

    def cut(self, plane: str, heading: np.ndarray) -> Cut:
        """The pattern on the great circle that leaves the peak along ``heading``."""
        return cut_through(self._main_lobe, plane, heading, self.edges(heading))

    def cuts(self) -> tuple[Cut, Cut]:
        """The cuts along θ̂ and φ̂; for a difference beam, those through both peaks and across one."""
        if self.null is not None:
            return difference_cuts(self._main_lobe, self.null, self.edges)
        return self.cut("theta", self.headings[0]), self.cut("phi", self.headings[1])

    def main_lobe_share(self, total: float) -> float:
        """The part of the ``total`` power that is in the main lobe."""
        level = self.peak_sidelobe_db
        share = main_lobe_share(self._main_lobe, total, deep=level is None or level < _DEEP_DB)
        # With no sidelobes, all that is missing is the error of the integral.
        return 1.0 if share > 1 - (1e-3 if level is None else 0) else share

    @property
    def effective_count(self) -> float:
        """|Σ wₙfₙ|² / Σ|wₙfₙ|² at the peak of an array's pattern; for identical elements, ηN."""
        pattern = self.pattern
        assert isinstance(pattern, ArrayPattern)
        return float(self.power / pattern.element_power(self.vector) / np.sum(np.abs(pattern.weights) ** 2))

    @property
    def taper_efficiency(self) -> float:
        assert isinstance(self.pattern, ArrayPattern)
        starts = np.array(
            [self.vector] if self.near is None or self.kind != "sum" else [self.vector, self.near]
        )
        return taper_efficiency(self.pattern, starts, search=self.near is None and self.kind == "sum")

    def follow(self, pattern: PowerPattern) -> "Beam":
        """The same beam, of the same kind, in a pattern that differs a little."""
        maxima = Maxima(pattern)
        if self.shaped is not None:
            return Beam(maxima, find_crests(pattern, self.shaped, self.vector), shaped=self.shaped)
        axis = pattern.symmetry.axis
        if axis is not None and pattern.symmetry.side is None and self.pattern.symmetry.side is not None:
            peaks = tuple(_across_cone(pattern, peak.vector, axis) for peak in self.peaks)
        else:
            peaks = tuple(peak_near(pattern, peak.vector) for peak in self.peaks)
            peaks = peaks if self.null is not None else (_highest_crest(maxima, peaks[0]),)
        return Beam(maxima, peaks, None if self.null is None else null_between(pattern, *peaks))


def _across_cone(pattern: PowerPattern, start: np.ndarray, axis: np.ndarray) -> Peak:
    """The top in the plane of ``start`` and a line, whose cone has a crest that is no longer level."""
    heading = across(start, axis)
    back, forth = (min(pattern.cell / 4, float(pattern.reach(start, side * heading))) for side in (-1, 1))
    angle = climb_circle(pattern, start, heading, np.array([-back]), np.array([forth]))[0][0]
    return peak_at(pattern, on_circle(start, heading, angle))


def _highest_crest(maxima: Maxima, peak: Peak) -> Peak:
    """A broadened beam ripples, and a climb ends on the nearest crest or stays in a level dip."""
    pattern, (vectors, power) = maxima.pattern, maxima.above(peak.power * (1 + TIE))
    inside = MainLobe(pattern, (peak,)).contains(vectors)
    if not inside.any():
        return peak
    # A crest may have been found as one of its images, on the far side of a plane or a line.
    top = in_order(vectors[inside], power[inside])[0][0]
    image = pattern.symmetry.fold(top, peak.vector)
    is_equal = pattern.visible(image) and pattern.power(image) >= pattern.power(top) * (1 - TIE)
    return peak_from(pattern, image if is_equal else top)


def find_beam(
    pattern: PowerPattern,
    near: ArrayLike | None = None,
    difference: bool | None = None,
    shaped: Shaped | None = None,
) -> Beam:
    """The beam of a pattern. The keywords are those of ``analyze``, and are checked here."""
    towards, maxima = check_near(pattern, near), Maxima(pattern)
    if difference is not None and not isinstance(difference, bool | np.bool_):
        raise InputError(f"difference must be True, False or None, not {difference!r}")
    if shaped is not None:
        if difference:
            raise InputError("a beam cannot be both a difference beam and shaped; give only one of them")
        return Beam(maxima, find_crests(pattern, shaped, towards), shaped=shaped, near=towards)
    peak = maxima.highest() if towards is None else peak_near(pattern, towards)
    if peak.power <= pattern.floor:
        where = "in any visible direction" if near is None else "towards near"
        raise InputError(f"the weights cancel, so nothing radiates {where}; check weights and positions")
    if towards is not None:
        peak = _highest_crest(maxima, peak)
    twins = find_twin(maxima, peak, towards, stated=bool(difference)) if difference in (None, True) else None
    peaks, null = twins or ((peak,), None)
    return Beam(maxima, peaks, null, near=towards, is_guessed=near is None and difference is None)
