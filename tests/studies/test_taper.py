import numpy as np
import pytest
from scipy.signal import windows

from jaxarray import geometry, tapers
from jaxarray._studies import kinds, loading
from jaxarray.errors import InputError

LINE = {"kind": "linear", "count": 16}
SQUARE = {"kind": "rectangular", "shape": 16}
LEVEL = {"sidelobe_db": -25}


def configure(taper, array=LINE, **keys):
    return loading.load({"study": "taper", "array": array, "taper": taper, **keys}, {})


def weights_of(*arguments, **keys):
    config = configure(*arguments, **keys)
    return config.taper.weights(config.build_array())


@pytest.mark.parametrize(
    ("kind", "keys"),
    [
        ("binomial", {}),
        ("taylor", LEVEL | {"nbar": 4, "sampling": "null_matching"}),
        ("taylor_one_parameter", LEVEL | {"sampling": "edge"}),
        ("villeneuve", LEVEL | {"nbar": 3}),
        ("uniform_difference", {}),
        ("max_slope_difference", {}),
        ("bayliss", LEVEL | {"nbar": 5, "parameters": "quartic"}),
    ],
)
def test_line_kinds_pass_their_keys_on(kind, keys):
    np.testing.assert_allclose(weights_of({"kind": kind, **keys}), getattr(tapers, kind)(16, **keys))


@pytest.mark.parametrize(
    ("kind", "keys"), [("hansen", {}), ("taylor_circular", {"nbar": 4}), ("bayliss_circular", {"phi": 30})]
)
def test_a_radius_is_in_wavelengths_at_any_frequency(kind, keys):
    keys = keys | LEVEL | {"radius": 4}
    expected = getattr(tapers, kind)(geometry.rectangular((16, 16)), **keys)
    found = weights_of({"kind": kind, **keys}, SQUARE, frequency="3 GHz")
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_riblet_takes_the_spacing_at_the_design_frequency_in_any_study():
    array = {"kind": "linear", "count": 7, "spacing": 0.25}
    keys = {"study": "pattern", "frequency": "4 GHz", "design_frequency": "3 GHz"}
    found = weights_of({"kind": "riblet", **LEVEL}, array, **keys)
    np.testing.assert_allclose(found, tapers.riblet(7, 25, 0.25))


def test_window_and_tseng_cheng():
    np.testing.assert_allclose(weights_of({"name": "Tukey", "parameters": [0.4]}), windows.tukey(16, 0.4))
    found = weights_of({"kind": "tseng_cheng", **LEVEL}, SQUARE | {"mask": {"remove": [3]}})
    np.testing.assert_allclose(found, np.delete(tapers.tseng_cheng(16, 25), 3))


def test_a_difference_taper_runs_along_one_axis():
    expected = np.outer(tapers.taylor(16, 25), tapers.bayliss(16, 25))
    for axis, table in (("y", expected), ("x", expected.T)):
        np.testing.assert_allclose(
            weights_of({"kind": "bayliss", "axis": axis, **LEVEL}, SQUARE), table.ravel()
        )


@pytest.mark.parametrize(
    ("taper", "message"),
    [
        ({"kind": "tseng_cheng", **LEVEL}, "16 × 1"),
        ({"kind": "uniform_difference", "axis": "y"}, "two or more"),
        ({"x": {"kind": "uniform_difference", "axis": "y"}}, "taper.x.axis cannot"),
        ({"name": "blackmann"}, "did you mean 'blackman'"),
    ],
)
def test_refusals(taper, message):
    with pytest.raises(InputError, match=message):
        weights_of(taper)


def test_a_steered_difference_beam_is_told_from_its_grating_lobe():
    config = configure({"kind": "bayliss", **LEVEL}, LINE | {"spacing": 1}, beam={"theta": 40})
    outcome = kinds.module("taper").run(config)
    null = outcome.metrics["difference"]
    assert (null["null_theta"], null["null_phi"]) == pytest.approx((40, 0), abs=1e-4)


def test_the_continuous_figures_are_those_of_the_sampled_source():
    outcome = kinds.module("taper").run(configure({"kind": "taylor", **LEVEL}))
    figures = outcome.details["taper"]["continuous"]["x"]
    expected = windows.taylor(16, figures["nbar"], 25)
    np.testing.assert_allclose(outcome.weights, expected / expected.max(), atol=1e-9)
    fine = windows.taylor(4000, figures["nbar"], 25)
    assert figures["efficiency"] == pytest.approx(fine.mean() ** 2 / np.mean(fine**2))
    assert {"goal", "weights", "roots"} <= set(outcome.figures)


@pytest.mark.parametrize("array", [LINE, SQUARE], ids=["line", "square"])
def test_the_limit_starts_at_the_first_nulls(array):
    figure = kinds.module("taper").run(configure({"kind": "chebyshev", **LEVEL}, array)).figures["goal"]()
    angle, limit = figure.axes[0].lines[1].get_data()
    # The largest root of the Chebyshev polynomial gives the first null.
    root = np.cos(np.pi / 30) / np.cosh(np.arccosh(10 ** (25 / 20)) / 15)
    null = np.degrees(np.arcsin(2 * np.arccos(root) / np.pi))
    free = angle[np.isnan(limit)]
    assert (free[0], free[-1]) == pytest.approx((-null, null), abs=2 * np.diff(angle).max())
    assert np.nanmax(limit) == -25
