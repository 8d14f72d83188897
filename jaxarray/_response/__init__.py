"""What an array radiates, with each element's pattern, orientation and polarization in it."""

from jaxarray._response.factor import array_factor, check_arguments, choose_method
from jaxarray._response.fields import Field, pattern, power_pattern
from jaxarray._response.plausibility import warn_if_implausible
from jaxarray._response.queries import (
    adds_as_scalar,
    common_element,
    includes_position,
    is_embedded,
    is_isotropic,
    is_polarized,
    movable,
    refusal,
    shares_pattern,
    unturned_elements,
)
from jaxarray._response.response import Response
from jaxarray.geometry._shared import check_array

__all__ = [
    "Field",
    "Response",
    "adds_as_scalar",
    "array_factor",
    "check_arguments",
    "check_array",
    "choose_method",
    "common_element",
    "includes_position",
    "is_embedded",
    "is_isotropic",
    "is_polarized",
    "movable",
    "pattern",
    "power_pattern",
    "refusal",
    "shares_pattern",
    "unturned_elements",
    "warn_if_implausible",
]
