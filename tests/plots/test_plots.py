from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest

from jaxarray import analysis, elements, geometry, plots, steer
from jaxarray.errors import InputError
from jaxarray.plots import _levels, _pattern_3d

ARRAY = geometry.rectangular((4, 4))
WEIGHTS = np.asarray(steer(ARRAY, 30, 0))


def line_cut(count):
    """A uniform half-wave line, by its closed form."""
    angle = np.linspace(-90, 90, 40 * count + 1)
    u = np.sin(np.radians(angle))
    level = 20 * np.log10(np.abs(np.sinc(count * u / 2) / np.sinc(u / 2)) + 1e-15)
    half = np.degrees(0.886 / count)
    lobe = (np.degrees(2.86 / count), -13.26)
    return SimpleNamespace(
        twin_peaks=None,
        plane="theta",
        angle=angle,
        level_db=level,
        half_power=(-half, half),
        peak_sidelobe=lobe,
    )


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_cuts_mark_the_figures_and_magnify_a_narrow_beam():
    wide, _, narrow, close_up = plots.cuts([line_cut(16), line_cut(1000)]).axes
    assert legend(wide) == ["half-power beamwidth 6.346°", "sidelobe −13.26 dB at 10.24°"]
    assert close_up.get_xlim()[1] < 1
    drawn = narrow.lines[0].get_ydata()
    assert len(drawn) < 5000
    assert drawn.max() == pytest.approx(0, abs=1e-9)


def test_cuts_say_what_does_not_exist():
    flat = SimpleNamespace(
        twin_peaks=None, plane="phi", angle=[-90, 90], level_db=[0, 0], half_power=None, peak_sidelobe=None
    )
    assert legend(plots.cuts([flat]).axes[0]) == ["no half-power point", "no sidelobe"]


def test_uv_map_shows_the_closed_form_the_right_way_round():
    lobe = SimpleNamespace(twin_peaks=None, theta=90, phi=180, level_db=-11.3)
    metrics = SimpleNamespace(
        twin_peaks=None,
        peak_theta=30,
        peak_phi=0,
        directivity_dbi=13,
        peak_sidelobe_db=-11.3,
        sidelobes=[lobe],
        grating_lobes=[],
    )
    axes = plots.uv_map(ARRAY, 1e-200 * WEIGHTS, metrics=metrics).axes[0]
    image = axes.images[0]
    levels = image.get_array()
    u, v = np.meshgrid(*(np.linspace(-1, 1, n) for n in levels.shape))
    field = np.prod([np.sinc(2 * s) / np.sinc(s / 2) for s in (u - 0.5, v)], axis=0)
    shown = (np.hypot(u, v) < 1) & (np.abs(field) > 0.02)
    assert image.origin == "lower"
    np.testing.assert_allclose(levels[shown], 20 * np.log10(np.abs(field[shown])), atol=1e-3)
    marks = {line.get_label(): line.get_xydata()[0] for line in axes.lines}
    assert marks["peak"] == pytest.approx([0.5, 0])
    assert marks["peak sidelobe, −11.3 dB"] == pytest.approx([-1, 0])


def test_uv_map_of_turned_elements_is_their_vector_sum():
    axes_of_dipoles = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1]])
    turns = [np.roll(np.eye(3), shift, axis=0) for shift in range(3)]
    positions, weights = np.array([[0, 0, 0], [0.6, 0, 0.2], [0.1, 0.7, 0.5]]), np.array([1, 1j, -0.5])
    array = geometry.from_positions(positions, element=elements.oriented(elements.short_dipole("x"), turns))
    metrics = analysis.analyze(array, weights, difference=False)
    levels = plots.uv_map(array, weights, metrics=metrics).axes[0].images[0].get_array()

    def power(vectors):
        moment = (np.exp(2j * np.pi * vectors @ positions.T) * weights) @ axes_of_dipoles
        return np.sum(np.abs(np.cross(moment, vectors)) ** 2, axis=-1)

    u, v = np.meshgrid(*(np.linspace(-1, 1, n) for n in levels.shape))
    shown = np.hypot(u, v) < 1
    vectors = np.c_[u[shown], v[shown], np.sqrt(1 - np.hypot(u, v)[shown] ** 2)]
    theta, phi = np.radians([metrics.peak_theta, metrics.peak_phi])
    peak = power(np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)]))
    np.testing.assert_allclose(10 ** (levels[shown] / 10), power(vectors) / peak, atol=2e-4)


