"""[taper]: the weights before steering."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, ValidationInfo, model_validator

from jaxarray import io
from jaxarray._core.arrays import Array
from jaxarray._studies.schema import Column, ConfigPath, KeyFault, one_of
from jaxarray._studies.sections.taper.base import LineTaper, ProductTaper, Taper
from jaxarray._studies.sections.taper.line import LINE_TAPERS, DifferenceTaper, Taylor, Uniform
from jaxarray._studies.sections.taper.planar import PLANAR_TAPERS
from jaxarray._studies.units import Scale
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray

__all__ = ["TaperSection", "Taylor", "Uniform"]

if TYPE_CHECKING:
    LineTaperSection = LineTaper
else:
    LineTaperSection = one_of(*LINE_TAPERS, default="uniform", implied={"name": "window"})


class Separable(ProductTaper):
    kind: Literal["separable"] = Field(
        default="separable", description="One line taper along x and another along y."
    )
    x: LineTaperSection = Field(default=Uniform(), description="The taper along x.")
    y: LineTaperSection = Field(default=Uniform(), description="The taper along y.")

    @model_validator(mode="after")
    def _check_axes(self) -> Self:
        for axis, taper in (("x", self.x), ("y", self.y)):
            if isinstance(taper, DifferenceTaper) and taper.axis not in (None, axis):
                raise KeyFault(
                    f"{axis}.axis", f"cannot be {taper.axis!r} in the taper along {axis}; remove it"
                )
        return self

    @property
    def level_db(self) -> float | None:
        return max((taper.level_db for taper in (self.x, self.y) if taper.level_db is not None), default=None)

    @property
    def is_difference(self) -> bool:
        return bool(self.x.is_difference or self.y.is_difference)

    def levels(self) -> dict[str, float]:
        axes = (("x", self.x), ("y", self.y))
        return {f"{axis}.{key}": level for axis, taper in axes for key, level in taper.levels().items()}

    def at_levels(self, levels: Mapping[str, Array]) -> Self:
        axes = {
            axis: taper.at_levels({key: levels[f"{axis}.{key}"] for key in taper.levels()})
            for axis, taper in (("x", self.x), ("y", self.y))
        }
        return self.model_copy(update=axes)

    def factors(self, shape: tuple[int, int]) -> tuple[LineTaper, LineTaper]:
        return self.x, self.y


class WeightsFile(Taper):
    kind: Literal["file"] = Field(default="file", description="Weights from a table.")
    file: ConfigPath = Field(description="A table with the weight of one element in each row.")
    columns: dict[str, Column] | None = Field(
        default=None,
        description="Where real and imaginary, or amplitude(_db) or power and phase(_rad), are, by header "
        "name or number from 1, if the table leaves it open.",
    )
    sheet: Column | None = Field(
        default=None, description="The sheet of an xlsx workbook, by name or number from 1."
    )

    @property
    def is_difference(self) -> None:
        return None

    def weights(self, array: AntennaArray) -> np.ndarray:
        weights = np.asarray(io.read_weights(self.file, columns=self.columns, sheet=self.sheet))
        if len(weights) != array.size:
            raise InputError(
                f"{self.file} has {len(weights)} weights, but the array has {array.size} elements"
            )
        if not weights.any():
            raise InputError(f"the weights in {self.file} are all zero, so nothing radiates")
        return weights


def _with_scale(taper: Taper, info: ValidationInfo) -> Taper:
    """Tell the taper the config's frequencies, which give a radius or a spacing its meaning."""
    design_frequency = info.data.get("design_frequency")
    return taper.with_scale(
        Scale(info.data.get("frequency") or design_frequency, design_frequency, info.data.get("wave_speed"))
    )


if TYPE_CHECKING:
    TaperSection = Taper
else:
    TaperSection = Annotated[
        one_of(
            *LINE_TAPERS,
            *PLANAR_TAPERS,
            Separable,
            WeightsFile,
            default="uniform",
            implied={"file": "file", "x": "separable", "y": "separable", "name": "window"},
        ),
        AfterValidator(_with_scale),
    ]
