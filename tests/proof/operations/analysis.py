"""Figures of merit."""

import functools

import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import label

from jaxarray import analysis, elements
from jaxarray.errors import InputError
from tests.proof.arrays import GRID, VECTORS
from tests.proof.oracle import SPHERE, db, great_circle, half_power_width, highest, integral, tangents
from tests.reference import directions
from tests.response.arrays import Case, ludwig_x

# Elements that end at different horizons leave kinks, which limit both quadratures.
INTEGRAL = 5e-4
INTEGRAL_DB = db(1 + INTEGRAL)
LOBE_DB = 2e-3


@functools.cache
def metrics_of(one):
    return analysis.analyze(one.array, one.weights, **one.unit)


def assert_widths(function, found, peak):
    for width, tangent in zip((found.beamwidth_theta, found.beamwidth_phi), tangents(*peak), strict=True):
        assert width == approx(half_power_width(function, directions(*peak), tangent), abs=1e-3)


def analyze(one):
    found, (top, sidelobe_db) = metrics_of(one), one.beam
    peak = directions(found.peak_theta, found.peak_phi)
    assert db(one.power(peak) / top) == approx(0, abs=LOBE_DB)
    assert found.directivity_dbi == approx(db(one.directivity(peak)), abs=INTEGRAL_DB)
    assert found.peak_sidelobe_db == approx(sidelobe_db, abs=LOBE_DB)
    assert found.difference is None
    assert_widths(one.power, found, (found.peak_theta, found.peak_phi))


def beam_cuts(one):
    metrics = metrics_of(one)
    peak = (metrics.peak_theta, metrics.peak_phi)
    cuts = analysis.beam_cuts(one.array, one.weights, metrics=metrics, **one.unit)
    for cut, tangent in zip(cuts, tangents(*peak), strict=True):
        right = one.power(great_circle(directions(*peak), tangent, cut.angle)) / one.power(directions(*peak))
        np.testing.assert_allclose(10 ** (cut.level_db / 10), right, atol=1e-8)


def directivity(one):
    found = analysis.directivity(one.array, one.weights, GRID.theta, GRID.phi, **one.unit)
    np.testing.assert_allclose(found, one.directivity(VECTORS), rtol=INTEGRAL, atol=1e-12)


def beam_solid_angle(one):
    found = analysis.beam_solid_angle(one.array, one.weights, *one.aim, **one.unit)
    assert float(found) == approx(4 * np.pi / one.directivity(one.towards), rel=INTEGRAL)


def radiated_power(one):
    found = analysis.radiated_power(one.array, one.weights, **one.unit)
    assert float(found) == approx(integral(one.power(SPHERE)), rel=INTEGRAL)


def co_and_cross(one, vectors):
    """The powers along x and along y, by Ludwig's third definition."""
    along_x, field = ludwig_x(vectors), one.field(vectors)
    return [abs((field * axis).sum(axis=-1)) ** 2 for axis in (along_x, np.cross(vectors, along_x))]


def polarization(one):
    found = analysis.polarization(one.array, one.weights, *one.aim, reference=30, **one.unit)
    field, along_x = one.field(one.towards), ludwig_x(one.towards)
    co = great_circle(along_x, np.cross(one.towards, along_x), 30)
    cross = np.cross(one.towards, co)
    assert found.cross_polar_db == approx(db(abs(field @ cross / (field @ co)) ** 2), abs=1e-6)
    major, minor = np.linalg.svd([field.real, field.imag], compute_uv=False)
    assert found.axial_ratio_db == approx(
        db((major / minor) ** 2) if minor > 1e-9 * major else None, abs=1e-6
    )


def cross_polar(one):
    found = analysis.cross_polar(one.array, one.weights, **one.unit)

    def above_horizon(part):
        def function(vectors):
            # Folding the lower half onto the horizon lets the search follow a lobe that ends there.
            level = np.where([False, False, True] & (vectors < 0), 0, vectors)
            return co_and_cross(one, level / np.linalg.norm(level, axis=-1, keepdims=True))[part]

        return highest(function, co_and_cross(one, SPHERE)[part] * (SPHERE[..., 2] > 0))[1]

    co, cross = above_horizon(0), above_horizon(1)
    on_axis = co_and_cross(one, directions(found.beam_theta, found.beam_phi))
    assert db(on_axis[0] / co) == approx(0, abs=LOBE_DB)
    assert 10 ** (found.on_axis_db / 10) == approx(on_axis[1] / on_axis[0], abs=1e-9)
    level_db = None if found.peak is None else found.peak.level_db
    assert level_db == approx(db(cross / co) if cross > 1e-20 * co else None, abs=LOBE_DB)


