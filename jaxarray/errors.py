"""What jaxarray raises and warns with."""

__all__ = ["ConvergenceError", "InputError", "JaxarrayError", "JaxarrayWarning"]


class JaxarrayError(Exception):
    """Base of every error that is meant to be read by the user."""


class InputError(JaxarrayError, ValueError):
    """An argument, file or config cannot be used; the message names the cause and what to do."""


class ConvergenceError(JaxarrayError, RuntimeError):
    """An iteration missed its goal; the message says which goal and by how much."""


class JaxarrayWarning(UserWarning):
    """The result is computed as asked, but is probably not what was meant."""
