"""[tolerances]: the random errors of the elements."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from jaxarray._studies.schema import Many, Section, located
from jaxarray._studies.units import Length, Scale
from jaxarray.hardware import Tolerances


def _zero_as_none(value: Any) -> Any:
    """A ``Length`` is above zero, but an axis may be free of error."""
    return None if re.fullmatch(r"0+\.?0*\s*[^\W\d]*", str(value).strip()) else value


class TolerancesSection(Section):
    amplitude_rms: float = Field(default=0.0, ge=0, le=1, description="Amplitude error: 0.1 is 10%.")
    phase_rms: float = Field(default=0.0, ge=0, le=180, description="Phase error in degrees.")
    position_rms: Many[Annotated[Length | None, BeforeValidator(_zero_as_none)]] = Field(
        default=[],
        max_length=3,
        description="Position error along each axis: one length, [x, y] or [x, y, z].",
    )
    working_fraction: float = Field(
        default=1.0, gt=0, le=1, description="The probability that an element works."
    )
    element_rms: float = Field(
        default=0.0, ge=0, le=1, description="Error of each element's field pattern: 0.1 is 10%, or −20 dB."
    )

    def build(self, scale: Scale) -> Tolerances:
        """The tolerances, with lengths in the unit of ``scale``."""
        with located("tolerances"):
            lengths = [0.0 if length is None else scale.of(length) for length in self.position_rms] or [0.0]
            return Tolerances(
                self.amplitude_rms,
                self.phase_rms,
                lengths[0] if len(lengths) == 1 else lengths,
                self.working_fraction,
                element_rms=self.element_rms,
            )
