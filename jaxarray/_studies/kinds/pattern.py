"""The pattern and figures of merit of an array with given weights."""

from pydantic import Field

from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome
from jaxarray._studies.schema import located
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.standard import standard_outcome


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Uniform(), description="The weights before steering.")


def run(config: Config) -> Outcome:
    array = config.build_array()
    with located("taper"):
        taper = config.taper.weights(array)
    return standard_outcome(config, array, taper * config.beam.weights(array, config.scale))
