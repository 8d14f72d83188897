import base64
import dataclasses
import json
import shutil
import tomllib
import warnings
from html.parser import HTMLParser

import numpy as np
import pytest

from jaxarray import load_results, run_study
from jaxarray._core import devices
from jaxarray._studies import kinds
from jaxarray._studies.outcome import Table
from jaxarray.errors import InputError, JaxarrayWarning

MARKUP = '</title><i id="x">θ & "$"</i>'
LINE = {
    "study": "pattern",
    "array": {"kind": "linear", "count": 16},
    "beam": {"theta": 20},
    "grid": {"step": 30},
    "output": {"plots": False},
}


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], {}
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if self.tags and data.strip():
            self.texts.setdefault(self.tags[-1][0], []).append(data)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return run_study(LINE, tmp_path_factory.mktemp("run"))


@pytest.fixture
def folder(written, tmp_path):
    return shutil.copytree(written.directory, tmp_path / "copy")


@pytest.mark.parametrize("plot_format", ["png", "pdf"])
def test_the_report_stands_alone_and_shows_user_text_as_text(plot_format, tmp_path, monkeypatch):
    kind = kinds.module("pattern")
    run = kind.run

    def wordy(config):
        warnings.warn(MARKUP, JaxarrayWarning, stacklevel=1)
        outcome = run(config)
        return dataclasses.replace(
            outcome,
            summary=[*outcome.summary, (MARKUP, MARKUP)],
            tables={"words": Table(MARKUP, [MARKUP], [[MARKUP]])},
            figures={"layout": outcome.figures["layout"]},
        )

    monkeypatch.setattr(kind, "run", wordy)
    output = {"dpi": 20, "plot_format": plot_format, "pattern": False}
    with pytest.warns(JaxarrayWarning):
        results = run_study(LINE | {"title": MARKUP, "output": output}, tmp_path)
    page = Page(tmp_path / "report.html")
    assert not {"i", "script", "link", "a"} & {tag for tag, _ in page.tags}
    assert all(MARKUP in page.texts[tag] for tag in ("title", "h1", "h2", "li", "th", "td"))
    assert "12.041 dBi" in page.texts["td"]
    (source,) = [attributes["src"] for _, attributes in page.tags if "src" in attributes]
    assert base64.b64decode(source.removeprefix("data:image/png;base64,")).startswith(b"\x89PNG")
    monkeypatch.undo()
    assert run_study(tomllib.loads(page.texts["pre"][0])).config == results.config


def test_results_are_a_report(written):
    assert written.as_dict() == json.loads((written.directory / "results.json").read_text())
    assert dict(written.rows())["Directivity"] == "12.041 dBi"
    assert "12.041 dBi" in str(written) and ">12.041 dBi</td>" in written._repr_html_()
    assert repr(written).startswith("Results(study='pattern'") and "\n" not in repr(written)


def test_the_report_can_be_turned_off(folder):
    assert (folder / "report.html").exists()
    run_study(LINE, folder, overrides={"output.report": False})
    assert not (folder / "report.html").exists()


def test_only_the_leader_writes(written, tmp_path, monkeypatch):
    monkeypatch.setattr(devices, "is_leader", lambda: False)
    assert run_study(LINE, tmp_path / "out").metrics == written.metrics
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["", "results.json"])
def test_loaded_results_are_those_of_the_run(written, folder, name):
    loaded, unwritten = load_results(folder / name), run_study(LINE)
    assert (str(loaded), loaded.record) == (str(written), written.record)
    np.testing.assert_array_equal(loaded.weights, unwritten.weights)
    np.testing.assert_array_equal(loaded.positions, unwritten.positions)
    np.testing.assert_array_equal(loaded.pattern.field.e_theta, unwritten.pattern.field.e_theta)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 2, "tables": 5}, "version 2.*upgrade"),
        ({"format_version": "1"}, "damaged: format_version"),
        ({"format": "other"}, "not the results of a study"),
        ({"metrics": None}, "damaged: metrics"),
        ({"tables": {"a": {"title": "", "columns": ["x"], "rows": [[]]}}}, "damaged: tables.a"),
    ],
)
def test_a_newer_or_damaged_record_is_refused(written, folder, change, message):
    (folder / "results.json").write_text(json.dumps(written.record | change))
    with pytest.raises(InputError, match=message):
        load_results(folder)


def test_damaged_files_are_refused_when_they_are_needed(folder, tmp_path):
    (folder / "pattern.nc").write_bytes((folder / "pattern.nc").read_bytes()[:500])
    (folder / "weights.csv").write_text("\n".join((folder / "weights.csv").read_text().split("\n")[:5]))
    loaded = load_results(folder)
    for name in ("pattern", "weights", "positions"):
        with pytest.raises(InputError, match="damaged"):
            getattr(loaded, name)
    (folder / "results.json").write_text('{"format": "jaxa')
    with pytest.raises(InputError, match="damaged"):
        load_results(folder)
    with pytest.raises(InputError, match="no such file"):
        load_results(tmp_path)


def test_files_of_a_later_run_are_not_taken_for_ours(folder):
    loaded = load_results(folder)
    run_study(LINE, folder, overrides={"beam.theta": 0, "output.pattern": False})
    with pytest.raises(InputError, match="another run"):
        _ = loaded.weights
    assert load_results(folder).pattern is None
