import contextlib
import math
import shutil
import signal
import subprocess
import sys
import types

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import jaxarray as jxa
from jaxarray._core import progress
from jaxarray._studies import outcome
from jaxarray.errors import InputError
from jaxarray.io._stream import file as _stream_file
from jaxarray.io._stream import job as _stream
from jaxarray.io._stream.tiles import Tiling
from tests.reference import plain_sum, random_weights

LINE, WEIGHTS = jxa.geometry.linear(16), random_weights(16)
GRID = jxa.ThetaPhi(np.linspace(0, 90, 11), np.linspace(0, 360, 7))


def stream(path, weights=WEIGHTS, grid=GRID):
    jxa.io.stream_pattern(path, LINE, weights, grid, method="direct", tile_size=21, attributes={"by": "me"})


@contextlib.contextmanager
def tiles_begun(stop_at=None):
    begun = []

    def listen(label, done, total):
        if label == "Streaming the pattern":
            begun.append(done)
            if done == stop_at:
                raise KeyboardInterrupt

    stopping = contextlib.nullcontext() if stop_at is None else pytest.raises(KeyboardInterrupt)
    with stopping, progress.listening(listen):
        yield begun


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@given(st.integers(1, 12), st.integers(1, 12), st.integers(1, 160), st.booleans())
def test_tiles_have_one_shape_and_cover_each_direction_once(rows, columns, most, scattered):
    grid = jxa.ThetaPhi(np.arange(rows), np.arange(columns))
    grid = jxa.Directions(*grid.angles()) if scattered else grid
    covered, tiles = [], list(Tiling(grid, most))
    for tile in tiles:
        theta, phi = tile.grid.angles()
        assert tile.first == len(covered)
        covered.extend((theta * columns + phi).ravel()[tile.repeated :])
    assert covered == list(range(rows * columns))
    (shape,) = {tile.grid.shape for tile in tiles}
    assert math.prod(shape) <= most


@pytest.mark.parametrize(
    ("grid", "weights"),
    [(GRID, WEIGHTS), (jxa.Directions(*GRID.angles()), random_weights((3, 16)))],
    ids=["bands", "scattered batch"],
)
def test_the_file_holds_the_plain_sum(tmp_path, grid, weights):
    import xarray

    stream(tmp_path / "p.nc", weights, grid)
    stored = jxa.io.read_pattern(tmp_path / "p.nc")
    expected = plain_sum(LINE.positions, weights, grid.unit_vectors())
    np.testing.assert_allclose(stored.field.power, np.abs(expected) ** 2, atol=1e-9)
    assert names(tmp_path) == ["p.nc"]
    jxa.io.write_pattern(tmp_path / "whole.nc", stored.field, grid, attributes={"by": "me"})
    streamed, whole = (xarray.load_dataset(tmp_path / name, engine="h5netcdf") for name in names(tmp_path))
    assert streamed.identical(whole)


def spoil_log(folder):
    (folder / "p.nc.partial.log").write_bytes((folder / "p.nc.partial.log").read_bytes()[:50])


@pytest.mark.parametrize(
    ("earlier", "damage", "first"),
    [
        (WEIGHTS, lambda folder: None, 2),
        (WEIGHTS + 1e-12, lambda folder: None, 0),
        (WEIGHTS, spoil_log, 0),
        (WEIGHTS, lambda folder: (folder / "p.nc.partial").write_bytes(b"cut"), 0),
        (WEIGHTS, lambda folder: (folder / "p.nc.partial").unlink(), 0),
    ],
    ids=["same", "other problem", "torn log", "cut file", "lost file"],
)
def test_only_a_sound_partial_file_of_the_same_problem_is_resumed(tmp_path, earlier, damage, first):
    stream(tmp_path / "whole.nc")
    (tmp_path / "p.nc").write_text("earlier")
    with tiles_begun(stop_at=2):
        stream(tmp_path / "p.nc", earlier)
    assert (tmp_path / "p.nc").read_text() == "earlier"
    damage(tmp_path)
    with tiles_begun() as begun:
        stream(tmp_path / "p.nc")
    assert begun == list(range(first, 5))
    assert (tmp_path / "p.nc").read_bytes() == (tmp_path / "whole.nc").read_bytes()
    assert names(tmp_path) == ["p.nc", "whole.nc"]


def test_refusals_leave_nothing_behind(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="folder"):
        stream(tmp_path)
    with pytest.raises(InputError, match="weights"):
        stream(tmp_path / "p.nc", [1, 2])
    with _stream_file.opened(tmp_path / "p.nc.partial"), pytest.raises(InputError, match="another run"):
        stream(tmp_path / "p.nc")
    monkeypatch.setattr(shutil, "disk_usage", lambda path: types.SimpleNamespace(free=1000))
    with pytest.raises(InputError, match="GB are free"):
        stream(tmp_path / "p.nc")
    assert names(tmp_path) == []


def test_a_large_study_streams_and_resumes_with_earlier_results_whole(tmp_path, monkeypatch):
    config, out = tmp_path / "study.toml", tmp_path / "out"
    config.write_text(
        "study = 'pattern'\n[array]\nkind = 'linear'\ncount = 16\n[grid]\nstep = [9, 60]\n"
        "[engine]\nmethod = 'direct'\n[output]\nplots = false\n"
    )
    jxa.run_study(config, out=out)
    whole, before = jxa.io.read_pattern(out / "pattern.nc"), {p: p.read_bytes() for p in out.iterdir()}
    monkeypatch.setattr(outcome, "STREAMED_ABOVE", 50)
    monkeypatch.setattr(_stream, "TILE_SIZE", 21)
    for stop_at, expected in ((2, [0, 1, 2]), (4, [2, 3, 4]), (None, [4])):
        assert all(path.read_bytes() == contents for path, contents in before.items())
        with tiles_begun(stop_at) as begun:
            jxa.run_study(config, out=out)
        assert begun == expected
    streamed = jxa.io.read_pattern(out / "pattern.nc")
    assert set(out.iterdir()) == set(before)
    assert streamed.attributes == whole.attributes
    np.testing.assert_allclose(streamed.field.e_theta, whole.field.e_theta, atol=1e-12)
    levels = (10 ** (stored.extra["directivity_dbi"] / 10) for stored in (streamed, whole))
    np.testing.assert_allclose(*levels, atol=1e-12)


KILLED_MID_TILE = """
import os, signal, sys, numpy as np, jaxarray as jxa
from jaxarray._core import progress
def listen(label, done, total):
    print(done, flush=True)
    if done == int(sys.argv[2]):
        os.fsync = lambda descriptor: os.kill(os.getpid(), signal.SIGKILL)
grid = jxa.UV(*[np.linspace(-1, 1, 50)] * 2)
with progress.listening(listen):
    jxa.io.stream_pattern(sys.argv[1], jxa.geometry.linear(16), np.arange(16), grid, tile_size=700)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_killed_process_resumes_to_the_same_bytes(tmp_path):
    def run(name, kill_at=-1):
        command = [sys.executable, "-c", KILLED_MID_TILE, tmp_path / name, str(kill_at)]
        return subprocess.run(command, capture_output=True, text=True)

    assert run("p.nc", 2).returncode == -signal.SIGKILL
    assert not (tmp_path / "p.nc").exists()
    assert run("p.nc").stdout.split() == ["2", "3", "4"]
    run("whole.nc")
    assert (tmp_path / "p.nc").read_bytes() == (tmp_path / "whole.nc").read_bytes()
