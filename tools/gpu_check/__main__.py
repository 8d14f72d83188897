"""``python -m tools.gpu_check [GROUP ...]`` prints the counts, and fails if one is past its limit."""

import importlib
import os
import sys

import jax
from jax.experimental import topologies

from tools.gpu_check import counting

GROUPS = ("engine", "conformal", "monte_carlo", "optimiser")

# NVIDIA's published figures for the H100 SXM, in the form that XLA reads.
_DEVICE = {
    "core_count": 132,
    "fpus_per_core": 128,
    "clock_rate_ghz": 1.98,
    "device_memory_size": 80 * 10**9,
    "memory_bandwidth": 3350 * 10**9,
    "l2_cache_size": 50 << 20,
    "threads_per_warp": 32,
    "threads_per_block_limit": 1024,
    "threads_per_core_limit": 2048,
    "registers_per_block_limit": 1 << 16,
    "registers_per_core_limit": 1 << 16,
    "shared_memory_per_block": 48 << 10,
    "shared_memory_per_block_optin": 227 << 10,
    "shared_memory_per_core": 228 << 10,
    "block_dim_limit_x": 2**31 - 1,
    "block_dim_limit_y": 2**16 - 1,
    "block_dim_limit_z": 2**16 - 1,
    "cuda_compute_capability": "{ major: 9 }",
}


def h100():
    os.environ["JAX_SKIP_CUDA_CONSTRAINTS_CHECK"] = "1"
    jax.devices()  # loads the CUDA plugin
    figures = " ".join(f"{name}: {value}" for name, value in _DEVICE.items())
    description = (
        f'platform_name: "CUDA" device_description_str: "NVIDIA H100" gpu_device_info {{ {figures} }} '
        "runtime_version { major: 12 minor: 9 } dnn_version_info { major: 9 minor: 7 }"
    )
    return topologies.get_topology_desc(platform="cuda", target_config=description, topology="1x1x1").devices[
        0
    ]


def main(groups):
    jax.config.update("jax_enable_x64", True)
    device, failures = h100(), 0
    print(f"{'compiled for an H100, in complex128':<62} launches  (limit)  memory, MB  (limit)")
    for group in groups or GROUPS:
        for job in importlib.import_module(f"tools.gpu_check.{group}").JOBS:
            compiled = counting.compile_for(device, job)
            launches, size = counting.launches(compiled.as_text()), counting.memory(compiled)
            is_over = launches > job.most_launches or size > job.most_bytes
            failures += is_over
            print(
                f"{job.name:<62} {launches:>8} {job.most_launches:>8} {size / 1e6:>11.0f} "
                f"{job.most_bytes / 1e6:>8.0f}{'  OVER THE LIMIT' if is_over else ''}",
                flush=True,
            )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
