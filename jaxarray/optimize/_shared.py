"""What the studies need beyond the public names."""

from jaxarray.optimize._view import ScanView

__all__ = ["ScanView"]
