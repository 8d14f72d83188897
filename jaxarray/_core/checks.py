"""Checks on entry. Each names the argument, the value and what to do; traced values pass unread."""

import difflib
import numbers
import reprlib
from collections.abc import Callable, Collection
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, HostOrTraced, is_traced
from jaxarray.errors import InputError

_Value = TypeVar("_Value")
_Check = Callable[[str, ArrayLike], Array]


def _numbers(name: str, value: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} must be a number or a regular array of numbers, not {reprlib.repr(value)}")
    finite = np.isfinite(array)
    if not finite.all():
        index = tuple(int(i) for i in np.argwhere(~finite)[0])
        place = f"{name}{list(index)}" if index else name
        raise InputError(f"{place} is {array[index]}; give a finite number")
    return array


def real(name: str, value: ArrayLike) -> HostOrTraced:
    """Finite real numbers: a read-only float64 copy on the host, or the tracer."""
    array = jnp.asarray(value) if is_traced(value) else _numbers(name, value)
    if array.dtype.kind == "c":
        raise InputError(f"{name} must be real, but is complex")
    if is_traced(array):
        return array.astype(float)
    copy = np.array(array, dtype=np.float64)
    copy.flags.writeable = False
    return copy


def positive(name: str, value: ArrayLike) -> HostOrTraced:
    """As ``real``, and above zero."""
    array = real(name, value)
    if not is_traced(array) and (array <= 0).any():
        raise InputError(f"{name} must be above zero, not {array.min():g}")
    return array


def non_negative(name: str, value: ArrayLike) -> HostOrTraced:
    """As ``real``, and not below zero."""
    array = real(name, value)
    if not is_traced(array) and (array < 0).any():
        raise InputError(f"{name} must be zero or more, not {array.min():g}")
    return array


def single(name: str, array: Array) -> HostOrTraced:
    """Refuse several values where one is meant."""
    if array.ndim:
        raise InputError(f"{name} must be a single number, but has shape {array.shape}")
    return array


def untraced(name: str, value: _Value) -> _Value:
    """Any value, such as an array of elements, with nothing traced in it."""
    if is_traced(value):
        raise InputError(
            f"{name} cannot be traced here; give a concrete value, or call this outside jit, grad and vmap"
        )
    return value


def concrete(name: str, value: ArrayLike, check: _Check = real) -> np.ndarray:
    """Numbers on the host that pass ``check``, such as ``positive``."""
    return np.asarray(check(name, untraced(name, value)))


def number(name: str, value: ArrayLike, check: _Check = real) -> float:
    """One concrete number that passes ``check``."""
    return float(single(name, concrete(name, value, check)))


def number_list(name: str, value: ArrayLike, check: _Check = real) -> np.ndarray:
    """One concrete number or a list of them, perhaps empty, as a vector."""
    values = concrete(name, value, check)
    if values.ndim > 1:
        raise InputError(f"{name} must be a flat list of numbers, but has shape {values.shape}")
    return values.reshape(-1)


def points(name: str, value: ArrayLike) -> HostOrTraced:
    """One or more places ``(..., 3)``."""
    array = real(name, value)
    if array.shape[-1:] != (3,) or not array.size:
        raise InputError(f"{name} must have shape (..., 3), for x, y and z, not {array.shape}")
    return array


def angle_pairs(name: str, value: ArrayLike) -> np.ndarray:
    """``(K, 2)`` of θ and φ, from such pairs or from θ alone, which lies in the plane φ = 0."""
    angles = np.atleast_1d(concrete(name, value))
    if angles.ndim == 1:
        return np.stack([angles, np.zeros_like(angles)], axis=1)
    if angles.shape[1:] != (2,):
        raise InputError(f"{name} must be a list of theta or of (theta, phi), but has shape {angles.shape}")
    return angles


def from_broadside(name: str, value: ArrayLike) -> HostOrTraced:
    """As ``real``, and within 90 degrees of broadside."""
    return elevation(name, value, " from broadside")


def elevation(name: str, value: ArrayLike, origin: str = "") -> HostOrTraced:
    """As ``real``, and within 90 degrees of the horizon, or of the ``origin`` that is named."""
    array = real(name, value)
    if not is_traced(array) and (np.abs(array) > 90).any():
        raise InputError(
            f"{name} must be from -90 to 90 degrees{origin}, not {array.flat[np.abs(array).argmax()]:g}"
        )
    return array


