"""The keys of an envelope against the angle from the beam."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import analysis
from jaxarray._studies.schema import KeyFault, Many, Section

_UNITS = {"level_dbi": "dBi", "eirp_dbw": "dBW", "level_db": "dB"}


class EnvelopeKeys(Section):
    angles: list[Annotated[float, Field(ge=0, le=180)]] = Field(
        min_length=2, description="Rising degrees from the beam; give one twice for a step."
    )
    level_dbi: Many[float] = Field(default=[], description="The most gain at each angle, or at all.")
    eirp_dbw: Many[float] = Field(default=[], description="Instead, the most EIRP.")
    level_db: Many[float] = Field(default=[], description="Instead, the most relative to the beam.")
    logarithmic: bool = Field(default=False, description="The levels are straight against log θ, not θ.")

    @model_validator(mode="after")
    def _check_one(self) -> Self:
        if sum(bool(getattr(self, key)) for key in _UNITS) != 1:
            raise KeyFault("level_dbi", "or eirp_dbw or level_db must be given, and only one of them")
        return self

    def envelope(self) -> analysis.Envelope:
        key = next(key for key in _UNITS if getattr(self, key))
        return analysis.Envelope(np.array(self.angles), getattr(self, key), _UNITS[key], self.logarithmic)
