"""Patterns and directivity: complex128, tolerance 1e-9, random weights, hemisphere grids."""

import dataclasses
from typing import Any

import jax
import numpy as np

import jaxarray as jxa
from experiments.benchmarks import peers
from experiments.benchmarks.harness import (
    Row,
    alternate,
    benchmark,
    duration,
    peak_gigabytes,
    require_agreement,
    timed,
)


def hemisphere(thetas: int, phis: int) -> jxa.ThetaPhi:
    return jxa.ThetaPhi(np.linspace(0, 90, thetas), np.linspace(0, 360, phis))


def scattered(count: int) -> jxa.Directions:
    heights, turns = np.random.default_rng(1).uniform(size=(2, count))
    return jxa.Directions(np.degrees(np.arccos(heights)), 360 * turns)


def irregular(count: int, *sides: float) -> jxa.AntennaArray:
    return jxa.geometry.from_positions(
        np.random.default_rng(2).uniform(-0.5, 0.5, (count, len(sides))) * sides
    )


def random_weights(count: int) -> np.ndarray:
    return np.random.default_rng(0).normal(size=(count, 2)) @ [1, 1j]


def race(
    work: str,
    array: jxa.AntennaArray,
    grid: Any,
    rivals: dict[str, Any],
    most: float,
    *,
    method: str = "auto",
    their_phase: Any = 1,
) -> list[Row]:
    """Our array factor against the fastest of ``rivals``, which are functions that plan a peer."""
    weights = random_weights(array.size)
    planning, chosen = timed(lambda: jxa.choose_method(array, grid))

    def ours() -> jax.Array:
        return jxa.array_factor(array, weights, grid, method=method)

    first, field = timed(ours)
    planned = {name: timed(lambda plan=plan: plan(weights)) for name, plan in rivals.items()}
    for _, peer in planned.values():
        require_agreement(field, np.ravel(peer()) * their_phase, 2 * peers.TOL * np.abs(weights).sum())
    our_time, *their_times = alternate(ours, *(peer for _, peer in planned.values()))
    their_time, name = min(zip(their_times, planned, strict=True))
    ratio = our_time / their_time
    result, target = f"{ratio:.2f}× the time of {name}", f"≤ {most:g}×"
    if most <= 0.1:
        result, target = f"{1 / ratio:.4g}× faster than {name}", f"≥ {1 / most:g}×"
    detail = (
        f"{chosen if method == 'auto' else method} {duration(our_time)} (plan {duration(planning)}, "
        f"first call {duration(first)}); peer {duration(their_time)} (plan {duration(planned[name][0])})"
    )
    return [Row(work, result, target, ratio <= most, detail)]


def against_type2(work: str, grid: Any, most: float, *names: str) -> list[Row]:
    phases = np.pi * grid.unit_vectors().reshape(-1, 3)[:, :2]
    rivals = {
        "finufft": lambda weights: peers.finufft_type2(weights.reshape(64, 64), phases),
        "ducc0": lambda weights: peers.ducc0_type2(weights.reshape(64, 64), phases),
    }
    # The peers number the sites from −32, half a step off our centre. They are not charged for the shift.
    shift = np.exp(0.5j * phases.sum(axis=1))
    chosen = {name: rivals[name] for name in names or rivals}
    return race(work, jxa.geometry.rectangular((64, 64)), grid, chosen, most, their_phase=shift)


def against_type3(work: str, array: jxa.AntennaArray, grid: Any, most: float) -> list[Row]:
    positions = array.positions if array.positions[:, 2].any() else array.positions[:, :2]
    vectors = grid.unit_vectors().reshape(-1, 3)
    return race(
        work, array, grid, {"finufft": lambda weights: peers.finufft_type3(positions, weights, vectors)}, most
    )


@benchmark
def coarse_grid() -> list[Row]:
    import phased_array

    array, grid = jxa.geometry.rectangular((64, 64)), hemisphere(91, 361)
    theta, phi = np.meshgrid(np.radians(grid.theta), np.radians(grid.phi), indexing="ij")
    x, y, _ = array.positions.T

    def plan(weights: np.ndarray) -> peers.Peer:
        return lambda: phased_array.array_factor_vectorized(theta, phi, x, y, weights, 2 * np.pi)

    return race("64×64, 91×361", array, grid, {"phased-array-modeling": plan}, 1 / 500)


@benchmark
def medium_grid() -> list[Row]:
    return against_type2("64×64, 361×721", hemisphere(361, 721), 1)


@benchmark
def fine_grid() -> list[Row]:
    return against_type2("64×64, 901×3601", hemisphere(901, 3601), 0.4)


