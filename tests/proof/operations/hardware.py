"""Errors, quantization and subarrays."""

import functools

import numpy as np
from pytest import approx
from scipy.stats import ncx2

from jaxarray import hardware
from tests.proof.arrays import GRID, VECTORS
from tests.proof.operations.analysis import INTEGRAL_DB, LOBE_DB
from tests.proof.oracle import SPHERE, cone_through, db, great_circle, integral, tangents
from tests.reference import directions, plain_sum


def errors_of(one):
    position_rms = tuple(one.wavelength * np.array([0.02, 0.01, 0.015]))
    return {"amplitude_rms": 0.1, "phase_rms": 8, "position_rms": position_rms, "working_fraction": 0.97}


def tolerances_of(one):
    return hardware.Tolerances(**errors_of(one))


def mean_power(one, vectors):
    return sum(one.mean_power(vectors, errors_of(one)))


def expected_power(one):
    found = hardware.expected_power(one.array, one.weights, GRID, tolerances_of(one), **one.unit)
    np.testing.assert_allclose(found, mean_power(one, VECTORS), atol=1e-7)


def percentile_power(one):
    found = hardware.percentile_power(one.array, one.weights, GRID, tolerances_of(one), 0.9, **one.unit)
    coherent, scattered = one.mean_power(VECTORS, errors_of(one))
    right = scattered / 2 * ncx2.ppf(0.9, 2, 2 * coherent / np.maximum(scattered, 1e-300))
    np.testing.assert_allclose(found, right, rtol=1e-5, atol=1e-12)


def analyze_expected(one):
    found = hardware.analyze_expected(one.array, one.weights, tolerances_of(one), **one.unit)
    peak, mean = (
        directions(found.design.peak_theta, found.design.peak_phi),
        functools.partial(mean_power, one),
    )
    coherent, scattered = one.mean_power(peak, errors_of(one))
    assert found.floor_db == approx(db(scattered / coherent), abs=1e-6)
    assert found.effective_count == approx(one.power(peak) / one.power_apart(peak))
    top, sidelobe_db = one.peak_and_sidelobe(mean)
    if one.axis is not None and np.ptp(one.power(cone_through(peak, one.axis))) < 1e-9:
        # The design's beam is a level cone, and the figures stay in the plane of its reported peak.
        heading = np.cross(np.cross(peak, one.axis), peak)
        in_plane = mean(great_circle(peak, heading / np.linalg.norm(heading), np.arange(-2, 2, 0.01))).max()
        top, sidelobe_db = in_plane, sidelobe_db + db(top / in_plane)
    assert found.peak_change_db == approx(db(top / one.beam[0]), abs=LOBE_DB)
    assert found.directivity_dbi == approx(
        db(4 * np.pi * top / integral(mean(SPHERE))), abs=LOBE_DB + INTEGRAL_DB
    )
    assert found.peak_sidelobe_db == approx(sidelobe_db, abs=LOBE_DB)


def monte_carlo(one):
    trials, (top, sidelobe_db) = 600, one.beam
    found = hardware.monte_carlo(one.array, one.weights, tolerances_of(one), trials=trials, **one.unit)
    assert db(found.peak_power / top) == approx(0, abs=LOBE_DB)
    assert found.design_sidelobe_db == approx(sidelobe_db, abs=LOBE_DB)
    assert found.design_directivity_dbi == approx(
        db(4 * np.pi * top / integral(one.power(SPHERE))), abs=INTEGRAL_DB
    )
    seen = np.isfinite(found.mean_db)
    vectors = np.asarray(found.grid.unit_vectors())[seen]
    design, mean = (
        found.peak_power * 10 ** (levels[seen] / 10) for levels in (found.design_db, found.mean_db)
    )
    np.testing.assert_allclose(design, one.power(vectors), atol=1e-5 * top)
    # Five standard errors of a power that is at worst the square of one Gaussian.
    np.testing.assert_allclose(mean, mean_power(one, vectors), rtol=5 * np.sqrt(2 / trials), atol=1e-9)
    # Errors of this size move a beam by a degree or two, whatever they do along the cone of a line.
    assert np.sqrt(np.mean(found.pointing_error**2)) < 3


def peaks_near_aim(one, weights, reach, points, frequency_ratio=1):
    """For each column of weights, the peak's shift along θ̂ in degrees, and its power.

    As documented, each element keeps the field that it has towards the aim. A line's beam is a cone, and its
    peak is the point of that cone nearest to the aim.
    """
    ways, steps = np.array(tangents(*one.aim)), np.radians(np.linspace(-reach, reach, points))
    if one.axis is None:
        shifts = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    else:
        shifts = np.outer(steps, ways @ one.axis / np.linalg.norm(ways @ one.axis))
    vectors = one.towards + shifts @ ways
    vectors /= np.linalg.norm(vectors, axis=-1, keepdims=True)
    held = one.fields(one.towards, frequency_ratio)[:, None] * weights.T
    sums = plain_sum(one.positions, held, vectors - one.towards, one.wavelength / frequency_ratio)
    power = (abs(sums) ** 2).sum(axis=0)
    return np.degrees(np.arctan(shifts[power.argmax(axis=1), 0])), power.max(axis=1)


