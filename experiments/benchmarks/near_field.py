"""The near field against a plain NumPy sum in blocks."""

import numpy as np

import jaxarray as jxa
from experiments.benchmarks.harness import Row, benchmark, duration, peak_gigabytes, require_agreement, timed


@benchmark
def many_points() -> list[Row]:
    from scipy.spatial.distance import cdist

    rng, array = np.random.default_rng(0), jxa.geometry.rectangular((64, 64))
    weights, points = (
        rng.normal(size=(4096, 2)) @ [1, 1j],
        rng.uniform((-20, -20, 5), (20, 20, 60), (100_000, 3)),
    )

    def plain() -> np.ndarray:
        blocks = (cdist(block, array.positions) for block in np.split(points, 5000))
        return np.concatenate(
            [(np.exp(-2j * np.pi * distances) / distances) @ weights for distances in blocks]
        )

    first, field = timed(lambda: jxa.near_field(array, weights, points))
    peak, ours, theirs = peak_gigabytes(), [], []
    for _ in range(2):
        seconds, expected = timed(plain)
        theirs.append(seconds)
        ours.append(timed(lambda: jxa.near_field(array, weights, points))[0])
    require_agreement(field, expected, 1e-9 * np.abs(weights).sum())
    ratio = np.mean(theirs) / np.mean(ours)
    detail = f"the first call takes {duration(first)} and {peak:.2f} GB"
    return [
        Row(
            "4096 elements on 10⁵ points",
            f"{duration(np.mean(ours))}, {ratio:.1f}× as fast as NumPy",
            "10×",
            ratio >= 10,
            detail,
        )
    ]
