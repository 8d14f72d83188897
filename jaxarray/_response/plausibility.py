"""Warnings for arrays that can be computed but are probably not what was meant."""

import warnings

import numpy as np

from jaxarray._core.arrays import Array, ArrayLike, is_traced
from jaxarray._core.quadrature import product_rule
from jaxarray._core.sphere import principal_axes
from jaxarray._response.blocks import in_float64
from jaxarray._response.queries import common_element, is_isotropic, unturned_elements
from jaxarray.elements import Element
from jaxarray.elements._shared import Patch
from jaxarray.errors import JaxarrayWarning
from jaxarray.geometry import AntennaArray

# Default sizes serve for wavelengths within this factor of 1.
_DEFAULT_BAND = 2.0
# The rest are in wavelengths. A patch resonates at about a half.
_LONGEST_PATCH = 2.0
_SMALLEST_APERTURE = 0.01
# With the default wavelength, an array below both of these is probably in metres.
_SMALL_APERTURE, _SMALL_SPACING = 2.0, 0.049
# The mean direction of an element's power is this long for a half space lit evenly, and 0.375 for a monopole.
_LEAST_FORWARD = 0.45


def _size_warning(element: Element, wavelengths: np.ndarray) -> str | None:
    """A sweep is plausible if any of its wavelengths is."""
    nearest = wavelengths[np.abs(np.log(wavelengths)).argmin()]
    if element._default_size is not None and not 1 / _DEFAULT_BAND <= nearest <= _DEFAULT_BAND:
        name, size = element._default_size
        return (
            f"{name} is {size / nearest:.3g} wavelengths, because its default of {size:g} suits a wavelength "
            f"of 1; give the element wavelength={nearest:.4g} too, or its sizes in the unit of the positions"
        )
    if isinstance(element, Patch) and element.effective_length > _LONGEST_PATCH * wavelengths.max():
        return (
            f"the patch's length is {element.effective_length / wavelengths.max():.3g} wavelengths, but a "
            "patch resonates at about a half; give its sizes in the unit of the positions"
        )
    return None


def _spacing(offsets: np.ndarray) -> float:
    """The typical distance to the nearest element that is not in the same place."""
    some = offsets[:: max(len(offsets) // 16, 1)]
    distances = np.linalg.norm(some[:, None] - offsets[None], axis=-1)
    return float(np.median(np.where(distances > 1e-9 * distances.max(), distances, np.inf).min(axis=1)))


def _scale_warning(array: AntennaArray, wavelengths: np.ndarray) -> str | None:
    across = 2 * array._layout.radius / wavelengths.min()
    if across < 1e-12:  # elements in one place, such as crossed dipoles, are meant
        return None
    if (wavelengths == 1).all():
        if across < _SMALL_APERTURE and (spacing := _spacing(array._layout.offsets)) < _SMALL_SPACING:
            return (
                f"the elements are only {spacing:.2g} wavelengths apart; if the positions are in metres, "
                "give the wavelength in metres too"
            )
    elif across < _SMALLEST_APERTURE:
        return (
            f"the array is only {across:.2g} wavelengths across, so it has almost no beam; check that the "
            "positions and the wavelength have one unit, and for sound that the wavelength is the speed "
            "of sound over the frequency, and not that of light (wave_speed in a config)"
        )
    return None


def _boresight(element: Element, wavelength: float) -> np.ndarray | None:
    """The mean direction of the element's power, if it faces one way."""
    rule = product_rule(18, False, 0.0)
    directions = rule.grid.unit_vectors()
    with in_float64():
        shares = np.asarray(element.power(directions, wavelength)) * rule.weights
    mean = np.tensordot(shares, directions, 2)
    return mean / np.linalg.norm(mean) if np.linalg.norm(mean) > _LEAST_FORWARD * shares.sum() else None


def _facing_warning(array: AntennaArray, wavelength: float, towards: np.ndarray | None) -> str | None:
    """Elements that look along their own plane or line are meant only if the beam goes that way too."""
    element = common_element(array)
    if element is None or is_isotropic(array) or array.size < 2:
        return None
    extents, axes = principal_axes(array._layout.offsets)
    rank = int((extents > 0.02 * extents[0]).sum())
    if rank not in (1, 2) or (facing := _boresight(element, wavelength)) is None:
        return None
    if np.linalg.norm(axes[rank:] @ facing) > np.sin(np.radians(15)):
        return None
    if towards is None:
        is_meant = rank == 1
    else:
        is_meant = (towards @ facing).max() > np.cos(np.radians(60 if rank == 1 else 30))
    if is_meant:
        return None
    shape = "line" if rank == 1 else "plane"
    return (
        f"the elements face {(facing.round(1) + 0.0).tolist()}, which is along the {shape} "
        "of the array, so they are edge-on to its broadside; list the positions in the plane that the "
        "elements face out of, or turn them with elements.oriented"
    )


def warn_if_implausible(
    array: AntennaArray, wavelength: ArrayLike, towards: Array | None = None, *, stacklevel: int = 2
) -> None:
    """Warn of element sizes or positions in the wrong unit, and of elements that are edge-on.

    Args:
        wavelength: one or several, already checked. Traced arguments pass unread.
        towards: unit vectors ``(..., 3)`` of the beam, if it is known.
        stacklevel: as the caller would give to ``warnings.warn``.
    """
    if is_traced(array, wavelength, towards):
        return
    wavelengths = np.asarray(wavelength, float).ravel()
    sizes = (_size_warning(element, wavelengths) for element in unturned_elements(array))
    for message in (
        next(filter(None, sizes), None),
        _scale_warning(array, wavelengths),
        _facing_warning(array, float(wavelengths[0]), None if towards is None else np.asarray(towards)),
    ):
        if message:
            warnings.warn(message, JaxarrayWarning, stacklevel=stacklevel + 1)