@benchmark
def irregular_plane() -> list[Row]:
    return against_type3(
        "4096 irregular over 32×32 λ, 901×3601", irregular(4096, 32, 32), hemisphere(901, 3601), 0.4
    )


@benchmark
def scattered_directions() -> list[Row]:
    return against_type2("64×64, 262 144 scattered", scattered(1 << 18), 2, "finufft")


@benchmark
def scattered_directions_ducc0() -> list[Row]:
    (row,) = against_type2("64×64, 262 144 scattered", scattered(1 << 18), 2, "ducc0")
    return [dataclasses.replace(row, target="", met=None)]


@benchmark
def volume() -> list[Row]:
    return against_type3(
        "4096 in a 16 λ cube, 262 144 scattered", irregular(4096, 16, 16, 16), scattered(1 << 18), 1.1
    )


@benchmark
def many_beams() -> list[Row]:
    array, grid = jxa.geometry.rectangular((32, 32)), hemisphere(91, 361)
    weights, phases = (
        random_weights(1000 * 1024).reshape(1000, 1024),
        np.pi * grid.unit_vectors().reshape(-1, 3)[:, :2],
    )
    peer = peers.finufft_type2(weights.reshape(1000, 32, 32), phases)
    jitted = jax.jit(lambda weights: jxa.array_factor(array, weights, grid))
    first, field = timed(lambda: jxa.array_factor(array, weights, grid))
    expected = peer() * np.exp(0.5j * phases.sum(axis=1))
    for ours in (field, jitted(weights)):
        require_agreement(ours, expected, 2 * peers.TOL * np.abs(weights).sum(axis=1).min())
    ours, compiled, theirs = alternate(
        lambda: jxa.array_factor(array, weights, grid), lambda: jitted(weights), peer
    )
    detail = f"{duration(ours)} (first call {duration(first)}, under jit {duration(compiled)})"
    detail += f"; peer {duration(theirs)}"
    result = f"{ours / theirs:.2f}× the time of finufft's batch"
    return [Row("1000 beams of 32×32, 91×361", result, "≤ 0.5×", ours <= 0.5 * theirs, detail)]


@benchmark
def direct_sum() -> list[Row]:
    array, grid = irregular(1024, 16, 16, 16), scattered(1 << 15)
    rivals = {
        "threaded NumPy": lambda weights: peers.numpy_sum(array.positions, weights, grid.unit_vectors())
    }
    return race("1024 in 3-D, 32 768 scattered, direct", array, grid, rivals, 0.1, method="direct")


@benchmark
def gradient() -> list[Row]:
    array, grid, weights = jxa.geometry.rectangular((64, 64)), hemisphere(361, 721), random_weights(4096)

    @jax.jit
    @jax.value_and_grad
    def loss(weights: jax.Array) -> jax.Array:
        field = jxa.array_factor(array, weights, grid)
        return (field.real**2 + field.imag**2).sum()

    first, _ = timed(lambda: loss(weights))
    factor = jax.jit(lambda weights: jxa.array_factor(array, weights, grid))
    factor(weights)
    both, forward = alternate(lambda: loss(weights), lambda: factor(weights))
    detail = f"{duration(both)} (first call {duration(first)}); forward {duration(forward)}"
    result = f"{both / forward:.2f}× our forward pass"
    return [Row("loss and weight gradient, 64×64, 361×721", result, "≤ 3×", both <= 3 * forward, detail)]


@benchmark
def directivity() -> list[Row]:
    from scipy import fft, signal

    array, weights = jxa.geometry.rectangular((256, 256)), random_weights(256**2)
    lattice = weights.reshape(256, 256)
    first, _ = timed(lambda: jxa.directivity(array, weights))
    with fft.set_workers(peers.CORES):
        ours, theirs = alternate(
            lambda: jxa.directivity(array, weights), lambda: signal.fftconvolve(lattice, lattice)
        )
    detail = f"{duration(ours)} (first call {duration(first)}); peer {duration(theirs)}"
    result = f"{ours / theirs:.2f}× the time of fftconvolve"
    return [Row("exact directivity, 256×256", result, "≤ 1.5×", ours <= 1.5 * theirs, detail)]


@benchmark
def memory() -> list[Row]:
    array, grid, weights = (
        jxa.geometry.rectangular((256, 256)),
        hemisphere(1801, 3601),
        random_weights(256**2),
    )
    first, warm = (timed(lambda: jxa.array_factor(array, weights, grid))[0] for _ in range(2))
    peak = peak_gigabytes()
    detail = f"{jxa.choose_method(array, grid)} {duration(warm)} (first call {duration(first)})"
    return [Row("256×256, 1801×3601", f"{peak:.2f} GB for the whole process", "< 1.5 GB", peak < 1.5, detail)]
