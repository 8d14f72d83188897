"""Tables of a known field, in every range that files have, against the formula."""

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jaxarray import analysis, elements, geometry
from jaxarray._core.grids import unit_vectors
from jaxarray._response.power.quadrature import sphere_rule
from jaxarray.errors import InputError

POINTS = np.random.default_rng(0).normal(size=(400, 3))
POINTS = np.r_[POINTS / np.linalg.norm(POINTS, axis=1, keepdims=True), np.eye(3), -np.eye(3)]


def span(first, last, step):
    return np.arange(first, last + step / 2, step)


def exact(r, centre=(0, 0, 0)):
    """An elliptically polarized source with an uneven beam and no symmetry."""
    moment = np.broadcast_to([1, 0.5j, 0.3 - 0.2j], r.shape)
    across = moment - r * (r * moment).sum(axis=-1, keepdims=True)
    return across * ((1.5 + r @ [0.3, -0.2, 1]) ** 2 * np.exp(2j * np.pi * r @ centre))[..., None] / 6


def components(theta, phi, centre=(0, 0, 0)):
    t, p = np.meshgrid(np.radians(theta), np.radians(phi), indexing="ij")
    field = exact(np.stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)], -1), centre)
    x, y, z = np.moveaxis(field, -1, 0)
    return np.cos(t) * (x * np.cos(p) + y * np.sin(p)) - z * np.sin(t), y * np.cos(p) - x * np.sin(p)


def table(theta, phi, centre=(0, 0, 0)):
    return elements.tabulated(theta, phi, *components(theta, phi, centre))


def radiated(element):
    rule = sphere_rule(element, 0)
    return (rule.weights * element.power(rule.grid.unit_vectors())).sum()


def exact_radiated(lowest):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = (1 - lowest) / 2
    r = unit_vectors(np.degrees(np.arccos(1 - half + half * nodes))[:, None], span(0, 345, 15)[None])
    return 2 * np.pi * half * weights @ (abs(exact(r)) ** 2).sum(-1).mean(1)


@pytest.mark.parametrize(
    ("theta", "phi"),
    [
        (span(0, 180, 10), span(0, 350, 10)),
        (span(0, 180, 10), span(0, 360, 10)),
        (span(180, 0, -10), span(180, -180, -10)),
        (span(-180, 180, 10), span(0, 170, 10)),
        (span(-180, 0, 10), span(0, 360, 10)),
        (span(0, 350, 10), span(0, 180, 10)),
        (span(-175, 175, 10), span(-90, 90, 10)),
        (span(-177, 173, 10), span(0, 170, 10)),
        (span(-20, 180, 10), span(0, 352, 8)),
        (span(5, 175, 10), span(5, 355, 10)),
        (np.r_[0:20:1, 20:181:10], np.r_[0:90:5, 90:360:10]),
    ],
)
def test_every_range_gives_the_same_sphere(theta, phi):
    element = table(theta, phi)
    assert (element.coverage, element.has_phase, element.half_space) == ("sphere", True, False)
    np.testing.assert_allclose(element.field(POINTS), exact(POINTS), atol=2e-4)
    assert radiated(element) == pytest.approx(exact_radiated(-1), rel=1e-4)


def test_angles_beyond_the_table_wrap():
    r = unit_vectors(np.array([40.0, 40]), np.array([-90.0, 355]))
    np.testing.assert_allclose(table(span(0, 180, 10), span(0, 350, 10)).field(r), exact(r), atol=1e-5)


def test_phases_keep_their_sign_and_cross_180():
    theta, phi = span(0, 180, 10), span(0, 350, 10)
    for phases, expected in (([-101, -101], -101), ([179, -179], 180)):
        field = np.outer(np.sin(np.radians(theta)), np.exp(1j * np.radians(phases * 18)))
        found = -elements.tabulated(theta, phi, field, 0 * field).field(unit_vectors(90.0, 5.0))[2]
        assert found == pytest.approx(np.exp(1j * np.radians(expected)), abs=1e-3)


@settings(max_examples=8, deadline=None)
@given(st.tuples(st.floats(-4, 4), st.floats(-4, 4), st.floats(-2, 2)))
def test_a_phase_tilt_of_wavelengths_survives_a_coarse_table(centre):
    element = table(span(0, 180, 10), span(0, 350, 10), centre)
    np.testing.assert_allclose(element.field(POINTS), exact(POINTS, centre), atol=2e-4)


@pytest.mark.parametrize("theta", [span(0, 90, 10), span(-90, 90, 5), span(0, 180, 10), span(2, 178, 4)])
def test_an_upper_half_keeps_its_hard_horizon(theta):
    phi = span(0, 350, 10)
    element = elements.tabulated(
        theta, phi, *(part * (theta <= 90)[:, None] for part in components(theta, phi))
    )
    assert element.half_space and element.coverage == "upper half"
    np.testing.assert_allclose(element.field(POINTS), exact(POINTS) * (POINTS[:, 2:] >= 0), atol=2e-4)
    assert radiated(element) == pytest.approx(exact_radiated(0), rel=1e-4)


def test_harmonics_follow_a_narrow_beam():
    theta = span(0, 180, 2)
    power = np.outer(np.cos(np.radians(theta / 2)) ** 400, np.ones(12))
    element = elements.tabulated(theta, span(0, 330, 30), power=power)
    assert 4 * np.pi / radiated(element) == pytest.approx(201, rel=1e-4)
    assert table(span(0, 180, 2), span(0, 358, 2)).harmonics() <= 10


