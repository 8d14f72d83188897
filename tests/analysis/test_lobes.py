"""The search for lobes, against known levels and a brute-force search that shares no code with it."""

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage, optimize, signal, special
from scipy.spatial.transform import Rotation

import jaxarray as jxa
from jaxarray._beam import ArrayPattern, scan
from jaxarray._beam.peaks import Maxima
from jaxarray._core import progress
from jaxarray.geometry import from_positions, linear, rectangular
from tests.reference import directions, plain_sum, random_weights


def steered(array, theta, phi=0, wavelength=1):
    return np.exp(-2j * np.pi / wavelength * array.positions @ directions(theta, phi))


def brute_force(array, weights, top, step=1.0):
    """The levels in dB of the distinct local maxima with θ up to ``top``, highest first."""

    def power(theta, phi):
        vectors = directions(theta, phi)
        return np.abs(plain_sum(array.positions, weights, vectors)) ** 2 * array.element.power(vectors)

    theta, phi = np.arange(step / 2, top, step), np.arange(0, 360, step)
    grid = power(theta[:, None], phi[None, :])
    rows, columns = np.nonzero(grid == ndimage.maximum_filter(grid, 3, mode=("nearest", "wrap")))
    levels = []
    for index in np.argsort(-grid[rows, columns])[:8]:
        start = np.array([theta[rows[index]], phi[columns[index]]])
        found = optimize.minimize(
            lambda x: -10 * np.log10(power(top - abs(top - x[0]), x[1]) + 1e-300),
            start,
            method="Nelder-Mead",
            options={"initial_simplex": start - [[0, 0], [0.3, 0], [0, 0.3]], "xatol": 1e-4, "fatol": 1e-7},
        )
        levels.append(-found.fun)
    levels = np.sort(levels)[::-1]
    return levels[np.diff(levels, prepend=np.inf) < -1e-4]


ELEMENTS = [jxa.elements.isotropic(), jxa.elements.cosine(0.6), jxa.elements.dipole(1.2, "y")]


def random_case(seed):
    rng = np.random.default_rng(seed)
    height, half_space = 1.5 * (seed % 2), seed % 4 >= 2
    array = from_positions(rng.uniform(-1, 1, (14, 3)) * [2, 1.5, height], ELEMENTS[seed % 3])
    weights = (1 + 0.2 * random_weights(14, seed)) * steered(array, rng.uniform(0, 70), rng.uniform(0, 360))
    top = 90 if half_space or array.element.half_space or not height else 180
    return array, weights, half_space, top


@pytest.mark.parametrize("seed", range(12))
def test_random_arrays_against_brute_force(seed):
    array, weights, half_space, top = random_case(seed)
    levels = brute_force(array, weights, top)
    metrics = jxa.analyze(array, weights, half_space=half_space)
    assert [lobe.level_db for lobe in metrics.sidelobes[:2]] == approx(levels[1:3] - levels[0], abs=1e-3)


def test_equal_peaks_and_grating_lobes():
    metrics = jxa.analyze(linear(8, 1), np.ones(8))
    assert (metrics.peak_theta, metrics.peak_sidelobe_db) == (0, 0)
    found = [(lobe.theta, lobe.phi) for lobe in metrics.grating_lobes]
    np.testing.assert_allclose(found, [(90, 0), (90, 180)], atol=0.01)


def test_spacing_follows_frequency():
    metrics = jxa.analyze(linear(8, 0.5 / 3.5), np.ones(8), wavelength=1 / 28)
    sines = sorted(directions(lobe.theta, lobe.phi)[0] for lobe in metrics.grating_lobes)
    assert sines == approx([-1, -0.75, -0.5, -0.25, 0.25, 0.5, 0.75, 1], abs=1e-5)


def test_every_grating_lobe_of_a_panel_is_listed_however_weak_the_element_makes_it():
    array = rectangular((6, 6), 2.1, element=jxa.elements.cosine(2))
    lobes = jxa.analyze(array, np.ones(36)).grating_lobes
    orders = {tuple(np.rint(2.1 * directions(lobe.theta, lobe.phi)[:2])) for lobe in lobes}
    assert orders == {(i, j) for i in range(-2, 3) for j in range(-2, 3) if 0 < i * i + j * j <= 4}
    assert len(lobes) == 12


