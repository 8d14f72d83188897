"""What an array radiates, with each element's pattern, orientation and polarization in it."""

from jaxarray._response.fields import (
    Field,
    array_factor,
    check_arguments,
    choose_method,
    pattern,
    power_pattern,
)

__all__ = ["Field", "array_factor", "check_arguments", "choose_method", "pattern", "power_pattern"]