def test_slopes_are_right_at_the_poles_and_the_seam():
    centre = (0.5, 0, 0.2)
    element = table(span(0, 180, 10), span(0, 350, 10), centre)
    places = np.array([[0, 0, 1.0], [0, 0, -1], [1e-9, 0, 1], [0.008, 0.004, 1], [0.6, 0, 0.8]])
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    step = np.cross(places, [[0.6, 0.8, 0.1]])
    value, slope = jax.jit(lambda e: jax.jvp(e.field, (places,), (step,)))(element)
    np.testing.assert_allclose(value, element.field(places), atol=1e-12)
    expected = (exact(places + 1e-6 * step, centre) - exact(places - 1e-6 * step, centre)) / 2e-6
    np.testing.assert_allclose(slope, expected, atol=1e-3)


@pytest.mark.parametrize(
    ("theta", "phi", "inside", "outside", "coverage"),
    [
        (
            span(0, 45, 5),
            span(0, 45, 5),
            [(0, 0), (45, 45), (12, 33)],
            [(46, 9), (9, 46)],
            "θ = 0..45° at φ = 0..45°",
        ),
        (
            span(60, 120, 5),
            span(-30, 30, 5),
            [(91, -2), (60, 30)],
            [(0, 0), (90, 99)],
            "θ = 60..120° at φ = -30..30°",
        ),
        (
            span(-8, 8, 1),
            [0, 45, 90],
            [(0, 9), (3.5, 225), (8, 0)],
            [(3, 20), (9, 0)],
            "φ = 0°, 45°, 90°, 180°",
        ),
        (span(-15, 165, 5), [0], [(152, 0), (12, 180)], [(20, 180), (50, 1)], "part of θ = 0..165°"),
        (span(-30, 150, 5), span(0, 180, 10), [(92, 3), (28, 355)], [(40, 355)], "part of"),
        ([90], span(0, 350, 10), [(90, 355)], [(90.5, 0), (89, 0), (0, 0)], "θ = 90° at every φ"),
        (span(0, 60, 5), span(0, 350, 10), [(0, 0), (58, 355)], [(61, 0), (180, 0)], "θ = 0..60° at every φ"),
    ],
)
def test_partial_tables_are_right_inside_and_nan_outside(theta, phi, inside, outside, coverage):
    element = table(theta, phi)
    assert coverage in repr(element) and "(partial)" in str(element)
    inside, outside = (unit_vectors(*np.array(angles, float).T) for angles in (inside, outside))
    np.testing.assert_allclose(element.field(inside), exact(inside), atol=2e-4)
    assert np.isnan(element.field(outside)).all() and np.isnan(element.power(outside)).all()
    with pytest.raises(InputError, match=r"directivity needs the whole pattern.*covers only"):
        analysis.directivity(geometry.linear(1, element=element), [1])


def test_power_alone_is_marked():
    theta, phi = span(-180, 180, 10), span(0, 170, 10)
    element = elements.tabulated(theta, phi, power=sum(abs(part) ** 2 for part in components(theta, phi)))
    for power in (element.power(POINTS), (element.field(POINTS) ** 2).sum(-1)):
        np.testing.assert_allclose(power, (abs(exact(POINTS)) ** 2).sum(-1), atol=2e-4)
    assert "power only" in str(element)
    with pytest.raises(InputError, match="holds power only"):
        elements.oriented(element, [np.eye(3)])


def test_two_cuts_are_reproduced_but_give_no_directivity():
    angles = span(-180, 179, 1)
    across, down = (-np.minimum(12 * ((angles - aim) / width) ** 2, 25) for aim, width in ((0, 65), (4, 20)))
    element = elements.from_cuts((angles, across), (angles, down), gain_dbi=15)
    r = unit_vectors(np.array([4.0, 16, 30, 30]), np.array([270.0, 90, 0, 180]))
    beside = 15 - 12 * (30 / 65) ** 2 - 12 * (4 / 20) ** 2 * np.cos(np.radians(15)) ** 2
    np.testing.assert_allclose(10 * np.log10(element.power(r)), [15, 3, beside, beside], atol=1e-6)
    with pytest.raises(InputError, match="estimated from two cuts"):
        analysis.directivity(geometry.linear(1, element=element), [1])


def test_equal_tables_are_equal():
    first, again, other = (table(span(0, 180, 30), span(0, 330, 30), (x, 0, 0)) for x in (0, 0, 0.1))
    assert len({first, again, other}) == 2


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"power": np.ones((3, 2))}, "transpose it"),
        ({"power": -np.ones((2, 3))}, "not dB"),
        ({"power": np.zeros((2, 3))}, "nothing radiates"),
        ({"power": np.full((2, 3), np.nan)}, "finite"),
        ({"e_theta": np.ones((2, 3))}, "or power alone"),
        ({"theta": [5, 5]}, "holds 5 twice"),
        ({"theta": [[0, 5]]}, "one axis"),
        ({"scale": "volt"}, "did you mean 'volts'"),
        ({"accepted_power": -1}, "above zero"),
    ],
)
def test_bad_tables_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        elements.tabulated(**{"theta": [0, 5], "phi": [0, 5, 10], "power": np.ones((2, 3)), **changes})
