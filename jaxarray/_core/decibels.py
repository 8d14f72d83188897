"""To and from decibels. A number gives a float, a concrete array a NumPy array, and a tracer a tracer."""

from typing import Any, overload

import numpy as np

from jaxarray._core.constants import LOWEST_LEVEL_DB


def _namespace(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic | int | float):
        return np  # reading a file must not import JAX
    from jaxarray._core.arrays import namespace

    return namespace(value)


def _host(value: Any) -> Any:
    """Concrete values go to NumPy in float64, which compiles nothing and can hold any floor."""
    return np.asarray(value, dtype=np.float64) if _namespace(value) is np else value


def _result(value: Any) -> Any:
    return float(value) if isinstance(value, np.generic) else value


def _to_db(ratio: Any, factor: int, floor_db: float | None) -> Any:
    ratio, xp = _host(ratio), _namespace(ratio)
    if floor_db is None:
        with np.errstate(divide="ignore"):
            return _result(factor * xp.log10(ratio))
    least = max(10 ** (floor_db / factor), float(np.finfo(xp.result_type(ratio, 1.0)).tiny))
    return _result(factor * xp.log10(xp.maximum(ratio, least)))


@overload
def power_to_db(power: float, floor_db: float | None = ...) -> float: ...
@overload
def power_to_db(power: Any, floor_db: float | None = ...) -> Any: ...
def power_to_db(power: Any, floor_db: float | None = LOWEST_LEVEL_DB) -> Any:
    """10 log₁₀ of a power ratio, no lower than ``floor_db``. With no floor, zero gives −inf."""
    return _to_db(power, 10, floor_db)


@overload
def amplitude_to_db(amplitude: float, floor_db: float | None = ...) -> float: ...
@overload
def amplitude_to_db(amplitude: Any, floor_db: float | None = ...) -> Any: ...
def amplitude_to_db(amplitude: Any, floor_db: float | None = LOWEST_LEVEL_DB) -> Any:
    """20 log₁₀ of the magnitude of a real or complex ratio, no lower than ``floor_db``."""
    return _to_db(_namespace(amplitude).abs(amplitude), 20, floor_db)


@overload
def db_to_power(level_db: float) -> float: ...
@overload
def db_to_power(level_db: Any) -> Any: ...
def db_to_power(level_db: Any) -> Any:
    """The power ratio at a level."""
    return _result(10 ** (_host(level_db) / 10))


@overload
def db_to_amplitude(level_db: float) -> float: ...
@overload
def db_to_amplitude(level_db: Any) -> Any: ...
def db_to_amplitude(level_db: Any) -> Any:
    """The amplitude ratio at a level."""
    return _result(10 ** (_host(level_db) / 20))