@functools.cache
def rounding_effects(one):
    """The loss, the floor and the pointing error of 4-bit shifters, whose errors are uniform over a step."""
    errors = np.exp(1j * np.pi / 16 * np.random.default_rng(1).uniform(-1, 1, (one.array.size, 20000)))
    built = one.weights[:, None] * errors
    fields = one.field(one.towards, built)
    coherent = (abs(fields.mean(axis=1)) ** 2).sum()
    pointing = peaks_near_aim(one, built[:, :1000], 2, 31)[0].std()
    return db(one.power(one.towards) / coherent), db(fields.var(axis=1).sum() / coherent), pointing


def quantization_effects(one):
    found = hardware.quantization_effects(one.array, one.weights, *one.aim, phase_bits=4, **one.unit)
    loss_db, floor_db, pointing = rounding_effects(one)
    assert (found.loss_db, found.floor_db) == (approx(loss_db, rel=0.02), approx(floor_db, abs=0.15))
    assert found.pointing_rms == approx(pointing, rel=0.1)


def simulate_quantization(one):
    found = hardware.simulate_quantization(
        one.array, one.weights, *one.aim, phase_bits=4, trials=2000, **one.unit
    )
    loss_db, floor_db, pointing = rounding_effects(one)
    assert (found.loss_db, found.floor_db) == (approx(loss_db, rel=0.05), approx(floor_db, abs=0.45))
    assert found.pointing_rms == approx(pointing, rel=0.1)


def search_states(one):
    found = hardware.search_states(
        one.array, one.weights, phase_bits=4, nulls=[one.null], near=one.aim, steps=30, **one.unit
    )
    scores = []
    for figures, weights in ((found.before, found.rounded_weights), (found.after, found.weights)):
        top, sidelobe_db = one.peak_and_sidelobe(functools.partial(one.power, weights=weights))
        null_db = db(one.power(directions(*one.null), weights) / top)
        assert (figures.peak_sidelobe_db, figures.null_db[0]) == approx((sidelobe_db, null_db), abs=LOBE_DB)
        assert figures.loss_db == approx(db(one.beam[0] / top), abs=LOBE_DB)
        scores.append(max(sidelobe_db, null_db + 30))
    assert scores[1] < scores[0]
    np.testing.assert_allclose(
        found.weights, one.taper * np.exp(2j * np.pi * found.phase_states / 16), atol=1e-9
    )


def in_fours(one):
    """Delay for each four elements, and the weights that it gives at 1.1 times the frequency."""
    labels = np.arange(one.array.size) // 4
    centres = np.repeat(one.positions.reshape(-1, 4, 3).mean(axis=1), 4, axis=0)
    right = one.steering * np.exp(-2j * np.pi * 0.1 * centres @ one.towards / one.wavelength)
    return hardware.steer_subarrays(one.array, [labels], *one.aim, **one.unit), right


def steer_subarrays(one):
    found, right = in_fours(one)
    for weights, wanted in ((found.weights(), one.steering), (found.weights(1.1), right)):
        ratios = np.asarray(weights) / wanted
        np.testing.assert_allclose(ratios / ratios[0], 1, atol=1e-9)


def band_response(one):
    steering, weights = in_fours(one)
    found = hardware.band_response(one.array, one.unsteered, steering, 1.1)
    delayed = np.exp(-2j * np.pi * 1.1 * one.positions @ one.towards / one.wavelength)
    best, ours = (one.power(one.towards, one.unsteered * each, 1.1) for each in (delayed, weights))
    assert found.loss_db[0] == approx(db(best / ours), abs=1e-9)
    (squint,), (top,) = peaks_near_aim(one, (one.unsteered * weights)[:, None], 2, 201, 1.1)
    assert found.squint[0] == approx(squint, abs=0.02)
    assert found.peak_loss_db[0] == approx(db(best / top), abs=1e-4)


def subarray_labels(one):
    found = hardware.subarray_labels(one.array, 2)
    blocks = np.stack(
        [np.unique(along.round(9), return_inverse=True)[1] // 2 for along in one.positions.T], 1
    )
    assert np.array_equal(found[:, None] == found, (blocks[:, None] == blocks).all(axis=-1))
