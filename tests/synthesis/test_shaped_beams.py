"""Contours, Woodward-Lawson and Fourier synthesis."""

import numpy as np
import pytest
from scipy.integrate import quad

from jaxarray import synthesis
from jaxarray.errors import InputError


def field(weights, u, spacing):
    x = spacing * (np.arange(len(weights)) - (len(weights) - 1) / 2)
    return np.exp(2j * np.pi * np.outer(u, x)) @ weights


def test_cosecant_levels():
    plain = synthesis.cosecant_squared(30, 60)
    assert plain.amplitude([29, 30, 60, 61]) == pytest.approx([0, 1, 3**-0.5, 0])
    below = synthesis.cosecant_squared(-50, -20, cosine_factor=True, horizon=10)
    assert below.amplitude([-20, -50]) ** 2 == pytest.approx([1, 3**-1.5])


@pytest.mark.parametrize(("n", "spacing"), [(16, 0.5), (15, 0.7), (20, 0.3)])
def test_woodward_meets_every_sample(n, spacing):
    beam = synthesis.woodward_lawson(n, synthesis.cosecant_squared(6, 40), spacing=spacing)
    u = (np.arange(n) - n // 2) / (n * spacing)
    low, high = np.sin(np.radians([6, 40]))
    wanted = [low / each if low <= each <= high else 0 for each in u]
    np.testing.assert_allclose(field(beam.weights, u, spacing), wanted, atol=1e-12)


def test_woodward_keeps_samples_on_the_edges():
    beam = synthesis.woodward_lawson(16, synthesis.flat_top(-30, 30))
    np.testing.assert_allclose(field(beam.weights, [-0.5, 0.5], 0.5), 1)


def test_fourier_sector_is_a_sinc():
    beam = synthesis.fourier(200, synthesis.flat_top(-30, 30))
    np.testing.assert_allclose(beam.weights, np.sinc((np.arange(200) - 99.5) / 2) / 2, atol=1e-13)
    edge = field(beam.weights, np.linspace(0.48, 0.52, 801), 0.5).real
    assert beam.peak_sidelobe_db == pytest.approx(20 * np.log10(-edge.min() / edge.max()), abs=0.01)
    assert beam.worst_error_db == pytest.approx(6.02, abs=0.05)


def test_fourier_cosecant_against_quadrature():
    beam = synthesis.fourier(9, synthesis.cosecant_squared(5, 90), spacing=0.4)
    low = np.sin(np.radians(5))
    for weight, x in zip(beam.weights, 0.4 * np.arange(-4, 5), strict=True):
        wanted, _ = quad(lambda u, x=x: low / u * np.exp(-2j * np.pi * x * u), low, 1, complex_func=True)
        assert weight == pytest.approx(0.4 * wanted, abs=1e-10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: synthesis.flat_top(10, 10), "start must be below stop"),
        (lambda: synthesis.flat_top(0, 100), "from -90 to 90"),
        (lambda: synthesis.cosecant_squared(0, 40), "infinite at the horizon"),
        (lambda: synthesis.cosecant_squared(5, 90, cosine_factor=True), "below 90"),
        (lambda: synthesis.tabulated_contour([0, 9, 5], [0, 0, 0]), "5 follows 9"),
        (lambda: synthesis.tabulated_contour([0, 9], [0]), "one length"),
        (lambda: synthesis.fourier(8, (0, 10)), "must come from flat_top"),
        (lambda: synthesis.fourier(8, synthesis.flat_top(-40, 40), spacing=1), "repeats"),
        (lambda: synthesis.woodward_lawson(8, synthesis.flat_top(2, 5)), "no sample"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
