"""Thinning and moving elements. Every level is measured here, by plain sums at the true peaks."""

from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter
from scipy.spatial.distance import pdist

import jaxarray as jxa
from experiments.benchmarks.harness import Row, benchmark, duration, require_agreement, timed
from experiments.benchmarks.peers import numpy_sum

_EDA2 = Path(__file__).resolve().parents[3] / "shared" / "files" / "layouts" / "eda2.txt"
_WAVELENGTH = 299_792_458 / 160e6
_SIDE, _COUNT, _THINNED_HALFWIDTH = 32, 512, 5.0
_STATION_HALFWIDTH = 5.0


def _peak_sidelobe_db(positions: np.ndarray, weights: np.ndarray, halfwidth: float) -> float:
    """From ``halfwidth`` to the horizon: the highest lobes of a grid, each climbed on ever finer grids."""

    def field(theta: np.ndarray, phi: np.ndarray) -> np.ndarray:
        vectors = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], axis=-1)
        return np.abs(numpy_sum(positions, weights, vectors.reshape(-1, 3))()).reshape(theta.shape)

    edge, step = np.radians(halfwidth), 1 / (5 * pdist(positions).max())
    rings = np.linspace(edge, np.pi / 2, int(np.pi / 2 / step))
    theta, phi = np.meshgrid(rings, np.arange(0, 2 * np.pi, step), indexing="ij")
    levels = field(theta, phi)
    tops = (levels == maximum_filter(levels, 3, mode="nearest")) & (levels > 0.8 * levels.max())
    # numpy_sum needs one full block, so lobes are repeated if they are few.
    theta, phi = (np.resize(angles[tops], max(tops.sum(), 8)) for angles in (theta, phi))
    down, across = np.mgrid[-1:2, -1:2].reshape(2, 1, 9)
    for reach in step * 0.6 ** np.arange(1, 10):
        near = np.clip(theta[:, None] + reach * down, edge, np.pi / 2), phi[:, None] + reach * across
        levels = field(*near)
        theta, phi = (angles[np.arange(len(levels)), levels.argmax(axis=1)] for angles in near)
    return float(20 * np.log10(levels.max() / abs(np.exp(2j * np.pi * positions[:, 2]) @ weights)))


def _genetic(positions: np.ndarray, seconds: float, mutation_rate: float) -> np.ndarray:
    """The peer's choice after ``seconds``, with a quick objective: an FFT, and the main lobe's edge."""
    import phased_array
    from scipy.fft import rfft2

    size = 4 * _SIDE
    sines = np.hypot(np.fft.fftfreq(size, 0.5)[:, None], np.fft.rfftfreq(size, 0.5)[None])
    edge = np.sin(np.radians(_THINNED_HALFWIDTH))
    is_sidelobe = (sines >= edge) & (sines <= 1)
    turn = np.linspace(0, np.pi, 16, endpoint=False)
    on_edge = np.exp(2j * np.pi * edge * np.stack([np.cos(turn), np.sin(turn)], axis=1) @ positions[:, :2].T)

    def objective(chosen: phased_array.ArrayGeometry) -> float:
        on = np.bincount(chosen.element_indices, minlength=len(positions)).astype(float)
        levels = np.abs(rfft2(on.reshape(_SIDE, _SIDE), (size, size))[is_sidelobe])
        return max(levels.max(), np.abs(np.einsum("kn,n", on_edge, on)).max())

    def evolve(generations: int) -> np.ndarray:
        full = phased_array.ArrayGeometry(*positions.T)
        options = {"n_generations": generations, "mutation_rate": mutation_rate, "seed": 0}
        return phased_array.thin_array_genetic_algorithm(full, _COUNT, objective, **options).element_indices

    trial = 5
    return evolve(int(np.ceil(seconds * trial / timed(lambda: evolve(trial))[0])))


@benchmark
def thinning() -> list[Row]:
    array, vary = jxa.geometry.rectangular((_SIDE, _SIDE)), jxa.optimize.thinning(_COUNT)
    seconds, solution = timed(lambda: jxa.optimize.minimize_sidelobes(array, _THINNED_HALFWIDTH, vary=vary))

    def level(chosen: np.ndarray) -> float:
        return _peak_sidelobe_db(array.positions[chosen], np.ones(_COUNT), _THINNED_HALFWIDTH)

    ours = level(np.flatnonzero(solution.taper))
    require_agreement(ours, solution.peak_sidelobe_db, 0.02)
    # The peer's default mutation rate suits small arrays, so it also has a run at about one swap a child.
    default, tuned = (level(_genetic(array.positions, seconds, rate)) for rate in (0.1, 1 / _COUNT))
    lead = min(default, tuned) - ours
    return [
        Row(
            f"thinning 32×32 to half, sidelobes outside {_THINNED_HALFWIDTH:g}°, against a genetic algorithm",
            f"{lead:.1f} dB lower",
            "at least 2 dB lower",
            lead >= 2,
            f"{ours:.2f} dB in {duration(seconds)} with compilation; phased-array-modeling in that time "
            f"{default:.2f} dB, or {tuned:.2f} dB with its mutation rate tuned",
        )
    ]


def _station(label: str, array: jxa.AntennaArray) -> list[Row]:
    spacing = pdist(array.positions[:, :2]).min()
    uniform = np.asarray(jxa.steer(array, 0, wavelength=_WAVELENGTH))
    before = _peak_sidelobe_db(array.positions / _WAVELENGTH, uniform, _STATION_HALFWIDTH)
    variables = {
        "amplitudes": jxa.optimize.amplitudes(),
        "positions and amplitudes": jxa.optimize.positions(spacing, vary="amplitude"),
    }
    rows = []
    for name, vary in variables.items():
        seconds, solution = timed(
            lambda vary=vary: jxa.optimize.minimize_sidelobes(
                array, _STATION_HALFWIDTH, vary=vary, wavelength=_WAVELENGTH, half_space=True
            )
        )
        moved, weights = solution.array.positions, solution.weights
        after = _peak_sidelobe_db(moved / _WAVELENGTH, weights, _STATION_HALFWIDTH)
        require_agreement(after, solution.peak_sidelobe_db, 0.02)
        efficiency = solution.taper.mean() ** 2 / (solution.taper**2).mean()
        detail = (
            f"{before:.2f} to {after:.2f} dB in {duration(seconds)}; taper efficiency {efficiency:.2f}; "
            f"least spacing {pdist(moved[:, :2]).min():.4f} m, from {spacing:.4f} m"
        )
        work = f"{label} at 160 MHz, {name}, sidelobes outside {_STATION_HALFWIDTH:g}°"
        rows.append(Row(work, f"{before - after:.1f} dB below uniform weights", detail=detail))
    return rows


@benchmark
def real_station() -> list[Row]:
    if not _EDA2.is_file():
        return [Row("EDA2", "skipped", detail="../shared/files/layouts/eda2.txt is absent")]
    return _station("EDA2", jxa.geometry.from_positions(jxa.io.read_layout(_EDA2)))


@benchmark
def generated_station() -> list[Row]:
    return _station("256 scattered over 35 m", jxa.geometry.scattered(256, radius=17.5, min_spacing=1.25))
