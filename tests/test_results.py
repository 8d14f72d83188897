"""Every public result prints, shows in a notebook, has a short ``repr`` and goes into JSON."""

import functools
import html
import inspect
import json

import numpy as np
import pytest

import jaxarray as jxa
from jaxarray import (
    analysis,
    coupling,
    elements,
    geometry,
    hardware,
    io,
    optimize,
    synthesis,
    tapers,
    transmit,
)
from tests.test_public import exported

# These describe a problem, or hold a pattern's samples. Every other public class is a result.
NOT_RESULTS = (
    jxa.AntennaArray, jxa.AzEl, jxa.Directions, jxa.Field, jxa.ThetaPhi, jxa.UV, elements.Element, Exception,
    optimize.Goal, optimize.Region, optimize.Scan, optimize.Variable, synthesis.Contour, analysis.Envelope,
)  # fmt: skip
LINE, ONES = geometry.linear(12), np.ones(12)
SQUARE = geometry.rectangular((4, 4))
ODD = np.linspace(-1, 1, 12)
ERRORS = hardware.Tolerances(0.05, 3)
PAIR = coupling.Scattering([[0.3, 0.1j], [0.1j, 0.3]])
FLAT = synthesis.flat_top(-20, 20)


def stored(folder):
    grid = jxa.ThetaPhi([0, 10], [0])
    io.write_pattern(folder / "pattern.nc", jxa.pattern(LINE, ONES, grid), grid)
    return io.read_pattern(folder / "pattern.nc")


def steered():
    return hardware.steer_subarrays(LINE, [np.arange(12) // 3], 20)


def designed():
    return hardware.design_taylor(12, 25, trials=0)


@functools.cache
def solved():
    return optimize.minimize_sidelobes(LINE, 15)


@functools.cache
def compared():
    return transmit.compare_schemes(LINE, tapers.taylor(12, 25))


QUICK = {
    analysis.FocalSpot: lambda: analysis.focal_spot(LINE, ONES, [0, 0, 5]),
    analysis.CrossPolar: lambda: analysis.cross_polar(SQUARE.with_element(elements.patch()), np.ones(16)),
    analysis.Cut: lambda: analysis.beam_cuts(LINE, ONES)[0],
    analysis.Difference: lambda: jxa.analyze(LINE, ODD).difference,
    analysis.Lobe: lambda: jxa.analyze(LINE, ONES).sidelobes[0],
    analysis.Metrics: lambda: jxa.analyze(LINE, ODD),
    analysis.Polarization: lambda: analysis.polarization(LINE.with_element(elements.patch()), ONES),
    coupling.ActiveMatch: lambda: coupling.active_match([1, 0], PAIR),
    coupling.Scattering: lambda: PAIR,
    elements.Tabulated: lambda: elements.tabulated(
        np.arange(0, 181, 30), np.arange(0, 360, 90), power=np.ones((7, 4))
    ),
    hardware.AxisDesign: lambda: designed().axes[0],
    hardware.BandResponse: lambda: hardware.band_response(LINE, ONES, steered(), [0.9, 1.1]),
    hardware.Budget: lambda: hardware.allowed_errors(1000, 40, 35),
    hardware.DelayTier: lambda: steered().tiers[0],
    hardware.ExpectedMetrics: lambda: hardware.analyze_expected(LINE, ONES, ERRORS),
    hardware.QuantizationEffects: lambda: hardware.quantization_effects(LINE, ONES, phase_bits=4),
    hardware.StateFigures: lambda: hardware.search_states(LINE, ONES, phase_bits=3).after,
    hardware.StateSearch: lambda: hardware.search_states(LINE, ONES, phase_bits=3),
    hardware.SubarraySteering: steered,
    hardware.TaylorDesign: designed,
    hardware.Tolerances: lambda: ERRORS,
    synthesis.DirectivityTradeoff: lambda: synthesis.directivity_tradeoff(geometry.linear(4, 0.2), 90),
    synthesis.ElliottArray: lambda: synthesis.elliott(12, [25] * 5, [30] * 5),
    synthesis.ElliottSource: lambda: synthesis.elliott_source([25], [30]),
    synthesis.MaxDirectivity: lambda: synthesis.max_directivity(LINE),
    synthesis.MinimumVariance: lambda: synthesis.mvdr(LINE, [(30, 0)], 30),
    synthesis.OrchardBeam: lambda: synthesis.orchard(12, FLAT, ripple_db=1, sidelobe_db=20),
    synthesis.SchelkunoffArray: lambda: synthesis.schelkunoff(4, [-40, 30, 60]),
    synthesis.ShapedBeam: lambda: synthesis.fourier(12, FLAT),
    synthesis.SubarrayFeed: lambda: synthesis.monopulse_subarrays(ONES, ODD, 2),
    synthesis.TandemFeed: lambda: synthesis.tandem_feed(ONES, ODD),
    tapers.CircularSource: lambda: tapers.hansen_source(30),
    tapers.DifferenceSource: tapers.uniform_difference_source,
    tapers.LineSource: lambda: tapers.taylor_source(30),
    transmit.Truncation: lambda: transmit.truncate_by_amplitude(
        LINE.with_element(elements.patch()), ONES, -3
    ),
    transmit.TwoWayMetrics: lambda: transmit.analyze_two_way(LINE, ONES, LINE, ONES),
}
SLOW = {
    hardware.MonteCarlo: lambda: hardware.monte_carlo(LINE, ONES, ERRORS, trials=4, ceiling_db=-10),
    hardware.Yield: lambda: SLOW[hardware.MonteCarlo]().sidelobe_yield,
    optimize.Check: lambda: solved().checks[0],
    optimize.Solution: solved,
    synthesis.EquivalentCone: lambda: synthesis.equivalent_cone(SQUARE, np.ones(16), radius=2, height=3),
    transmit.Scheme: lambda: next(iter(compared().schemes.values())),
    transmit.SchemeComparison: compared,
}


def assert_is_shown(result):
    assert (
        json.loads(json.dumps(result.as_dict(), allow_nan=False)).keys() == result.as_dict().keys() != set()
    )
    brief = repr(result)
    assert brief.startswith(f"{type(result).__name__}(") and len(brief) < 220 and "\n" not in brief
    table = result._repr_html_()
    assert table.count("<tr>") == len(result.rows()) > 0
    assert all(html.escape(text) in table for _, text in result.rows())


def test_every_public_result_is_listed():
    classes = {value for _, value in exported() if inspect.isclass(value)}
    results = {cls for cls in classes if not issubclass(cls, NOT_RESULTS)}
    assert results | {elements.Tabulated} == {*QUICK, *SLOW, io.StoredPattern}


@pytest.mark.parametrize(
    "cls",
    [*QUICK, *(pytest.param(cls, marks=pytest.mark.slow) for cls in SLOW)],
    ids=lambda cls: cls.__name__,
)
def test_a_result_is_shown_in_every_form(cls):
    result = (QUICK | SLOW)[cls]()
    assert type(result) is cls
    assert_is_shown(result)


def test_a_stored_pattern_is_shown_in_every_form(tmp_path):
    assert_is_shown(stored(tmp_path))
