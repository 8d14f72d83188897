"""What an array radiates, with each element's pattern, orientation and polarization in it."""

from jaxarray._response.factor import array_factor, check_arguments, choose_method
from jaxarray._response.fields import Field, pattern, power_pattern
from jaxarray._response.near import near_field, near_sum
from jaxarray._response.plausibility import warn_if_implausible
from jaxarray._response.power.matrix import PowerMatrix, lattice_spectrum, power_matrix
from jaxarray._response.power.quadrature import rule_degree, sphere_rule
from jaxarray._response.power.radiated import (
    checked_power,
    host_radiated_power,
    mean_element_power,
    normalised,
    radiated_power,
)
from jaxarray._response.power.towards import power_towards, strongest_beam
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
from jaxarray._response.sampled import Addends, SampledResponse, sampled_work
from jaxarray.geometry._shared import check_array

__all__ = [
    "Addends",
    "Field",
    "PowerMatrix",
    "Response",
    "SampledResponse",
    "adds_as_scalar",
    "array_factor",
    "check_arguments",
    "check_array",
    "checked_power",
    "choose_method",
    "common_element",
    "host_radiated_power",
    "includes_position",
    "is_embedded",
    "is_isotropic",
    "is_polarized",
    "lattice_spectrum",
    "mean_element_power",
    "movable",
    "near_field",
    "near_sum",
    "normalised",
    "pattern",
    "power_matrix",
    "power_pattern",
    "power_towards",
    "radiated_power",
    "refusal",
    "rule_degree",
    "sampled_work",
    "shares_pattern",
    "sphere_rule",
    "strongest_beam",
    "unturned_elements",
    "warn_if_implausible",
]
