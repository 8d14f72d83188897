"""Hardware on arrays whose elements differ, against the fields of short dipoles written out in NumPy."""

import dataclasses

import jax
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray import elements, hardware
from jaxarray._response import Response
from jaxarray.hardware import Tolerances
from jaxarray.hardware._state_search import terms
from tests.reference import directions, random_weights

SIZE = 12
ANGLES = np.linspace(-35, 35, SIZE)
ROTATIONS = Rotation.from_euler("zy", np.stack([25 * (-1) ** np.arange(SIZE), ANGLES], 1), True).as_matrix()
ARC = jxa.geometry.from_positions(
    4 * ROTATIONS[:, :, 2], elements.oriented(elements.short_dipole(), ROTATIONS)
)
BEAM = np.hamming(SIZE + 2)[1:-1] * np.exp(-2j * np.pi * ARC.positions @ directions(10, 0))


def fields(vectors, wavelength=1.0):
    """Of each element of the arc: ``(..., 3, N)``."""
    axes = ROTATIONS[:, :, 0].T
    across = axes - vectors[..., None] * (vectors @ axes)[..., None, :]
    return across * np.exp(2j * np.pi * vectors @ ARC.positions.T / wavelength)[..., None, :]


def power(weights, vectors, wavelength=1.0):
    """Of shape directions + batch."""
    return (np.abs(fields(vectors, wavelength) @ weights.T) ** 2).sum(axis=vectors.ndim - 1)


def mean_power(weights, vectors, wavelength):
    """With 10 % and 8° rms, and 0.03 rms along x."""
    kept = np.exp(-(np.radians(8) ** 2) - (2 * np.pi * 0.03 * vectors[..., 0] / wavelength) ** 2)
    apart = power(np.diag(weights), vectors, wavelength).sum(axis=-1)
    return kept * power(weights, vectors, wavelength) + (1.01 - kept) * apart


def test_the_expected_power_of_a_batch_over_a_band():
    grid, errors = jxa.Directions([0, 10, 40, 100], [0, 0, 70, 200]), Tolerances(0.1, 8, (0.03, 0))
    weights, band, vectors = random_weights((3, 1, SIZE)), [0.9, 1.2], directions(grid.theta, grid.phi)
    expected = [[mean_power(row[0], vectors, wavelength) for wavelength in band] for row in weights]
    np.testing.assert_allclose(hardware.expected_power(ARC, weights, grid, errors, wavelength=band), expected)


@pytest.mark.slow
def test_the_expected_power_can_be_traced_over_a_band():
    grid, errors = jxa.Directions([0, 40], [0, 70]), Tolerances(0.1, 8, (0.03, 0))
    ours = jax.jit(lambda w: hardware.expected_power(ARC, w, grid, errors, wavelength=[0.9, 1.2]))(BEAM)
    expected = [mean_power(BEAM, directions(grid.theta, grid.phi), one) for one in (0.9, 1.2)]
    np.testing.assert_allclose(ours, expected, rtol=1e-7)


def test_the_expected_directivity_and_floor():
    found = hardware.analyze_expected(ARC, BEAM, Tolerances(0.1, 8, (0.03, 0)), near=(10, 0))
    cosines, shares = np.polynomial.legendre.leggauss(50)
    sphere = directions(*np.meshgrid(np.degrees(np.arccos(cosines)), np.arange(100) * 3.6, indexing="ij"))
    peak = directions(found.design.peak_theta, found.design.peak_phi)
    directivity = 2 * mean_power(BEAM, peak, 1) / (mean_power(BEAM, sphere, 1).mean(axis=1) @ shares)
    assert found.directivity_dbi == pytest.approx(10 * np.log10(directivity), abs=1e-3)
    assert found.effective_count == pytest.approx(power(BEAM, peak) / power(np.diag(BEAM), peak).sum())


def test_the_effects_of_rounding_match_a_plain_simulation():
    built = BEAM * np.exp(1j * np.pi / 16 * np.random.default_rng(1).uniform(-1, 1, (3000, SIZE)))
    on_aim, theta = fields(directions(10, 0)) @ built.T, np.linspace(8, 12, 201)
    floor_db = 10 * np.log10(on_aim.var(axis=1).sum() / (np.abs(on_aim.mean(axis=1)) ** 2).sum())
    pointing = theta[power(built, directions(theta, 0)).argmax(axis=0)].std()
    for function in (hardware.quantization_effects, hardware.simulate_quantization):
        effects = function(ARC, BEAM, 10, phase_bits=4)
        assert effects.floor_db == pytest.approx(floor_db, abs=0.2)
        assert effects.pointing_rms == pytest.approx(pointing, rel=0.1)


