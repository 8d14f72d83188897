"""The kinds of [taper] that cover a plane."""

from typing import Literal

import numpy as np
from pydantic import Field

from jaxarray import tapers
from jaxarray._studies.schema import Phi
from jaxarray._studies.sections.taper.base import Level, Nbar, Source, Taper, on_host
from jaxarray._studies.units import Length
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray


class CircularTaper(Taper):
    """A distribution over a disc, sampled at the elements of any planar layout."""

    sidelobe_db: Level
    radius: Length | None = Field(
        default=None,
        description="The aperture's radius, beyond which weights are 0; by default it is fitted.",
    )

    @property
    def scaled_radius(self) -> float | None:
        return None if self.radius is None else self._scale.of(self.radius)


class Hansen(CircularTaper):
    kind: Literal["hansen"] = Field(
        default="hansen", description="A disc with its first sidelobe at the level, then falling ones."
    )

    def weights(self, array: AntennaArray) -> np.ndarray:
        return on_host(tapers.hansen(array, self.sidelobe_db, radius=self.scaled_radius))

    def sources(self, array: AntennaArray) -> dict[str, Source]:
        return {"aperture": tapers.hansen_source(self.sidelobe_db)}


class TaylorCircular(CircularTaper):
    kind: Literal["taylor_circular"] = Field(
        default="taylor_circular", description="A disc with level sidelobes, then falling ones."
    )
    nbar: Nbar = None

    def weights(self, array: AntennaArray) -> np.ndarray:
        return on_host(tapers.taylor_circular(array, self.sidelobe_db, self.nbar, radius=self.scaled_radius))

    def sources(self, array: AntennaArray) -> dict[str, Source]:
        return {"aperture": tapers.taylor_circular_source(self.sidelobe_db, self.nbar)}


class BaylissCircular(CircularTaper):
    kind: Literal["bayliss_circular"] = Field(
        default="bayliss_circular", description="A disc's difference beam, with level inner sidelobes."
    )
    nbar: Nbar = None
    phi: Phi = Field(default=0.0, description="The plane of the twin peaks, in degrees from +x towards +y.")
    parameters: Literal["solved", "quartic"] = Field(
        default="solved", description="Bayliss's model solved at the level, or his polynomial fits."
    )

    @property
    def is_difference(self) -> bool:
        return True

    def weights(self, array: AntennaArray) -> np.ndarray:
        weights = tapers.bayliss_circular(
            array,
            self.sidelobe_db,
            self.nbar,
            radius=self.scaled_radius,
            phi=self.phi,
            parameters=self.parameters,
        )
        return on_host(weights)

    def sources(self, array: AntennaArray) -> dict[str, Source]:
        source = tapers.bayliss_circular_source(self.sidelobe_db, self.nbar, parameters=self.parameters)
        return {"aperture": source}


class TsengCheng(Taper):
    kind: Literal["tseng_cheng"] = Field(
        default="tseng_cheng", description="A square lattice with equal sidelobes in every cut."
    )
    sidelobe_db: Level

    def weights(self, array: AntennaArray) -> np.ndarray:
        lattice = array._layout.lattice
        if lattice is None or lattice.shape[0] != lattice.shape[1]:
            found = "is on no lattice" if lattice is None else "has {} × {}".format(*lattice.shape)
            raise InputError(
                f"a Tseng-Cheng taper needs a lattice with as many sites along x as along y, and this array "
                f"{found}; use the kind chebyshev or taylor_circular"
            )
        weights = on_host(tapers.tseng_cheng(lattice.shape[0], self.sidelobe_db))[lattice.sites]
        self.warn_of_empty_sites(array, weights)
        return weights


PLANAR_TAPERS = (Hansen, TaylorCircular, BaylissCircular, TsengCheng)