def test_the_twin_of_a_difference_beam_is_no_grating_lobe():
    metrics = jxa.analyze(linear(10), np.sign(np.arange(10) - 4.5))
    psi = np.linspace(1e-3, np.pi, 20001)
    field = np.sin(2.5 * psi) ** 2 / np.sin(psi / 2)
    level = 20 * np.log10(field[psi > 0.4 * np.pi].max() / field.max())
    assert (metrics.peak_phi, metrics.peak_sidelobe_db, metrics.grating_lobes) == (0, approx(level), ())


@pytest.mark.parametrize("half_space", [False, True])
def test_a_lobe_that_peaks_on_the_horizon(half_space):
    array = rectangular((8, 8), 0.62)
    weights = steered(array, 33)
    lobe = jxa.analyze(array, weights, half_space=half_space).sidelobes[0]
    level = 20 * np.log10(abs(plain_sum(array.positions, weights, directions(90, 180))) / 64)
    assert (lobe.theta, lobe.phi, lobe.level_db) == approx((90, 180, level), abs=1e-3)


@pytest.mark.parametrize("q", [0.02, 0.3])
@pytest.mark.parametrize("theta", [30, 33])
def test_a_lobe_that_the_element_cuts_off_just_above_the_horizon(theta, q):
    array = rectangular((20, 20), 0.64, element=jxa.elements.cosine(q))
    weights, vectors = steered(array, theta), directions(np.linspace(-90, 90, 18001), 0)
    power = np.abs(plain_sum(array.positions, weights, vectors)) ** 2 * array.element.power(vectors)
    levels = np.sort(power[signal.find_peaks(power)[0]])
    level = 10 * np.log10(levels[-2] / levels[-1])
    assert jxa.analyze(array, weights).peak_sidelobe_db == approx(level, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [(9, 1), (9, 5)])
def test_mirror_and_cone_in_any_orientation(shape, seed):
    flat = rectangular(shape)
    weights = steered(flat, 25)
    turned = from_positions(Rotation.random(random_state=seed).apply(flat.positions.copy()) + 1e4)
    before, after = jxa.analyze(flat, weights), jxa.analyze(turned, weights)
    assert before.peak_sidelobe_db < -12
    assert after.peak_sidelobe_db == approx(before.peak_sidelobe_db, abs=1e-4)
    assert after.beam_efficiency == approx(before.beam_efficiency, abs=1e-3)
    assert (after.grating_lobes, len(after.sidelobes)) == ((), len(before.sidelobes))


@pytest.mark.parametrize("axis", ["x", "y", "z", (1, 1, 1)])
def test_the_cone_of_a_line_of_dipoles_is_no_sidelobe(axis):
    array = linear(12, element=jxa.elements.dipole(0.5, axis))
    assert jxa.analyze(array, steered(array, 10)).peak_sidelobe_db == approx(-13, abs=1)


def test_the_back_lobe_of_two_layers_is_a_sidelobe():
    layer = rectangular((6, 6)).positions
    array = from_positions(np.vstack([layer, layer + np.array([0, 0, 0.4])]))
    lobe = jxa.analyze(array, steered(array, 0)).sidelobes[0]
    assert (lobe.theta, lobe.level_db) == approx((180, 20 * np.log10(abs(np.cos(0.8 * np.pi)))), abs=1e-3)


@pytest.mark.parametrize(
    ("shape", "level"), [((5, 1), 100), ((400, 1), 100), ((12, 12), 100), ((32, 32), 30)]
)
def test_equal_sidelobes(shape, level):
    with pytest.warns(UserWarning, match="spectral") if level < 45 else np.errstate():
        weights = np.outer(*(signal.windows.chebwin(n, level) for n in shape)).ravel()
    metrics = jxa.analyze(rectangular(shape), weights)
    assert [lobe.level_db for lobe in metrics.sidelobes] == approx(
        [-level] * len(metrics.sidelobes), abs=1e-3
    )
    assert len(metrics.sidelobes) == (4 if shape == (5, 1) else 20)


def test_a_narrow_first_sidelobe_is_not_missed():
    taper = signal.windows.kaiser(20, 11)
    spectrum = np.abs(np.fft.rfft(taper, 2**16))
    level = 20 * np.log10(spectrum[signal.find_peaks(spectrum)[0]].max() / spectrum[0])
    metrics = jxa.analyze(rectangular((20, 20)), np.outer(taper, taper).ravel())
    assert metrics.peak_sidelobe_db == approx(level, abs=1e-3)


