"""SciPy's windows as tapers."""

import inspect
import warnings
from collections.abc import Callable
from typing import Any

import jax
import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.platform import to_device
from jaxarray._core.sizes import check_count
from jaxarray.errors import InputError

# SciPy's arguments that do not shape a single symmetric window.
_OPTIONS = {"M", "sym", "norm", "center", "Kmax", "return_ratios", "xp", "device"}


def _keywords(name: str, function: Callable[..., Any], values: tuple[ArrayLike, ...]) -> dict[str, Any]:
    """``values`` under the names that SciPy's ``function`` gives them."""
    known = [p for p in inspect.signature(function).parameters.values() if p.name not in _OPTIONS]
    if not sum(p.default is p.empty for p in known) <= len(values) <= len(known):
        wanted = ", ".join(p.name if p.default is p.empty else f"{p.name} (optional)" for p in known)
        raise InputError(f"parameters of the {name} window are: {wanted or 'none'}; {len(values)} were given")
    keywords = {}
    for parameter, value in zip(known, values, strict=False):
        number = checks.concrete(parameter.name, value)
        if name != "general_cosine":
            checks.single(parameter.name, number)
        # A count, such as Taylor's nbar, must reach SciPy as an integer.
        is_count = isinstance(parameter.default, int) and float(number).is_integer()
        keywords[parameter.name] = int(number) if is_count else number[()]
    return keywords


def window(n: int, name: str, *parameters: ArrayLike) -> jax.Array:
    """The symmetric form of a window in ``scipy.signal.windows``, with largest magnitude 1 (Harris 1978).

    Some windows, such as Hann's, are zero at both ends; ``window(n + 2, name)[1:-1]`` uses every element.

    Args:
        n: the number of elements.
        name: the name of SciPy's function, such as "hamming" or "kaiser".
        parameters: those of the shape, in SciPy's order, such as Kaiser's β. They cannot be traced.
            "exponential" takes only τ, and "dpss" only NW.

    >>> [round(weight, 3) for weight in window(5, "hamming").tolist()]
    [0.08, 0.54, 1.0, 0.54, 0.08]
    """
    from scipy.signal import windows

    n = check_count(n)
    name = checks.choice("name", name, sorted(set(windows.__all__) - {"get_window"}))
    function = getattr(windows, name)
    keywords = _keywords(name, function, parameters)
    described = f"the {name} window of {n} elements" + "".join(f", {k}={v}" for k, v in keywords.items())
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "This window is not suitable for spectral analysis")
        try:
            weights = np.asarray(function(n, **keywords, sym=True), dtype=float)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"SciPy cannot make {described}: {error}") from None
    largest = np.abs(weights).max()
    if not np.isfinite(largest):
        raise InputError(f"{described} is not finite; give less extreme parameters")
    if largest < 1e-15:
        raise InputError(f"{described} is zero throughout; use more elements or a wider window")
    return to_device(weights / largest)
