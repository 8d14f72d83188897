"""The one model of random errors: the tolerances, their mean effect, and random draws of them."""

from jaxarray._core.random_errors.model import ErrorModel, Moments
from jaxarray._core.random_errors.tolerances import Tolerances, check_tolerances

__all__ = ["ErrorModel", "Moments", "Tolerances", "check_tolerances"]
