"""How the rounding error of a phase shifter is distributed."""

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, namespace
from jaxarray.hardware._quantization.quantizers import check_bits

# Each series is used on its own side of this spread, in steps, where four terms reach rounding error.
_CROSSOVER = 0.4
_TERMS = 4


def phase_error_density(error: ArrayLike, bits: int, input_rms: ArrayLike) -> Array:
    """The density, per degree, of the rounding ``error`` left by a Gaussian phase of ``input_rms`` degrees.

    With the step Δ and the Gaussian centred on a state, it is Σₙ exp(−(e + nΔ)²/(2s²))/(s√(2π)) for
    |e| ≤ Δ/2, and zero beyond (Brock 2008). It is flat to 3% once s ≥ Δ/2, which is the spread of
    insertion phase that makes the errors uniform. ``error`` and ``input_rms`` broadcast together.

    >>> centre, edge = phase_error_density([0, 22.5], 3, 22.5)
    >>> round(float(centre / edge), 4)
    1.0292
    """
    step = 360 / 2 ** check_bits("bits", bits)
    place, spread = checks.real("error", error) / step, checks.positive("input_rms", input_rms) / step
    checks.broadcast(error=place.shape, input_rms=spread.shape)
    xp = namespace(place, spread)
    place, spread = xp.broadcast_arrays(place, spread)
    images = sum(xp.exp(-(((place + n) / spread) ** 2) / 2) for n in range(-_TERMS, _TERMS + 1))
    harmonics = sum(
        xp.exp(-2 * (np.pi * n * spread) ** 2) * xp.cos(2 * np.pi * n * place) for n in range(1, _TERMS + 1)
    )
    density = xp.where(spread < _CROSSOVER, images / (spread * (2 * np.pi) ** 0.5), 1 + 2 * harmonics)
    return xp.where(xp.abs(place) <= 0.5, density / step, 0)
