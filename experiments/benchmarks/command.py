"""The command as a user meets it: the whole process, imports and plots included."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from experiments.benchmarks.harness import Row, benchmark, duration, released_tree

_ROOT = Path(__file__).resolve().parents[2]
_STATION = _ROOT.parent / "shared" / "files" / "layouts" / "oskar_station_layout.txt"
_ROUNDS = 3
_TARGET = 0.55


class Wait(NamedTuple):
    """Seconds until the first line is printed, and until the process ends."""

    first_line: float
    whole: float


def _wait(tree: Path, scratch: str, *arguments: str) -> Wait:
    # Both sides keep their bytecode, as an installed package does.
    environment = os.environ | {
        "PYTHONPATH": str(tree),
        "PYTHONDONTWRITEBYTECODE": "",
        "PYTHONPYCACHEPREFIX": f"{scratch}/bytecode",
    }
    command = [sys.executable, "-m", "jaxarray", *arguments]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=tree, env=environment, stdout=subprocess.PIPE) as process:
        assert process.stdout is not None
        process.stdout.readline()
        first_line = time.perf_counter() - start
        process.stdout.read()
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return Wait(first_line, time.perf_counter() - start)


def _against_release(work: str, config: Path, scratch: str) -> list[Row]:
    """The two sides take turns. The first round, which fills the disk's cache, is not counted."""
    run, trees = ("run", str(config), "--no-cache", "--out", f"{scratch}/out"), (_ROOT, released_tree())
    rounds = [[_wait(tree, scratch, *run) for tree in trees] for _ in range(1 + _ROUNDS)][1:]
    ours, released = (
        Wait(*map(statistics.median, zip(*side, strict=True))) for side in zip(*rounds, strict=True)
    )
    ratio = ours.whole / released.whole
    return [
        Row(
            f"{work}, whole command without a cache",
            f"{ratio:.2f}× the first release",
            f"≤ {_TARGET}×",
            ratio <= _TARGET,
            f"{duration(ours.whole)} against {duration(released.whole)}",
        ),
        Row(
            f"{work}, until the figures are printed",
            duration(ours.first_line),
            detail=f"{duration(released.first_line)} in the first release",
        ),
    ]


@benchmark
def starter() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        return _against_release("`configs/pattern.toml`", _ROOT / "configs" / "pattern.toml", scratch)


@benchmark
def station() -> list[Row]:
    work = "2587-element station"
    if not _STATION.is_file():
        return [Row(work, "skipped: the OSKAR layout is not beside this checkout")]
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch) / "station.toml"
        config.write_text(
            f"study = 'pattern'\nfrequency = '100 MHz'\n[array]\nfile = '{_STATION}'\n"
            "[beam]\ntheta = 30\nphi = 45\n"
        )
        return _against_release(work, config, scratch)


@benchmark
def help_screen() -> list[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        seconds = statistics.median(_wait(_ROOT, scratch, "--help").whole for _ in range(7))
    return [Row("`jaxarray --help`", duration(seconds), "< 0.5 s", seconds < 0.5)]
