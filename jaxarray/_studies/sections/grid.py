"""[grid]: the directions of the stored pattern. No figure of merit depends on them."""

import abc
import math
import warnings
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Literal, Self, TypeAlias, TypeVar

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from jaxarray._core.grids import UV, Directions, Grid, ThetaPhi
from jaxarray._studies import limits
from jaxarray._studies.schema import KeyFault, Pair, Phi, Positive, Section, Theta, one_of
from jaxarray.errors import JaxarrayWarning

_SAMPLES_PER_LOBE = 3
_LARGEST_DEFAULT = 7_000_000  # a whole sphere in steps of 0.1°
_WINDOW_STEPS = 400

_Item = TypeVar("_Item")
_Span: TypeAlias = tuple[float, float]


def _rising(span: _Span) -> _Span:
    if span[0] > span[1]:
        raise ValueError("must run from its lower end to its upper")
    return span


Range: TypeAlias = Annotated[Pair[_Item], AfterValidator(_rising)]
Cosine: TypeAlias = Annotated[float, Field(ge=-100, le=100)]


@dataclass(frozen=True)
class Coverage:
    """What a default grid must show.

    Attributes:
        diameter: of the array, in wavelengths.
        front_only: whether the half space z ≥ 0 holds all there is to see.
        peak: θ and φ of the beam.
    """

    diameter: float
    front_only: bool
    peak: tuple[float, float]

    def step(self, per_radian: float, coarsest: float) -> float:
        """A round step that puts several samples on the narrowest lobe, which is λ/D radians wide."""
        needed = min(coarsest, per_radian / (_SAMPLES_PER_LOBE * max(self.diameter, 1)))
        decade = 10.0 ** math.floor(math.log10(needed))
        return decade * max(digit for digit in (1, 2, 2.5, 5) if digit == 1 or digit * decade <= needed)


def _counts(spans: tuple[_Span, _Span], steps: _Span) -> list[int]:
    """Points that include both ends of each span and lie at most a step apart."""
    return [
        math.ceil(min((high - low) / step, 1e18) - 1e-9) + 1
        for (low, high), step in zip(spans, steps, strict=True)
    ]


def _axes(spans: tuple[_Span, _Span], steps: _Span) -> list[np.ndarray]:
    counts = _counts(spans, steps)
    for size, measure in ((math.prod(counts), "directions"), (max(counts), "directions along one axis")):
        limits.check("the grid", size, measure, "give a larger step or narrower ranges")
    return [np.linspace(*span, count) for span, count in zip(spans, counts, strict=True)]


def _window(peak: tuple[float, float], step: float, last_theta: float) -> list[np.ndarray]:
    """θ and φ about the beam, for an aperture whose whole pattern would be too large a file."""
    theta, phi = peak
    reach = _WINDOW_STEPS * step
    low, high = max(theta - reach, 0), min(theta + reach, last_theta)
    phi_step = step / math.sin(math.radians(np.clip(90, low, high)))
    half_turn = 180 if low == 0 or high == 180 else min(_WINDOW_STEPS * phi_step, 180)
    warnings.warn(
        f"the beam needs steps of {step:g}°, so the stored pattern covers only about {reach:g}° around it; "
        "give grid.step or grid.theta for another view",
        JaxarrayWarning,
        stacklevel=2,
    )
    return _axes(((low, high), (phi - half_turn, phi + half_turn)), (step, phi_step))


class Sampling(Section):
    """A kind of grid."""

    @abc.abstractmethod
    def build(self, coverage: Coverage) -> Grid: ...


class ThetaPhiGrid(Sampling):
    kind: Literal["theta_phi"] = Field(
        default="theta_phi", description="Every pair of evenly spaced θ and φ."
    )
    theta: Range[Theta] | None = Field(
        default=None,
        description="The first and last θ; by default 0 to 180, or to 90 if the back adds nothing.",
    )
    phi: Range[Phi] | None = Field(default=None, description="The first and last φ; by default 0 to 360.")
    step: Pair[Positive] | None = Field(
        default=None, description="In θ and φ; by default it resolves every lobe."
    )

    def build(self, coverage: Coverage) -> Grid:
        last_theta = 90 if coverage.front_only else 180
        spans = (self.theta or (0, last_theta), self.phi or (0, 360))
        step = coverage.step(math.degrees(1), coarsest=1)
        steps = self.step or (step, step)
        if not (self.theta or self.phi or self.step) and math.prod(_counts(spans, steps)) > _LARGEST_DEFAULT:
            return ThetaPhi(*_window(coverage.peak, step, last_theta))
        return ThetaPhi(*_axes(spans, steps))


class UVGrid(Sampling):
    kind: Literal["uv"] = Field(
        default="uv", description="Every pair of evenly spaced direction cosines u and v."
    )
    u: Range[Cosine] = Field(default=(-1.0, 1.0), description="The first and last u.")
    v: Range[Cosine] = Field(default=(-1.0, 1.0), description="The first and last v.")
    step: Pair[Positive] | None = Field(
        default=None, description="In u and v; by default it resolves every lobe."
    )

    def build(self, coverage: Coverage) -> Grid:
        step = coverage.step(1, coarsest=0.01)
        return UV(*_axes((self.u, self.v), self.step or (step, step)))


class ListedDirections(Sampling):
    kind: Literal["directions"] = Field(default="directions", description="Directions listed one by one.")
    theta: list[Theta] = Field(min_length=1, description="θ of each direction.")
    phi: list[Phi] = Field(min_length=1, description="φ of each direction.")

    @model_validator(mode="after")
    def _check_lengths(self) -> Self:
        if len(self.phi) != len(self.theta):
            raise KeyFault("phi", f"must have one value for each of the {len(self.theta)} in theta")
        return self

    def build(self, coverage: Coverage) -> Grid:
        return Directions(self.theta, self.phi)


if TYPE_CHECKING:
    GridSection = Sampling
else:
    GridSection = one_of(
        ThetaPhiGrid, UVGrid, ListedDirections, default="theta_phi", implied={"u": "uv", "v": "uv"}
    )
