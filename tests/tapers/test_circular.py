"""Circular and planar tapers, against quadrature, closed forms and finite differences."""

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special

import jaxarray as jxa
from jaxarray import tapers
from jaxarray.errors import InputError, JaxarrayWarning

SQUARE = jxa.geometry.rectangular((6, 6))
_GRID = np.asarray(jxa.geometry.rectangular((40, 40)).positions)
POINTS = _GRID[np.hypot(*_GRID.T[:2]) < 10]
DISC = jxa.geometry.from_positions(POINTS)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)
P, AREAS = (_NODES + 1) / 2, _WEIGHTS * (_NODES + 1) / 2
PAIRS = [(tapers.hansen, tapers.hansen_source), (tapers.taylor_circular, tapers.taylor_circular_source)]


@settings(max_examples=15)
@given(st.floats(17.57, 120), st.none() | st.integers(1, 30))
def test_the_pattern_is_the_transform_of_the_taper(level, nbar):
    removable = special.jn_zeros(1, 3) / np.pi
    u = np.concatenate([np.linspace(-3, 20, 47), removable, removable + 9e-7, removable - 2e-6])
    for source in (tapers.hansen_source(level), tapers.taylor_circular_source(level, nbar)):
        g = source.taper(P)
        assert source.pattern(u) == approx(special.j0(np.pi * np.outer(u, P)) @ (g * AREAS), abs=1e-9)
        assert source.efficiency == approx(1 / (g**2 @ AREAS))
        assert source.pattern([0, source.beamwidth / 2, source.first_null]) == approx([1, 0.5**0.5, 0])
        assert source.taper(1.01) == 0


@pytest.mark.parametrize("level", [17.58, 20, 30, 60, 120, 300])
def test_sources_reach_their_level(level):
    assert tapers.hansen_source(-level).sidelobe_db == approx(-level, abs=1e-7)
    assert tapers.taylor_circular_source(level).sidelobe_db <= -level + 0.05


def test_taylor_sidelobes_approach_the_level_as_nbar_grows():
    assert tapers.taylor_circular_source(30, 100).sidelobe_db == approx(-30, abs=0.05)


def test_taylor_parameters_describe_its_pattern():
    source = tapers.taylor_circular_source(30, 5)
    assert source.pattern(source.zeros) == approx(np.zeros(4))
    assert source.pattern([0, *special.jn_zeros(1, 4) / np.pi]) == approx(source.coefficients)
    assert "86.23 %" in str(source)


@pytest.mark.parametrize(("taper", "make_source"), PAIRS)
def test_weights_sample_the_source_in_any_plane(taper, make_source):
    expected = make_source(35).taper(np.hypot(*POINTS.T[:2]) / 8)
    upright = jxa.geometry.from_positions(POINTS[:, [0, 2, 1]] + [3, 4, 5])
    for array in (DISC, upright):
        assert np.asarray(taper(array, -35, radius=8)) == approx(expected / expected.max(), abs=1e-12)
    assert taper(jxa.geometry.rectangular((1, 1)), 30).tolist() == [1]


@pytest.mark.parametrize(("taper", "make_source"), PAIRS)
def test_the_default_radius_gives_a_filled_disc_its_level(taper, make_source):
    field = np.exp(2j * np.pi * np.outer(np.linspace(0, 1, 400), POINTS[:, 0])) @ np.asarray(taper(DISC, 30))
    sidelobes = abs(field)[np.argmax(np.diff(abs(field)) > 0) :]
    assert 20 * np.log10(sidelobes.max() / abs(field[0])) == approx(make_source(30).sidelobe_db, abs=0.5)


@pytest.mark.filterwarnings("ignore:.* on this layout reaches")
def test_the_hansen_limit_is_uniform():
    assert tapers.hansen(SQUARE, 17.57).tolist() == [1] * 36


def test_bayliss_weights_hold_the_known_modes():
    k = special.jnp_zeros(1, 6)
    r = np.hypot(*POINTS.T[:2])
    modes = (POINTS[:, 0] / r)[:, None] * special.j1(np.outer(r / 10, k))
    weights = np.asarray(tapers.bayliss_circular(DISC, 30, 6, radius=10, parameters="quartic"))
    b = np.linalg.lstsq(modes, weights)[0]
    assert b / b[0] == approx([1, 0.80736, -0.05448, -0.00458, 0.02234, -0.01836], abs=1e-5)


def test_tseng_cheng_quadrant():
    quadrant = [[1, 0.586255, 0.809388], [0.586255, 0.869909, 0.404694], [0.809388, 0.404694, 0.080939]]
    assert np.asarray(tapers.tseng_cheng(6, 20)).reshape(6, 6)[3:, 3:] == approx(np.array(quadrant), abs=1e-6)


@pytest.mark.parametrize(("n", "level"), [(2, 20), (3, 10), (11, 30), (16, 40), (200, 100)])
def test_tseng_cheng_pattern(n, level):
    ratio, psi = 10 ** (level / 20), np.linspace(0, np.pi, 41)
    phases = np.cos(np.outer(psi, np.arange(n) - (n - 1) / 2))
    field = phases @ np.asarray(tapers.tseng_cheng(n, level)).reshape(n, n) @ phases.T
    x = np.cosh(np.arccosh(ratio) / (n - 1)) * np.outer(np.cos(psi / 2), np.cos(psi / 2))
    assert field / field[0, 0] == approx(special.eval_chebyt(n - 1, x) / ratio, abs=1e-10)


@pytest.mark.parametrize(
    ("taper", "first", "x64"),
    [(tapers.hansen, SQUARE, False), (tapers.taylor_circular, SQUARE, True), (tapers.tseng_cheng, 5, True)],
)
@pytest.mark.filterwarnings("ignore:.* on this layout reaches")
def test_the_gradient_under_jit(taper, first, x64):
    expected = (np.sum(np.asarray(taper(first, 30.0001))) - np.sum(np.asarray(taper(first, 29.9999)))) / 2e-4
    with jax.enable_x64(x64):
        slope = jax.jit(jax.grad(lambda level: taper(first, level).sum()))(30.0)
    assert float(slope) == approx(expected, rel=1e-5)


def test_too_small_an_nbar_gets_a_warning():
    with pytest.warns(JaxarrayWarning, match="use nbar="):
        tapers.taylor_circular(SQUARE, 50, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tapers.hansen(SQUARE, 15), "17.57"),
        (lambda: tapers.hansen_source(15), "17.57"),
        (lambda: tapers.hansen(SQUARE, 30, radius=0.1), "every element"),
        (lambda: tapers.taylor_circular(SQUARE, 30, radius=-1), "radius"),
        (lambda: tapers.taylor_circular(SQUARE, 30, 0), "nbar"),
        (lambda: tapers.tseng_cheng(5000, 30), "limit"),
        (lambda: jax.jit(lambda r: tapers.hansen(SQUARE, 30, radius=r))(1.0), "traced"),
        (lambda: jax.jit(tapers.hansen_source)(30.0), "traced"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
