"""[hardware]: how the real array differs from its design."""

from typing import Annotated

from pydantic import Field

from jaxarray._studies.schema import Many, Section


class Hardware(Section):
    failed: Many[Annotated[int, Field(ge=0)]] = Field(
        default=[], description="The numbers of dead elements, from 0, as in weights.csv."
    )
