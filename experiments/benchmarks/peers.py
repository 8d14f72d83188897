"""The same sums by other tools, each planned beforehand and on every core."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

TOL = 1e-9
CORES = os.cpu_count() or 1
Peer = Callable[[], np.ndarray]


def _columns(values: np.ndarray) -> list[np.ndarray]:
    return [np.ascontiguousarray(column) for column in values.T]


def finufft_type2(lattice: np.ndarray, phases: np.ndarray) -> Peer:
    import finufft

    plan = finufft.Plan(2, lattice.shape[-2:], lattice[..., 0, 0].size, eps=TOL, isign=1, nthreads=CORES)
    plan.setpts(*_columns(phases))
    return lambda: plan.execute(lattice)


def ducc0_type2(lattice: np.ndarray, phases: np.ndarray) -> Peer:
    import ducc0

    plan = ducc0.nufft.plan(nu2u=False, coord=phases, grid_shape=lattice.shape, epsilon=TOL, nthreads=CORES)
    return lambda: plan.u2nu(grid=lattice, forward=False)


def finufft_type3(positions: np.ndarray, weights: np.ndarray, vectors: np.ndarray) -> Peer:
    import finufft

    axes = positions.shape[1]
    plan = finufft.Plan(3, axes, eps=TOL, isign=1, nthreads=CORES)
    targets = dict(zip("stu", _columns(2 * np.pi * vectors[:, :axes]), strict=False))
    plan.setpts(*_columns(positions), **targets)
    return lambda: plan.execute(weights)


def numpy_sum(positions: np.ndarray, weights: np.ndarray, vectors: np.ndarray) -> Peer:
    """In blocks that fit the cache, and in threads, since NumPy's exp uses one core."""
    from threadpoolctl import threadpool_limits

    def block(some: np.ndarray) -> np.ndarray:
        return np.exp(1j * (2 * np.pi * some @ positions.T)) @ weights

    def run() -> np.ndarray:
        with threadpool_limits(1), ThreadPoolExecutor(CORES) as pool:
            return np.concatenate(list(pool.map(block, np.array_split(vectors, len(vectors) // 64))))

    return run
