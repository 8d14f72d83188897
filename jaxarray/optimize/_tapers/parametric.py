"""A taper's own parameters as the variable."""

import dataclasses
import reprlib
from collections.abc import Callable
from dataclasses import dataclass

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, is_traced, namespace, pytree, static
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._variable import Design, Variable

_CLEARANCE = 0.1
"""A parameter that starts on a bound has no slope to leave it by, so it starts this far off."""


@jax.jit(static_argnums=0)
def _called(function: Callable[[Array], Array], values: Array) -> Array:
    """Compiled for concrete values too: that is quicker, and a taper does not warn about a passing trial."""
    return function(values) * 1.0


@pytree
@dataclass(frozen=True, eq=False)
class _Parametric(Variable):
    """Values are ``origin + scale·f(p)``; f is sin² between two ``limits``, p² beside one, else p."""

    first: HostOrTraced
    given: HostOrTraced
    origin: Array
    scale: Array
    limits: Array
    function: Callable[[Array], Array] = static()
    shape: tuple[int, ...] = static()
    moves_magnitudes: bool = static(default=True)

    @property
    def _starts(self) -> int:
        return 4

    @property
    def _can_cancel(self) -> bool:
        return self.moves_magnitudes

    @property
    def _has_own_start(self) -> bool:
        return True

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> Variable:
        try:
            first = self._design(self.first).weights
        except jax.errors.JAXTypeError as error:
            raise InputError("function must be written with jax.numpy, so that it has a gradient") from error
        checks.one_set(first, array.size, name="the weights of function(start)")
        nearby = self._design(self._start(weights, np.random.default_rng(0))).weights
        return dataclasses.replace(self, moves_magnitudes=not np.allclose(np.abs(first), np.abs(nearby)))

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        if rng is None:
            return self.given if exact else self.first
        anywhere = rng.uniform(_CLEARANCE, np.pi / 2 - _CLEARANCE, len(self.first))
        return np.where(self.limits == 2, anywhere, self.first + 0.2 * rng.normal(size=len(self.first)))

    def _values(self, parameters: Array) -> HostOrTraced:
        xp = namespace(parameters, self.limits)
        bounded = xp.where(self.limits == 2, xp.sin(parameters), parameters) ** 2
        return (self.origin + self.scale * xp.where(self.limits, bounded, parameters)).reshape(self.shape)

    def _design(self, parameters: Array) -> Design:
        weights = _called(self.function, self._values(parameters))
        return Design(weights if is_traced(weights) else np.asarray(weights))


def _bounds(bounds: tuple[ArrayLike, ArrayLike] | None, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    try:
        low, high = (
            np.broadcast_to(np.asarray(free if side is None else side, np.float64), start.shape).ravel()
            for side, free in zip((None, None) if bounds is None else bounds, (-np.inf, np.inf), strict=True)
        )
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be (lowest, highest), each None, a number or of start's shape {start.shape}, "
            f"not {reprlib.repr(bounds)}"
        ) from None
    for value, least, most in zip(start.ravel(), low, high, strict=True):
        if not least <= value <= most:
            raise InputError(f"start must lie within bounds, but {value:g} is outside {least:g} to {most:g}")
    return low, high


def parametric(
    function: Callable[[Array], Array], start: ArrayLike, *, bounds: tuple[ArrayLike, ArrayLike] | None = None
) -> Variable:
    """The weights are ``function(values)``, and the values vary; the solution's ``parameters`` hold them.

    Args:
        function: any JAX function from values shaped as ``start`` to ``(N,)`` weights before steering.
            Pass the same function object again to reuse its compilation.
        start: real values to begin from. Their sizes set the scale of the search.
        bounds: the lowest and the highest values, each a number or shaped as ``start``; ``None`` or an
            infinity leaves a side open.

    >>> from jaxarray.tapers import taylor
    >>> level = parametric(lambda sidelobe_db: taylor(16, sidelobe_db, 4), 25, bounds=(15, 45))
    """
    if not callable(function):
        raise InputError(f"function must turn values into weights, but is {reprlib.repr(function)}")
    start = checks.real("start", start)
    if not start.size:
        raise InputError("start is empty; give at least one value")
    values, (low, high) = start.ravel(), _bounds(bounds, start)
    has_low, has_high = np.isfinite(low), np.isfinite(high)
    limits = has_low.astype(np.int64) + has_high
    origin = np.where(has_low, low, np.where(has_high, high, 0.0))
    size = np.where(values == origin, 1.0, np.abs(values - origin))
    scale = np.where(limits == 2, high - low, np.where(has_high, -size, size))
    share = (values - origin) / np.where(scale == 0, 1, scale)
    angle = np.clip(np.arcsin(np.sqrt(np.clip(share, 0, 1))), _CLEARANCE, np.pi / 2 - _CLEARANCE)
    first = np.choose(limits, [share, np.maximum(share, _CLEARANCE), angle])
    given = np.choose(limits, [share, np.sqrt(np.abs(share)), np.arcsin(np.sqrt(np.clip(share, 0, 1)))])
    return _Parametric(first, given, origin, scale, limits, function, start.shape)