@pytest.mark.parametrize("theta", [0, 20])
def test_ring_shaped_sidelobes(theta):
    angles = np.arange(64) * 2 * np.pi / 64
    array = from_positions(2 * np.stack([np.cos(angles), np.sin(angles)], axis=-1))
    metrics = jxa.analyze(array, steered(array, theta))
    assert metrics.peak_sidelobe_db == approx(20 * np.log10(-special.j0(special.jn_zeros(1, 1)[0])), abs=1e-4)
    conical = jxa.analyze(array, np.exp(1j * angles))
    first, second = special.j1(special.jnp_zeros(1, 2))
    assert conical.peak_sidelobe_db == approx(20 * np.log10(-second / first), abs=1e-4)


def test_the_back_lobe_of_a_nearly_planar_station_is_its_mirror_image(shared_files):
    positions = np.loadtxt(shared_files / "layouts" / "eda2.txt", usecols=(1, 2, 3))
    real, flat = (
        jxa.analyze(array, steered(array, 20, 50, 4), wavelength=4)
        for array in (from_positions(positions), from_positions(positions[:, :2]))
    )
    assert (real.peak_theta, real.peak_phi, real.grating_lobes) == (approx(20), approx(50), ())
    assert real.peak_sidelobe_db == approx(flat.peak_sidelobe_db, abs=0.5)
    assert real.beam_efficiency == approx(flat.beam_efficiency, abs=0.02)


@pytest.mark.parametrize("seed", [0, 1, 4, 5])
def test_bands_patches_and_the_disc_find_the_same_lobes(seed, monkeypatch):
    array, weights, half_space, _ = random_case(seed)
    pattern = ArrayPattern(array, weights, 0.5, half_space)
    depth = pattern.depth
    assert (depth is None) == (seed % 2 == 1)

    def levels(patches, depth=None, samples_per_cell=4):
        pattern.prefers_patches, pattern.depth = lambda: patches, depth
        maxima = Maxima(pattern, samples_per_cell)
        power = np.sort(maxima.above(maxima.power.max() / 4)[1])
        return power[np.diff(power, prepend=0) > 1e-6 * power][-12:]

    whole = levels(False)
    monkeypatch.setattr(scan, "_BAND_POINTS", 2000)
    reports = []
    with progress.listening(lambda *report: reports.append(report)):
        assert levels(False) == approx(whole, rel=1e-5)
    assert reports[-1][1] == reports[-1][2] > 5
    assert levels(True) == approx(whole, rel=1e-5)
    assert levels(False, depth)[-6:] == approx(whole[-6:], rel=1e-5)
    # The first case has a bump 0.1 dB deep on the side of a higher lobe, which falls between the samples.
    assert levels(False, depth, 12) == approx(whole, rel=1e-5)


@pytest.mark.parametrize("theta", [0, 0.4, 0.8])
def test_a_shoulder_with_a_shallow_dip_is_a_sidelobe(theta):
    line = linear(16)
    x, u = line.positions[:, 0], np.linspace(0.02, 0.16, 2001)

    def weights(offset):
        return 1 + 0.5j * np.exp(-2j * np.pi * offset * x)

    def shoulders(offset):
        power = np.abs(np.exp(2j * np.pi * np.outer(u, x)) @ weights(offset)) ** 2
        return power[signal.find_peaks(power)[0]]

    # A second beam, only just far enough from the first to be a maximum of its own.
    offset = optimize.bisect(lambda offset: len(shoulders(offset)) - 0.5, 0.06, 0.14, xtol=1e-4) + 3e-4
    peak = (np.abs(np.exp(2j * np.pi * np.outer(u - 0.09, x)) @ weights(offset)) ** 2).max()
    panel = np.outer(weights(offset) * steered(line, theta), np.ones(8)).ravel()
    level = jxa.analyze(rectangular((16, 8)), panel).peak_sidelobe_db
    assert level == approx(10 * np.log10(shoulders(offset)[0] / peak), abs=1e-3)


def test_the_lobes_of_a_long_dipole_are_the_same_at_any_tilt_and_no_grating_lobes():
    upright, tilted = (
        jxa.analyze(linear(1, element=jxa.elements.dipole(1.25, axis)), [1]) for axis in ("z", (1, 2, 1))
    )
    assert upright.peak_sidelobe_db == approx(-10.3, abs=0.05)
    assert [lobe.level_db for lobe in tilted.sidelobes] == approx([upright.peak_sidelobe_db] * 2)
    assert tilted.beam_efficiency == approx(upright.beam_efficiency)
    assert tilted.grating_lobes == ()
