"""The lobes that the sawtooth error of a rounded linear phase makes."""

import math

import numpy as np

from jaxarray._core import checks
from jaxarray._core.decibels import amplitude_to_db
from jaxarray.analysis import Lobe
from jaxarray.hardware._quantization.quantizers import check_bits


def quantization_lobes(bits: int, theta: float, spacing: float = 0.5, *, orders: int = 1) -> tuple[Lobe, ...]:
    """The quantization lobes of a long line steered to ``theta`` without insertion phases, highest first.

    Harmonic m of the sawtooth lies at sin θ = (1 + m·2^bits) sin θ₀, modulo 1/``spacing`` (in wavelengths),
    with the field |sinc(m + 2^−bits)| relative to the unquantized peak (Kummer 1992). The result holds the
    visible lobes with 0 < |m| ≤ ``orders`` that miss the beam itself, with θ signed. Harmonics that land
    together add, so with few elements per step or few steps, analyse the quantized weights instead.

    >>> [(round(lobe.theta, 2), round(lobe.level_db, 2)) for lobe in quantization_lobes(3, 1)]
    [(-7.02, -17.13), (9.04, -19.31)]
    """
    states = 2 ** check_bits("bits", bits)
    sine = math.sin(math.radians(checks.number("theta", theta)))
    pitch = checks.number("spacing", spacing, checks.positive)
    lobes = []
    for size in range(1, checks.count("orders", orders) + 1):
        for order in (-size, size):
            if abs(math.remainder(order * states * sine * pitch, 1)) < 1e-9:
                continue
            turns = (1 + order * states) * sine * pitch % 1
            level = amplitude_to_db(np.sinc(1 / states) / abs(1 + order * states), None)
            for alias in range(math.ceil(-pitch - turns), math.floor(pitch - turns) + 1):
                place = np.clip((turns + alias) / pitch, -1, 1)
                lobes.append(Lobe(math.degrees(math.asin(place)), 0.0, level))
    return tuple(lobes)
