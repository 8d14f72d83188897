"""Questions about an array's elements, so that no layer above needs to know the kinds of element."""

from jaxarray.elements import Element
from jaxarray.elements._shared import Embedded, Isotropic, Oriented, Wrapper
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


def common_element(array: AntennaArray) -> Element | None:
    """The one pattern that multiplies the array factor, or None if the elements differ.

    Elements that are all turned alike have one, and so have isotropic ones however they are turned.
    """
    return array.element._common


def shares_pattern(array: AntennaArray) -> bool:
    """Whether the pattern is one element's pattern times the array factor."""
    return array.element._common is not None


def is_isotropic(array: AntennaArray) -> bool:
    """Whether the pattern is the array factor."""
    return isinstance(array.element._common, Isotropic)


def adds_as_scalar(array: AntennaArray) -> bool:
    """Whether all elements have the same polarization in each direction, or none, so numbers are summed."""
    return array.element._is_scalar or shares_pattern(array)


def is_polarized(array: AntennaArray) -> bool:
    """Whether the elements have a polarization. That of a scalar element in a ``Field`` means nothing."""
    return not array.element._is_scalar


def refusal(array: AntennaArray, need: str, what: str) -> str | None:
    """Why the elements cannot support ``what``, which needs their whole "sphere" or their "phase"."""
    try:
        array.element._require(need, what)
    except InputError as error:
        return str(error)
    return None


def is_embedded(array: AntennaArray) -> bool:
    """Whether each element has a pattern of its own, which holds the coupling to the others."""
    return isinstance(array.element, Embedded)


def includes_position(array: AntennaArray) -> bool:
    """Whether the patterns hold the phase of the positions, so that moving an element changes nothing."""
    return isinstance(array.element, Embedded) and array.element.includes_position


def movable(array: AntennaArray) -> AntennaArray:
    """The same array with patterns that follow its elements if they are moved, as position errors need."""
    element = array.element
    if isinstance(element, Embedded) and element.includes_position:
        return array.with_element(element.about(array.positions))
    return array


def unturned_elements(array: AntennaArray) -> tuple[Element, ...]:
    """The patterns as they were before they were turned or given another polarization.

    There is one for each element if they are embedded, and otherwise one in all.
    """

    def original(element: Element) -> Element:
        return original(element.element) if isinstance(element, Oriented | Wrapper) else element

    element = array.element
    return tuple(map(original, element.patterns if isinstance(element, Embedded) else [element]))
