"""The sizes past which a study is refused before it allocates."""

from jaxarray.errors import InputError

LIMITS = {
    "elements": 4_000_000,
    "directions": 4_000_000_000,
    "directions along one axis": 50_000_000,
    "directions to export": 50_000_000,
    "wavelengths across": 100_000,
    "square wavelengths": 10_000_000,
    "wavelengths of wire": 100,
    "terms of a direct sum": 10**13,
}


def check(subject: str, size: float, measure: str, advice: str) -> None:
    """Refuse a ``size`` above the limit for its ``measure``."""
    if not size <= LIMITS[measure]:
        amount = f"{size:,.0f}" if size < 1e18 else "over 1e18"
        raise InputError(f"{subject} has {amount} {measure}, and the limit is {LIMITS[measure]:,}; {advice}")
