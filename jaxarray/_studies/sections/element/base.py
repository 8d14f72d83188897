"""What every kind of [element] has."""

import abc

from jaxarray import elements
from jaxarray._studies.schema import Section
from jaxarray._studies.units import Scale


class Radiator(Section):
    """A kind of element."""

    @abc.abstractmethod
    def build(self, scale: Scale) -> elements.Element: ...
