"""An element from a user's function of θ and φ."""

import dataclasses
import functools
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, Real, is_traced, namespace, pytree, static
from jaxarray._core.elementary import cos_sin_degrees, power
from jaxarray._core.grids import angles_of, tangent_vectors
from jaxarray.elements._element import Element
from jaxarray.errors import InputError, JaxarrayWarning

# Host calls are padded to blocks of one size, so that the function compiles once.
_BLOCK = 4096
_SAMPLES_ROUND = 1024
_MOST_HARMONICS = 448
# Harmonics of the power, relative to its mean: what may be left out, and what endangers 0.01 dB.
_NEGLIGIBLE, _HARMFUL = 2e-5, 2e-4


def _components(function: Callable[..., Any], theta: Array, phi: Array) -> tuple[Array, Array]:
    """Eθ and Eφ, whichever form the function returns."""
    value = function(theta, phi)
    parts = list(value) if isinstance(value, tuple | list) else [value]
    shapes = [jnp.shape(part) for part in parts]
    if shapes == [(2, *theta.shape)]:
        parts = list(parts[0])
    elif value is None or len(parts) not in (1, 2) or not set(shapes) <= {(), theta.shape}:
        found = "None" if value is None else f"shapes {shapes} for angles of shape {theta.shape}"
        raise InputError(f"function must return a field or (e_theta, e_phi) at each angle, not {found}")
    parts = [part + jnp.zeros_like(theta) for part in parts]
    if len(parts) == 2:
        return parts[0], parts[1]
    cos, sin = cos_sin_degrees(phi)
    return parts[0] * cos, -parts[0] * sin


@pytree
@dataclass(frozen=True)
class Custom(Element):
    """The element that ``custom`` makes."""

    name: str = static()
    compiled: Callable[..., Any] = static(repr=False)
    front_only: bool = static()
    degree: int = static()

    def _at(self, theta: Array, phi: Array) -> Array:
        """Eθ and Eφ along a new last axis."""
        xp, shown = namespace(theta), (theta <= 90) | (not self.front_only)
        if self.front_only:
            # Rounding must not take cos θ below zero, where a fractional power of it is NaN.
            theta = xp.minimum(theta, 90 * (1 - 2 * float(np.finfo(theta.dtype).eps)))
        angles = xp.stack([theta.ravel(), phi.ravel()])
        if is_traced(angles):
            values: Array = jnp.stack(self.compiled(*angles), axis=-1)
        else:
            spare = -theta.size % _BLOCK if theta.size else _BLOCK
            padded = np.pad(angles.astype(float), ((0, 0), (0, spare)))
            blocks = padded.reshape(2, -1, _BLOCK).swapaxes(0, 1)
            with jax.enable_x64(True), jax.ensure_compile_time_eval():
                results = [self.compiled(*block) for block in blocks]
            if is_traced(results):
                raise InputError("function uses a traced value; make the element outside jit, grad and vmap")
            values = np.concatenate([np.stack(result, axis=-1) for result in results])[: theta.size]
        return xp.where(shown[..., None], values.reshape(*theta.shape, 2), 0)

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        angles = angles_of(directions)
        values, (theta_hat, phi_hat) = self._at(*angles), tangent_vectors(*angles)
        return values[..., :1] * theta_hat + values[..., 1:] * phi_hat

    def power(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return power(self._at(*angles_of(directions))).sum(axis=-1)

    @property
    def half_space(self) -> bool:
        return self.front_only

    def harmonics(self, wavelength: float = 1.0) -> int:
        return self.degree


def _survey(element: Custom, count: int) -> tuple[np.ndarray, np.ndarray]:
    """θ in radians, between the poles, and the power at ``count`` values of φ round each."""
    theta, phi = np.meshgrid(np.arange(count // 2) + 0.5, np.arange(count) + 0.5, indexing="ij")
    theta, phi = theta * 360 / count, phi * 360 / count
    try:
        samples = power(element._at(theta, phi)).sum(axis=-1)
    except jax.errors.JAXTypeError as error:
        raise InputError(
            "function cannot be traced by JAX; write it with jax.numpy, and with jnp.where in place of if"
        ) from error
    if not np.isfinite(samples).all():
        bad = ~np.isfinite(samples)
        advice = (
            "give half_space=True if it holds in front only" if theta[bad][0] > 90 else "correct it there"
        )
        raise InputError(f"function is not finite at theta={theta[bad][0]:g}, phi={phi[bad][0]:g}; {advice}")
    if not samples.any():
        raise InputError("function is zero in every direction, so nothing radiates; its angles are degrees")
    return np.radians(theta[:, :1]), samples


def _estimate_harmonics(theta: np.ndarray, samples: np.ndarray, half_space: bool) -> int:
    """The last harmonic of the power that matters, round the meridians or the parallels."""
    area = np.sin(theta) / np.sin(theta).mean()
    samples = samples / (samples * area).mean()
    parallels = (np.abs(np.fft.rfft(samples, axis=1, norm="forward")) * area).mean(axis=0)
    if half_space:  # the integral ends at the horizon, so the edge there must not count
        samples = (samples + samples[::-1]) * np.cos(theta) ** 2
    near, far = np.split(samples, 2, axis=1)
    meridians = np.abs(np.fft.rfft(np.vstack([near, far[::-1]]), axis=0, norm="forward")).mean(axis=1)
    spectrum = np.maximum(parallels, meridians)
    if spectrum[_MOST_HARMONICS:].max() > _HARMFUL:
        warnings.warn(
            f"function has a step or detail that {_MOST_HARMONICS} harmonics do not resolve, so directivity "
            "may be off by over 0.01 dB; smooth it, or give a larger harmonics=",
            JaxarrayWarning,
            stacklevel=3,
        )
    return min(int(np.flatnonzero(spectrum > _NEGLIGIBLE).max()), _MOST_HARMONICS)


def custom(
    function: Callable[[Array, Array], Any], *, half_space: bool = False, harmonics: int | None = None
) -> Element:
    """An element from a JAX function of ``(theta, phi)``, arrays in degrees with φ in 0..360.

    Args:
        function: returns the fields ``(e_theta, e_phi)``, real or complex, or one field, which is then
            polarized along x (Ludwig 1973, third). The pattern is the same at every wavelength.
        half_space: silence z < 0. A function that is zero there is recognised without it.
        harmonics: how many harmonics along a great circle resolve the power; it sizes integrals and
            searches. The default is estimated from the spectrum of samples 0.35° apart.

    >>> element = custom(lambda theta, phi: (jnp.sin(jnp.radians(theta)), 0))
    >>> element.power(np.array([0.6, 0, 0.8])).round(6).item(), element.harmonics()
    (0.36, 2)
    """
    if not callable(function):
        raise InputError(f"function must be a function of (theta, phi), not {type(function).__name__}")
    if not isinstance(half_space, bool | np.bool_):
        raise InputError(f"half_space must be True or False, not {half_space!r}")
    name = getattr(function, "__name__", type(function).__name__)
    element = Custom(name, jax.jit(functools.partial(_components, function)), bool(half_space), 0)
    theta, samples = _survey(element, _SAMPLES_ROUND)
    front_only = not samples[len(samples) // 2 :].any()
    if harmonics is None:
        harmonics = _estimate_harmonics(theta, samples, front_only)
    degree = checks.count("harmonics", harmonics, minimum=0)
    return dataclasses.replace(element, front_only=front_only, degree=degree)