def test_the_loss_over_a_band():
    steering = hardware.steer_subarrays(ARC, [np.arange(SIZE) // 6], 20)
    found, aim = hardware.band_response(ARC, np.abs(BEAM), steering, 1.2), directions(20, 0)
    delayed = np.exp(-2j * np.pi * 1.2 * ARC.positions @ aim)
    ours, best = (power(np.abs(BEAM) * one, aim, 1 / 1.2) for one in (steering.weights(1.2), delayed))
    assert found.loss_db[0] == pytest.approx(10 * np.log10(best / ours))


def test_a_searched_null_is_in_the_pattern():
    found = hardware.search_states(ARC, BEAM, phase_bits=4, nulls=[-25], near=(10, 0), steps=40)
    metrics = jxa.analyze(ARC, found.weights, near=(10, 0))
    null, peak = power(found.weights, directions([-25, metrics.peak_theta], [0, metrics.peak_phi]))
    assert found.after.null_db[0] == pytest.approx(10 * np.log10(null / peak), abs=1e-6)
    assert found.after.null_db[0] < found.before.null_db[0] - 3


@pytest.mark.parametrize("stored", [0, 2**22])
def test_the_searchs_terms_are_the_elements_fields(monkeypatch, stored):
    monkeypatch.setattr(terms, "_MOST_STORED_TERMS", stored)
    vectors, gains = directions([5, 50, 120], [0, 40, 200]), np.array([1.0, 2, 3])
    found, expected = terms.Terms(Response(ARC), vectors, gains), fields(vectors).T * gains
    for chosen in ([4], [7, 2, 7]):
        np.testing.assert_allclose(found.of(np.array(chosen)), expected[chosen], atol=1e-12)
        np.testing.assert_allclose(
            found.at(np.array([2]), np.array(chosen)), expected[chosen, :, 2:], atol=1e-12
        )
    np.testing.assert_allclose(found.field(BEAM), np.tensordot(BEAM, expected, 1), atol=1e-12)


def test_turning_an_element_round_is_the_same_as_negating_its_weight():
    line, signs = jxa.geometry.linear(8, element=elements.short_dipole("y")), np.array([1, -1, -1, 1] * 2)
    turns = Rotation.from_euler("z", 90 - 90 * signs[:, None], True).as_matrix()
    flipped, taper = line.with_element(elements.oriented(line.element, turns)), np.hamming(8)
    steering = hardware.steer_subarrays(line, [np.arange(8) // 4], 25)

    def figures(array, taper):
        weights = taper * steering.weights()
        band = hardware.band_response(array, taper, steering, 1.1)
        mean = hardware.analyze_expected(array, weights, Tolerances(0.1, 5))
        return [
            *dataclasses.astuple(hardware.quantization_effects(array, weights, 25, phase_bits=3)),
            *(band.squint[0], band.peak_loss_db[0], band.loss_db[0]),
            *(mean.floor_db, mean.peak_sidelobe_db, mean.directivity_dbi, mean.beamwidth_theta),
        ]

    assert figures(flipped, taper * signs) == pytest.approx(figures(line, taper), abs=1e-5)


@pytest.mark.slow
def test_position_errors_move_patterns_that_hold_their_own_phase():
    # Two such patterns are those of elements at the origin, wherever the positions say that they are.
    both = elements.embedded([elements.short_dipole()] * 2, phase_reference="origin")
    pair, errors = jxa.geometry.linear(2).with_element(both), Tolerances(position_rms=0.01)
    with pytest.warns(jxa.errors.JaxarrayWarning, match="the beam moved"):
        found = hardware.monte_carlo(pair, [1, -0.9], errors, trials=2000, grid=jxa.Directions([0, 90], 90))
    kept = np.exp(-((2 * np.pi * 0.01) ** 2))
    expected = kept * 0.1**2 + (1 - kept) * 1.81
    assert 10 ** (found.mean_db / 10) * found.peak_power == pytest.approx(expected, rel=0.06)