@functools.cache
def with_tables(one):
    """The array with tables in volts for its elements, made while 0.02 W of 0.03 W was accepted."""
    last = 90 if one.case.own(np.array([0.0, 0, -1]), one.wavelength).any() == 0 else 180
    theta, phi = np.arange(0, last + 1, 6), np.arange(0, 360, 6)
    at_origin = one.array.__class__(np.zeros((1, 3)))

    def table(rotation):
        field = Case(at_origin, one.case.own, [rotation]).fields(
            directions(theta[:, None], phi), one.wavelength
        )
        parts = [(field[..., 0] * axis).sum(axis=-1) for axis in tangents(theta[:, None], phi)]
        return elements.tabulated(theta, phi, *parts, scale="volts", accepted_power=0.02, incident_power=0.03)

    if hasattr(one.array.element, "patterns"):
        element = elements.embedded([table(turn) for turn in one.case.rotations], phase_reference="element")
    elif (one.case.rotations == np.eye(3)).all():
        element = table(np.eye(3))
    else:
        element = elements.oriented(table(np.eye(3)), one.case.rotations)
    return one.array.with_element(element)


def assert_gain(one, function, watts):
    intensity = one.power(one.towards) / (2 * 376.7303)
    found = function(with_tables(one), one.weights, *one.aim, **one.unit)
    assert float(found) == approx(4 * np.pi * intensity / (watts * (one.taper**2).sum()), rel=1e-4)


def gain(one):
    assert_gain(one, analysis.gain, 0.02)


def realized_gain(one):
    assert_gain(one, analysis.realized_gain, 0.03)


def focal_spot(one):
    point = one.positions.mean(axis=0) + 6 * one.wavelength * one.towards

    def waves(points):
        distances = np.linalg.norm(points[..., None, :] - one.positions, axis=-1)
        return np.exp(-2j * np.pi * distances / one.wavelength) / distances

    weights = one.taper * np.exp(-1j * np.angle(waves(point)))
    spot, steps = (
        analysis.focal_spot(one.array, weights, point, **one.unit),
        np.linspace(-9, 9, 9001) * one.wavelength,
    )
    powers = abs(waves(point + steps[:, None] * tangents(*one.aim)[0]) @ weights) ** 2
    (lobes, _), middle = label(powers > powers[4000:5001].max() / 2), len(steps) // 2
    assert spot.level_db == approx(db(powers[middle]))
    assert spot.width_theta == approx(np.ptp(steps[lobes == lobes[middle]]), rel=0.02)


def eirp_dbw(one):
    found = analysis.eirp_dbw(one.array, 3 * one.weights, 2, *one.aim, loss_db=1, **one.unit)
    watts = 2 * (one.taper @ one.taper) / one.taper.max() ** 2
    assert float(found) == approx(db(watts * one.directivity(one.towards)) - 1, abs=0.01)


def g_over_t_db(one):
    found = analysis.g_over_t_db(one.array, one.weights, 150, *one.aim, **one.unit)
    assert float(found) == approx(db(one.directivity(one.towards) / 150), abs=0.01)


def scan_loss_db(one):
    zenith = np.array([0, 0, 1.0])
    upwards = one.unsteered * np.exp(-2j * np.pi * one.positions[:, 2] / one.wavelength)
    if (unscanned := one.directivity(zenith, upwards)) < 1e-9:
        with pytest.raises(InputError, match="nothing at θ = 0"):
            analysis.scan_loss_db(one.array, one.unsteered, *one.aim, **one.unit)
    else:
        found = analysis.scan_loss_db(one.array, one.unsteered, *one.aim, **one.unit)
        assert float(found) == approx(db(unscanned / one.directivity(one.towards)), abs=0.01)