def test_mesh_keeps_lobes_that_are_narrower_than_its_cells():
    # Two elements 50 wavelengths apart have a fringe of full height every 1.15 degrees near broadside.
    beam = _levels.Sampler(geometry.linear(2, spacing=50), [1, 1], 1)
    mesh, power, resolved = _pattern_3d._sample(beam, 180)
    crests = np.degrees(np.arcsin(np.arange(20) / 50))
    assert resolved
    assert mesh.shape == power.shape
    assert power[np.rint(crests).astype(int), 0].min() > 4 * 10**-0.07


def test_surface_leans_towards_the_beam():
    figure = plots.pattern_3d(ARRAY, WEIGHTS)
    figure.canvas.draw()
    pixels = np.asarray(figure.canvas.buffer_rgba()).astype(int)[::-1]
    left, right = figure.axes[0].bbox.intervalx.astype(int)
    red, green, blue, _ = np.moveaxis(pixels[:, left:right], -1, 0)
    rows, columns = np.nonzero((red > 0.9 * green) & (green > 3 * blue))
    x, y = figure.axes[0].transData.inverted().transform((left + columns.mean(), rows.mean()))
    assert np.degrees(np.arctan2(x, y)) == pytest.approx(32, abs=5)


def test_layout_shows_amplitude_and_phase():
    array = geometry.from_positions([[0, 0, 0], [1, 0, 0], [0, 0, 2]])
    amplitude, phase = (axes.collections[0] for axes in plots.layout(array, [2, -1j, 0]).axes)
    assert amplitude.get_offsets().tolist() == [[0, 0], [1, 0], [0, 2]]
    assert amplitude.axes.get_ylabel() == "z (wavelengths)"
    assert amplitude.get_array().tolist() == [1, 0.5, 0]
    assert phase.get_array().tolist() == [0, -90, None]
    assert plots.layout(geometry.linear(2), [1, 1j]).axes[1].lines[0].get_ydata().tolist() == [0, 90]


@pytest.mark.parametrize(
    ("positions", "weights", "ending", "start"),
    [
        ([[0, 0]], None, "png", b"\x89PNG"),
        ([[0, 0], [1, 0]], [1, 0], "svg", b"<?xml"),
        (np.eye(3), [1, 0, 1j], "PDF", b"%PDF"),
    ],
)
def test_saving_keeps_text_as_text_and_settings_as_they_were(tmp_path, positions, weights, ending, start):
    before = matplotlib.rcParams.copy()
    path = tmp_path / f"layout.{ending}"
    plots.save(plots.layout(geometry.from_positions(positions), weights, unit=r"$\broken{$"), path, dpi=40)
    assert path.read_bytes().startswith(start)
    assert dict.items(matplotlib.rcParams) == dict.items(before)


def test_bad_arguments(tmp_path):
    figure = plots.layout(ARRAY)
    for call, message in [
        (lambda: plots.uv_map(ARRAY, np.ones((2, 16))), "must be one set"),
        (lambda: plots.pattern_3d(ARRAY, np.zeros(16)), "all zero"),
        (lambda: plots.cuts(ARRAY), "beam_cuts"),
        (lambda: plots.save(figure, tmp_path / "layout.pgn"), "ending"),
        (lambda: plots.save(figure, tmp_path / "layout.png", dpi=1e5), "dpi"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_the_lobe_behind_a_planar_array_is_named():
    along_theta, along_phi = plots.cuts(analysis.beam_cuts(ARRAY, WEIGHTS)).axes
    (label,) = along_theta.texts
    assert label.get_text() == "mirror image"
    assert label.get_position()[0] == pytest.approx(120, abs=2)
    assert not along_phi.texts


def test_a_large_aperture_gets_a_close_up_of_its_peak():
    array = geometry.from_positions(np.random.default_rng(0).uniform(0, 60, (16, 2)))
    close_up = plots.uv_map(array, steer(array, 30, 90)).axes[1]
    assert np.mean(close_up.images[0].get_extent()[2:]) == pytest.approx(0.5, abs=0.005)
    assert np.ptp(close_up.get_xlim()) < 0.4
