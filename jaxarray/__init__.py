"""Fast, exact, differentiable antenna-array patterns on JAX.

Angles are degrees, and positions are in the unit of ``wavelength``. The public interface is the
names in ``__all__``, here and in each subpackage; everything else may change.
"""

import importlib as _importlib
import typing as _typing

from jaxarray._version import __version__

if _typing.TYPE_CHECKING:
    from jaxarray import (
        analysis,
        coupling,
        elements,
        errors,
        geometry,
        hardware,
        io,
        optimize,
        plots,
        synthesis,
        tapers,
    )
    from jaxarray._core.devices import sharded
    from jaxarray._core.grids import UV, AzEl, Directions, ThetaPhi
    from jaxarray._core.waves import wavelength
    from jaxarray._response import Field, array_factor, choose_method, near_field, pattern
    from jaxarray._studies import load_results, run_study
    from jaxarray.analysis import analyze, beam_solid_angle, directivity
    from jaxarray.geometry import AntennaArray, focus, steer

__all__ = [
    "UV",
    "AntennaArray",
    "AzEl",
    "Directions",
    "Field",
    "ThetaPhi",
    "__version__",
    "analysis",
    "analyze",
    "array_factor",
    "beam_solid_angle",
    "choose_method",
    "coupling",
    "directivity",
    "elements",
    "errors",
    "focus",
    "geometry",
    "hardware",
    "io",
    "load_results",
    "near_field",
    "optimize",
    "pattern",
    "plots",
    "run_study",
    "sharded",
    "steer",
    "synthesis",
    "tapers",
    "transmit",
    "wavelength",
]

# Names load on first use, so that `jaxarray --help` does not wait for JAX.
_HOMES = {
    "_response": ("Field", "array_factor", "choose_method", "near_field", "pattern"),
    "_core.waves": ("wavelength",),
    "_core.grids": ("UV", "AzEl", "Directions", "ThetaPhi"),
    "_core.devices": ("sharded",),
    "_studies": ("load_results", "run_study"),
    "analysis": ("analyze", "beam_solid_angle", "directivity"),
    "geometry": ("AntennaArray", "focus", "steer"),
}


def __getattr__(name: str) -> _typing.Any:
    if name not in __all__:
        raise AttributeError(f"module 'jaxarray' has no attribute {name!r}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(_importlib.import_module(f"jaxarray.{home}"), name)
            return globals()[name]
    return _importlib.import_module(f"jaxarray.{name}")


def __dir__() -> list[str]:
    return list(__all__)
