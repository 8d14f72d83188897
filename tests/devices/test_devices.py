"""Several devices and several processes against one. Everything listens on loopback only."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import jax
import pytest

import jaxarray as jxa
from jaxarray._core import devices as _devices
from jaxarray.cli import main
from jaxarray.cli._cluster import find_place
from jaxarray.errors import InputError

ROOT = Path(__file__).parents[2]
SCRIPT = Path(__file__).with_name("against_one_device.py")
STUDY = ROOT / "configs" / "monte_carlo.toml"
SLURM = {"SLURM_JOB_ID": "4099", "SLURM_NTASKS": "4", "SLURM_PROCID": "3"}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


@pytest.fixture
def start(tmp_path):
    environment = {name: value for name, value in os.environ.items() if "_proxy" not in name.lower()}
    environment |= {"PYTHONPATH": str(ROOT), "JAXARRAY_CACHE_DIR": str(tmp_path / "cache")}
    environment |= {"JAX_PLATFORMS": "cpu", "JAXARRAY_NO_CACHE": "0"}
    with contextlib.ExitStack() as stack:

        def start(*arguments):
            command, pipe = [sys.executable, *map(str, arguments)], subprocess.PIPE
            process = subprocess.Popen(command, stdout=pipe, stderr=pipe, text=True, env=environment)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def start_pair(start):

    def start_pair(config, outs, *options):
        command = ["-m", "jaxarray", "run", config, "--set", "output.plots=false", *options, "--distributed"]
        command += ["--coordinator", f"127.0.0.1:{free_port()}", "--processes", 2]
        return [start(*command, "--process-id", rank, "--out", out) for rank, out in enumerate(outs)]

    return start_pair


def ended(process):
    out, err = process.communicate(timeout=240)
    return process.returncode, out, err


def assert_agrees(process, checks):
    code, out, err = ended(process)
    assert code == 0, err
    assert [line.split()[0] for line in out.splitlines() if line.endswith(" agree")] == checks.split(",")


@pytest.mark.slow
def test_three_devices_agree_with_one(start):
    checks = "jobs,grids,gradients,trials,sweeps,streams,starts"
    assert_agrees(start(SCRIPT, checks), checks)


@pytest.mark.slow
def test_two_processes_agree_with_one(start):
    checks, port = "jobs,callers,gradients,sweeps,streams,starts", free_port()
    for process in [start(SCRIPT, checks, port, rank) for rank in range(2)]:
        assert_agrees(process, checks)


@pytest.mark.slow
def test_only_the_leader_prints_and_writes(start_pair, tmp_path):
    outs = tmp_path / "leader", tmp_path / "other"
    leader, other = start_pair(STUDY, outs, "--json", "--devices", 2)
    alone = jxa.run_study(STUDY).record["metrics"]
    code, out, err = ended(leader)
    assert (code, err) == (0, "")
    assert ended(other) == (0, "", "")
    assert not outs[1].exists()
    assert json.loads(out) == json.loads((outs[0] / "results.json").read_text(encoding="utf-8"))
    assert jax.tree.leaves(json.loads(out)["metrics"]) == pytest.approx(jax.tree.leaves(alone), abs=1e-6)

    leader, other = start_pair(tmp_path / "missing.toml", outs)
    code, _, err = ended(leader)
    assert (code, err.count("\n")) == (2, 1)
    assert ended(other) == (1, "", "")


@pytest.mark.slow
def test_a_lost_process_ends_the_run_and_spares_the_results(start_pair, tmp_path):
    out, cache = tmp_path / "out", tmp_path / "cache"
    jxa.run_study(STUDY, out=out, overrides={"output.plots": False})
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    for lost in (1, 0):
        for path in cache.glob("*"):
            path.unlink()
        pair = start_pair(STUDY, [out, out], "--set", "monte_carlo.trials=10000000")
        while not any(cache.glob("*_reduce*")):  # the trials have begun
            assert [process.poll() for process in pair] == [None, None], ended(pair[0])
            time.sleep(0.1)
        pair[lost].kill()
        code, printed, err = ended(pair[1 - lost])
        assert code != 0
        assert (printed, err.count("\n")) == ("", 1)
        assert err.startswith("error: a process of the run was lost")
        assert {path.name: path.read_bytes() for path in out.iterdir()} == before


def test_one_device_shards_nothing():
    with jxa.sharded(1):
        assert _devices.team() is None
        assert _devices.map_jobs(abs, [-1, 2]) == [1, 2]


@pytest.mark.parametrize("devices", [0, 1000, "all", [], ["cpu"]])
def test_bad_devices_are_refused(devices):
    with pytest.raises(InputError, match="devices"), jxa.sharded(devices):
        pass


@pytest.mark.parametrize(
    ("nodes", "first"),
    [("a1", "a1"), ("a1,b2", "a1"), ("n[03-07,11],b", "n03"), ("n[4]", "n4"), ("r[1-2]n[08,10]", "r1n08")],
)
def test_slurm_gives_the_place(nodes, first):
    environment = SLURM | {"SLURM_STEP_NODELIST": nodes}
    assert find_place(None, None, None, environment) == (first, 61443, 4, 3)
    assert find_place("[::1]:70", 2, 0, environment) == ("::1", 70, 2, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--devices two", "--devices must be all or a count"),
        ("--devices 2 --device cpu:0", "is one device"),
        ("--processes 2", "need --distributed"),
        ("--distributed", "needs --coordinator"),
        ("--distributed --coordinator 127.0.0.1", "HOST:PORT"),
        ("--distributed --coordinator 127.0.0.1:7000", "needs --processes"),
        ("--distributed --coordinator 127.0.0.1:7000 --processes 2 --process-id 2", "from 0 to 1"),
    ],
)
def test_bad_flags_are_refused(options, message, capsys, monkeypatch):
    monkeypatch.setattr(os, "environ", {k: v for k, v in os.environ.items() if not k.startswith("SLURM_")})
    with pytest.raises(SystemExit, match="2"):
        main(["run", str(STUDY), *options.split()])
    assert message in capsys.readouterr().err
