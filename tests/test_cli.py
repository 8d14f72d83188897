import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from jaxarray import __version__
from jaxarray._core import progress
from jaxarray.cli import _terminal, main
from jaxarray.errors import ConvergenceError

# Ten elements half a wavelength apart, whose directivity is exactly 10.
LAYOUT = "".join(f"{n * 1.49896229},0\n" for n in range(10))
SMALLEST = (
    'study = "pattern"\nfrequency = "100 MHz"\n[array]\nfile = "station.csv"\n[beam]\ntheta = 30\nphi = 45\n'
)
RUN = ("run", "site/a.toml", "--set", "output.plots=false", "--set", "grid.step=5")


@pytest.fixture(autouse=True)
def _site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAXARRAY_NO_CACHE", "1")
    Path("site").mkdir()
    Path("site/station.csv").write_text(LAYOUT)
    Path("site/a.toml").write_text(SMALLEST)


@pytest.fixture
def command(capsys):
    def invoke(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        return stop.value.code, *capsys.readouterr()

    return invoke


def stored():
    return {path.name: path.read_bytes() for path in Path("results/a").iterdir()}


def test_the_table_keeps_the_users_text(command):
    code, out, err = command(*RUN, "--set", "title=[bold]x[/y] :smile:", "--device", "cpu")
    assert (code, err) == (0, "")
    assert out.startswith("[bold]x[/y] :smile:\n") and "10.00" in out and "100 MHz" in out
    assert stored().keys() == {"results.json", "weights.csv", "pattern.nc", "report.html"}


def test_json_is_alone_on_standard_output_and_warnings_are_one_line(command):
    Path("site/station.csv").write_text(LAYOUT * 2)
    code, out, err = command(*RUN, "--json", "--out", "elsewhere")
    assert (code, out) == (0, Path("elsewhere/results.json").read_text())
    record = json.loads(out)
    assert record["metrics"]["directivity_dbi"] == pytest.approx(10)
    assert (record["format_version"], record["precision"]) == (1, "float64")
    assert err == f"warning: {record['warnings'][0]}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("run", "absent.toml"), "absent.toml: no such file"),
        ((*RUN, "--set", "beam.thet=3"), "site/a.toml: beam.thet is not a known key; did you mean 'theta'?"),
        ((*RUN, "--set", "beam.theta=nan"), "finite"),
        ((*RUN, "--set", "beam.theta=120", "--set", "element=cosine"), "beam.theta is 120"),
        ((*RUN, "--set", "beam"), "KEY=VALUE"),
        ((*RUN, "--set", "array.file=absent.csv"), "absent.csv: no such file"),
        ((*RUN, "--set", "taper.file=zeros.csv"), "all zero"),
        ((*RUN, "--set", "taper.file=pairs.csv"), "columns={real = 1, imaginary = 2}"),
        ((*RUN, "--set", "taper={file='pairs.csv', columns={real=1}}"), "2 weights, but the array has 10"),
        ((*RUN, "--device", "abacus"), "must be cpu, gpu or tpu"),
        ((*RUN, "--device", "tpu"), "finds no tpu"),
        ((*RUN, "--device", "cpu:999"), "there is no cpu:999"),
        ((*RUN, "--out", "site/a.toml/x"), "not a directory"),
        (("init", "patern"), "did you mean 'pattern'?"),
        (("init", "pattern", "--out", "site/a.toml"), "cannot write site/a.toml"),
    ],
)
def test_bad_input_is_one_line_and_code_2(command, arguments, message):
    Path("site/zeros.csv").write_text("0\n" * 10)
    Path("site/pairs.csv").write_text("1,0.5\n2,0.5\n")
    code, out, err = command(*arguments)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert not Path("results").exists() and Path("site/a.toml").read_text() == SMALLEST


@pytest.mark.parametrize(
    ("fault", "expected"),
    [
        (signal.SIGINT, 130),
        (signal.SIGTERM, 143),
        (OSError(28, "No space left on device"), 1),
        (MemoryError(), 1),
        (ConvergenceError("missed by 1 dB"), 3),
    ],
)
def test_a_run_that_stops_leaves_earlier_results_whole(command, monkeypatch, fault, expected):
    command(*RUN)
    before = stored()

    def stop(*arguments, **options):
        if isinstance(fault, Exception):
            raise fault
        signal.raise_signal(fault)

    monkeypatch.setattr("jaxarray.io.write_pattern", stop)
    code, _, err = command(*RUN, "--set", "beam.theta=10")
    assert (code, err.count("\n")) == (expected, 1)
    assert stored() == before


def test_the_figures_are_printed_before_anything_is_drawn_or_written(command, monkeypatch):
    class Pipe(io.StringIO):
        def flush(self):
            seen.append((self.getvalue(), Path("results").exists()))

    seen = []
    monkeypatch.setattr(sys, "stdout", Pipe())
    assert command(*RUN)[0] == 0
    text, had_files = seen[0]
    assert "10.000 dBi" in text and "Wrote" not in text and not had_files


def test_the_files_are_written_if_nobody_reads_the_figures(command, monkeypatch):
    class Closed(io.StringIO):
        def flush(self):
            raise BrokenPipeError

    monkeypatch.setattr(sys, "stdout", Closed())
    command(*RUN)
    assert "results.json" in stored()


@pytest.mark.parametrize(
    "setting",
    [
        "taper.file=../results/a/weights.csv",
        "array.file=link.csv",
        "sweep={'array.file'=['station.csv', '../results/a/weights.csv']}",
        "element={files=['../results/a/pattern.csv'], phase_reference='origin'}",
    ],
)
def test_a_run_never_replaces_or_removes_its_own_input(command, setting):
    command(*RUN, "--set", "output.exports=csv")
    before = stored()
    Path("site/link.csv").symlink_to("../results/a/weights.csv")
    code, out, err = command(*RUN, "--set", setting)
    assert (code, out) == (2, "") and "is an input of this study" in err
    assert stored() == before


def test_an_input_may_lie_beside_the_results(command):
    assert [command(*RUN, "--out", "site")[0] for _ in range(2)] == [0, 0]
    assert Path("site/station.csv").read_text() == LAYOUT


def test_init_lists_prints_and_writes(command):
    assert command("init")[1].startswith("pattern")
    assert command("init", "pattern")[0] == 0
    assert Path("pattern.toml").read_text() == command("init", "pattern", "--out", "-")[1]


def test_progress_is_drawn_on_a_terminal(monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    with _terminal.progress_bars() as show:
        show("the figures")
        progress.report("Summing [/x]", 1, 4)
    assert "Summing [/x]" in terminal.getvalue() and "25%" in terminal.getvalue()


def python(*arguments, **variables):
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])} | variables
    return subprocess.run([sys.executable, *arguments], env=environment, capture_output=True, text=True)


@pytest.mark.parametrize(("option", "text"), [("--help", "init"), ("--version", __version__)])
def test_help_and_version_import_nothing_heavy(option, text):
    done = python("-X", "importtime", "-m", "jaxarray", option)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert text in done.stdout and "typer" in imported
    assert not imported & {"jax", "numpy", "pydantic", "matplotlib"}


def test_a_fresh_process_uses_double_precision_and_the_cache():
    variables = {"JAXARRAY_NO_CACHE": "0", "JAXARRAY_CACHE_DIR": "cache", "JAX_ENABLE_X64": "0"}
    done = python("-m", "jaxarray", *RUN, PYTHONIOENCODING="ascii", **variables)
    assert (done.returncode, done.stderr) == (0, "")
    assert json.loads(stored()["results.json"])["precision"] == "float64"
    assert Path("cache").is_dir()
