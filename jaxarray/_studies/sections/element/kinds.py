"""[element]: what each element radiates."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from jaxarray import elements, io
from jaxarray._studies.schema import ConfigPath, one_of
from jaxarray._studies.sections.element import analytic
from jaxarray._studies.sections.element.analytic import Isotropic
from jaxarray._studies.sections.element.base import Radiator
from jaxarray._studies.units import Scale

__all__ = ["ElementSection", "Isotropic"]


class FromFile(Radiator):
    kind: Literal["file"] = Field(default="file", description="One tabulated pattern for every element.")
    file: ConfigPath = Field(description="A far-field export; the config's frequency picks its block.")

    def make(self, scale: Scale) -> elements.Element:
        return io.read_element(self.file, frequency=scale.frequency)


class Embedded(Radiator):
    kind: Literal["embedded"] = Field(default="embedded", description="A tabulated pattern for each element.")
    files: list[ConfigPath] = Field(min_length=1, description="Far-field exports, in the elements' order.")
    phase_reference: Literal["element", "origin"] = Field(
        description="Where the files' phases refer to: each element's own position, or the array's origin."
    )

    def make(self, scale: Scale) -> elements.Element:
        read = {path: io.read_element(path, frequency=scale.frequency) for path in dict.fromkeys(self.files)}
        return elements.embedded([read[path] for path in self.files], phase_reference=self.phase_reference)


if TYPE_CHECKING:
    ElementSection = Radiator
else:
    ElementSection = one_of(
        Isotropic,
        analytic.Cosine,
        analytic.Dipole,
        analytic.ShortDipole,
        analytic.DipoleOverGround,
        analytic.Slot,
        analytic.CrossedSlot,
        analytic.Patch,
        analytic.ThreeGpp,
        FromFile,
        Embedded,
        default="isotropic",
        implied={"file": "file", "files": "embedded"},
    )
