"""One run over several processes: who they are, how they join, and how the run ends if one is lost."""

import contextlib
import os
import re
import socket
import subprocess
import sys
from collections.abc import Iterator, Mapping
from typing import NamedTuple, NoReturn

import jax

from jaxarray._core import devices
from jaxarray.cli._terminal import plain_failures
from jaxarray.errors import InputError, JaxarrayError

_SILENT_SECONDS = 10
_JOINING_SECONDS = 300
_LOST = "a process of the run was lost, or never joined; earlier results are untouched, so run it again"
_SIGNS_OF_LOSS = "(?i)gloo|nccl|coordination.?service|distributed service|UNAVAILABLE:"

# On losing a peer JAX aborts from C++ with pages of log, and no Python runs after that. So a small
# process reads that log, and says one line in its place.
_LOG_READER = """
import re, signal, sys
for stopping in (signal.SIGINT, signal.SIGTERM):
    signal.signal(stopping, signal.SIG_IGN)
log = sys.stdin.buffer.read().decode(errors="replace")
if not log.endswith("\\0"):
    sys.stderr.write(f"error: {sys.argv[2]}\\n" if re.search(sys.argv[1], log) else log)
"""


class Place(NamedTuple):
    """Where the leader listens, how many processes there are, and which this is."""

    host: str
    port: int
    processes: int
    rank: int


def _slurm_coordinator(environment: Mapping[str, str]) -> str | None:
    """The step's first node, as in ``node[03-07],other``, at a port that differs from job to job."""
    first = re.match(r"[^,\[]*(?:\[[^\]]*\][^,\[]*)*", environment.get("SLURM_STEP_NODELIST", ""))
    job = environment.get("SLURM_JOB_ID", "")
    if first is None or not first[0] or not job.isdecimal():
        return None
    host = re.sub(r"\[(\d+)[^\]]*\]", r"\1", first[0])
    return f"{host}:{61440 + int(job) % 4096}"


def find_place(
    coordinator: str | None, count: int | None, rank: int | None, environment: Mapping[str, str]
) -> Place:
    """From the flags, and from Slurm's variables where a flag is left out."""

    def number(given: int | None, flag: str, variable: str) -> int:
        if given is None and not environment.get(variable, "").isdecimal():
            raise InputError(f"--distributed needs {flag}, or to be started by Slurm's srun")
        return int(environment[variable]) if given is None else given

    coordinator = coordinator or _slurm_coordinator(environment)
    if coordinator is None:
        raise InputError("--distributed needs --coordinator HOST:PORT, or to be started by Slurm's srun")
    host, _, port = coordinator.rpartition(":")
    if not host or not port.isdecimal() or not 0 < int(port) < 2**16:
        raise InputError(f"--coordinator must be HOST:PORT, as in node1:7000, not {coordinator!r}")
    count, rank = number(count, "--processes", "SLURM_NTASKS"), number(rank, "--process-id", "SLURM_PROCID")
    if count < 1:
        raise InputError(f"--processes must be at least 1, not {count}")
    if not 0 <= rank < count:
        raise InputError(f"--process-id must be from 0 to {count - 1} for {count} processes, not {rank}")
    return Place(host.strip("[]"), int(port), count, rank)


def _addresses(place: Place) -> tuple[str, str]:
    """The coordinator's address and port, and this machine's address on the way to it."""
    try:
        found = socket.getaddrinfo(place.host, place.port, type=socket.SOCK_DGRAM)
        family, _, _, _, address = min(found, key=lambda one: one[0] != socket.AF_INET)
        with socket.socket(family, socket.SOCK_DGRAM) as route:
            route.connect(address)  # sends nothing
            own = route.getsockname()[0]
        if place.rank == 0:  # JAX crashes if it cannot listen
            socket.create_server(address, family=family).close()
    except OSError as error:
        raise InputError(
            f"cannot use {place.host}:{place.port} as the coordinator: {error.strerror}; "
            "give --coordinator an address of process 0 and a free port"
        ) from None
    host = address[0] if family == socket.AF_INET else f"[{address[0]}]"
    return f"{host}:{place.port}", own


def join(place: Place) -> None:
    """Start ``jax.distributed``, listening only on the interface that leads to the coordinator."""
    from jax._src import distributed, xla_bridge
    from jax._src.lib import _jax
    from jax.extend.backend import register_backend_factory

    coordinator, own = _addresses(place)
    jax.config.update("jax_enable_preemption_service", False)  # it would swallow SIGTERM
    jax.distributed.initialize(
        coordinator,
        place.processes,
        place.rank,
        coordinator_bind_address=coordinator,
        cluster_detection_method="deactivate",
        initialization_timeout=_JOINING_SECONDS,
        heartbeat_timeout_seconds=_SILENT_SECONDS,
    )
    # Left alone, CPU devices would listen wherever the machine's name points; JAX has no option for it.
    links = _jax.make_gloo_tcp_collectives(distributed.global_state.client, hostname=own)
    register_backend_factory("cpu", lambda: xla_bridge.make_cpu_client(links), priority=0, fail_quietly=False)


def _divert_native_output() -> None:
    """Send what C++ prints to the log's reader; Python's own streams stay where they were."""
    reader = subprocess.Popen(
        [sys.executable, "-I", "-S", "-c", _LOG_READER, _SIGNS_OF_LOSS, _LOST], stdin=subprocess.PIPE
    )
    assert reader.stdin is not None
    for name, number in (("stdout", 1), ("stderr", 2)):
        stream = getattr(sys, name)
        stream.flush()
        setattr(sys, name, os.fdopen(os.dup(number), "w", 1, stream.encoding, stream.errors))
        os.dup2(reader.stdin.fileno(), number)
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # that abort is no crash to examine


def _exit(code: int) -> NoReturn:
    """End now, without JAX's wait for processes that may be gone."""
    sys.stdout.flush()
    sys.stderr.flush()
    os.write(2, b"\0")
    os._exit(code)


def _finish(place: Place, failure: BaseException | None) -> None:
    """Wait for the others, and raise a failure in the one process that is to report it."""
    devices.post(f"end/{place.rank}", b"failed" if failure else b"done")
    failed = [rank for rank in range(place.processes) if devices.collect(f"end/{rank}") == b"failed"]
    jax.distributed.shutdown()
    if failure is not None and failed[0] == place.rank:
        raise failure
    if failed:
        raise SystemExit(1)


@contextlib.contextmanager
def joined(place: Place) -> Iterator[None]:
    """Run the block as one of several processes, and then end this one."""
    _divert_native_output()
    try:
        with plain_failures():
            try:
                join(place)
                try:
                    yield
                except (JaxarrayError, OSError) as error:
                    _finish(place, error)
                _finish(place, None)
            except (RuntimeError, ValueError) as error:
                if isinstance(error, JaxarrayError) or not re.search(_SIGNS_OF_LOSS, str(error)):
                    raise
                os.write(2, f"{error}\n".encode())
                os._exit(1)  # the reader says it, so that it is said once even if JAX aborts meanwhile
    except SystemExit as stop:
        _exit(int(stop.code or 0))
    except Exception:
        sys.excepthook(*sys.exc_info())
        _exit(1)
    _exit(0)
