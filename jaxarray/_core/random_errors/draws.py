"""The random errors of numbered trials.

Each kind of error has a stream of its own, of which trial i reads the i-th stretch. A trial therefore
depends on the seed and its number alone: not on the batch, the device, or which other errors are present.
"""

import functools
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, namespace
from jaxarray._core.elementary import cos_sin_turns
from jaxarray._core.random_errors.model import ErrorModel

LARGEST_DEVIATE = 6.8
"""No normal deviate made from 32 bits is larger."""

_DRIVE, _FAILURE, _PLANE, _HEIGHT = range(4)


class Bits(NamedTuple):
    """Random words ``(trials, N)``. A pair makes two normal deviates; what is not needed is ``None``."""

    drive: tuple[Array, Array]
    failure: Array | None
    plane: tuple[Array, Array] | None
    height: tuple[Array, Array] | None


def _words(seed: int, stream: int, first: int, count: int, size: int) -> tuple[np.ndarray, np.ndarray]:
    generator = np.random.PCG64DXSM([seed, stream])
    generator.advance(first * size)
    words = generator.random_raw(count * size).astype("<u8", copy=False).view("<u4").reshape(count, 2, size)
    return words[:, 0], words[:, 1]


def draw_bits(seed: int, first: int, count: int, size: int, model: ErrorModel) -> Bits:
    """The words of ``count`` trials from number ``first``, for ``size`` elements."""
    words = functools.partial(_words, seed, first=first, count=count, size=size)
    failure = words(_FAILURE)[0] if model.working_fraction < 1 else None
    if not any(model.position_rms):
        return Bits(words(_DRIVE), failure, None, None)
    return Bits(words(_DRIVE), failure, words(_PLANE), words(_HEIGHT))


def _uniform(words: Array) -> Array:
    return (words.astype(np.float32) + np.float32(0.5)) * np.float32(2.0**-32)


def _normal_pair(radius_words: Array, angle_words: Array) -> tuple[Array, Array]:
    """Box and Muller's transform, several times faster on a CPU than an inverse error function."""
    xp = namespace(radius_words)
    radius = xp.sqrt(-2 * xp.log(_uniform(radius_words)))
    cos, sin = cos_sin_turns(_uniform(angle_words))
    return radius * cos, radius * sin


@jax.jit
def perturbed(weights: Array, model: ErrorModel, bits: Bits) -> jax.Array:
    """The weights ``(trials, N)`` with their errors, in the precision of ``weights``."""
    real = weights.real.dtype
    in_gain, in_phase = jax.lax.optimization_barrier(_normal_pair(*bits.drive))
    gain = 1 + in_gain.astype(real) * jnp.sqrt(model.gain_variance).astype(real)
    if bits.failure is not None:
        gain = jnp.where(_uniform(bits.failure) <= 1 - model.working_fraction, 0, gain)
    cos, sin = cos_sin_turns(in_phase.astype(real) * (jnp.sqrt(model.phase_variance) / math.tau).astype(real))
    return jax.lax.complex(gain * cos, gain * sin) * weights[None]


def displacements(model: ErrorModel, bits: Bits) -> Array:
    """The position errors ``(trials, N, 3)`` of a model that has some."""
    assert bits.plane is not None and bits.height is not None
    deviates = *_normal_pair(*bits.plane), _normal_pair(*bits.height)[0]
    steps = [deviate.astype(float) * rms for deviate, rms in zip(deviates, model.position_rms, strict=True)]
    return namespace(steps).stack(steps, axis=-1)
