"""JAX as the command sets it up: double precision, and the chosen devices."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import jax

from jaxarray._core.devices import sharded, team
from jaxarray.errors import InputError

_MOST_CPU_DEVICES = 256


def find_device(name: str) -> Any:
    """The device that ``--device`` names."""
    match = re.fullmatch(r"(cpu|gpu|cuda|rocm|tpu)(?::(\d{1,6}))?", name.strip().lower())
    if match is None:
        raise InputError(f"--device must be cpu, gpu or tpu, perhaps with an index as in gpu:1, not {name!r}")
    platform, index = match[1], int(match[2] or 0)
    try:
        devices = jax.local_devices(backend=platform)
    except RuntimeError:
        install = "; an NVIDIA GPU needs jaxarray[cuda12] or [cuda13]" if platform in ("gpu", "cuda") else ""
        raise InputError(f"JAX finds no {platform} here, so use --device cpu{install}") from None
    if index >= len(devices):
        raise InputError(f"there is no {name}; the last is {platform}:{len(devices) - 1}")
    return devices[index]


def device_count(text: str | None, *, distributed: bool) -> int | None:
    """How many devices of each process ``--devices`` asks for; ``None`` is all."""
    if text is None:
        return None if distributed else 1
    if not re.fullmatch(r"all|[1-9]\d{0,3}", text):
        raise InputError(f"--devices must be all or a count, as in --devices 4, not {text!r}")
    count = None if text == "all" else int(text)
    # A CPU is one device until JAX is told otherwise, which it can be only before it starts.
    if count and jax.config.values["jax_num_cpu_devices"] < count:
        with contextlib.suppress(RuntimeError):
            jax.config.update("jax_num_cpu_devices", min(count, _MOST_CPU_DEVICES))
    return count


@contextlib.contextmanager
def sharing(count: int | None) -> Iterator[None]:
    """Share the work between ``count`` devices of each process."""
    with sharded(count):
        if (processes := team()) is not None:
            processes.traces_alone = (
                True  # only the leader goes on to draw, perhaps with the same compiled code
            )
        yield


def configured(device: str | None) -> contextlib.AbstractContextManager[Any]:
    """Set JAX up for this process, and return the context that selects the device."""
    jax.config.update("jax_enable_x64", True)
    return contextlib.nullcontext() if device is None else jax.default_device(find_device(device))