def theta_range(start: ArrayLike, stop: ArrayLike) -> tuple[float, float]:
    """The two ends of a range of θ on a cut, in rising order."""
    low, high = number("start", start, from_broadside), number("stop", stop, from_broadside)
    if low >= high:
        raise InputError(f"start must be below stop, but they are {low:g} and {high:g}")
    return low, high


def sidelobe_levels(name: str, levels_db: ArrayLike, deepest: float = 300) -> np.ndarray:
    """A list of levels of either sign, made negative."""
    levels = -np.abs(number_list(name, levels_db))
    wrong = levels[(levels == 0) | (levels < -deepest)]
    if wrong.size:
        raise InputError(
            f"{name} must be more than 0 and at most {deepest:g} dB from the peak, "
            f"such as 30 or -30, not {abs(wrong[0]):g}"
        )
    return levels


def count(name: str, value: object, minimum: int = 1) -> int:
    """A whole number of at least ``minimum``."""
    if isinstance(value, np.ndarray | jax.Array) and not is_traced(value) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {reprlib.repr(value)}")
    return int(value)


def flag(name: str, value: object) -> bool:
    """True or False, and nothing that only looks like one."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False, not {reprlib.repr(value)}")
    return bool(value)


def chosen_elements(name: str, value: ArrayLike, size: int) -> np.ndarray:
    """A mask ``(size,)`` from element numbers, which count from 0, or from such a mask."""
    given = np.ravel(_numbers(name, untraced(name, sorted(value) if isinstance(value, set) else value)))
    if given.dtype.kind == "b":
        if len(given) != size:
            raise InputError(
                f"{name} as a mask must have one entry for each of {size} elements, not {len(given)}"
            )
        return given.copy()
    wrong = given[~np.isin(given, np.arange(size))]
    if len(wrong):
        raise InputError(f"{name} must hold element numbers from 0 to {size - 1}, not {wrong[0]:g}")
    return np.isin(np.arange(size), given)


def choice(name: str, value: object, options: Collection[str]) -> str:
    """One of ``options``, with a suggestion for a near miss."""
    if isinstance(value, str) and value in options:
        return value
    near = difflib.get_close_matches(str(value).lower(), list(options), n=1)
    hint = f"; did you mean {near[0]!r}?" if near else ""
    raise InputError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}{hint}")


def weights(value: ArrayLike, size: int | None = None, *, name: str = "weights") -> Array:
    """Finite real or complex weights of shape ``(..., size)``, left on the host or device as given."""
    array: Array = jnp.asarray(value) if is_traced(value) else _numbers(name, value)
    if isinstance(value, jax.Array):
        array = value
    if array.ndim == 0 or array.shape[-1] == 0 or (size is not None and array.shape[-1] != size):
        wanted = "N" if size is None else size
        advice = f"; flatten them with .reshape({size})" if array.ndim > 1 and array.size == size else ""
        raise InputError(
            f"{name} must have shape (..., {wanted}), one per element, not {array.shape}{advice}"
        )
    return array if array.dtype.kind in "fc" else array.astype(float)


def radiating(array: Array, *, name: str = "weights") -> Array:
    """Refuse a set of weights that is zero throughout, which no ratio can be taken of."""
    if not is_traced(array) and not np.asarray(array).any(axis=-1).all():
        raise InputError(f"{name} are all zero, so nothing radiates; give at least one that is not")
    return array


def one_set(
    value: ArrayLike, size: int | None = None, *, name: str = "weights", allow_zero: bool = False
) -> np.ndarray:
    """One concrete set of weights ``(size,)`` in float64 or complex128. The caller may change the copy."""
    array = np.asarray(weights(untraced(name, value), size, name=name))
    if array.ndim != 1:
        raise InputError(
            f"{name} must be one set, of shape ({array.shape[-1]},), not {array.shape}; loop over the batch"
        )
    if not allow_zero:
        radiating(array, name=name)
    return array.astype(np.result_type(array, np.float64))


def broadcast(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The common shape of named arguments."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise InputError(f"these shapes must broadcast together: {listed}") from None
