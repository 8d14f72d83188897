"""Nulls on interferers, by projection or LCMV."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import synthesis
from jaxarray._core.constants import HALF_POWER_DB, LOWEST_LEVEL_DB
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Directions
from jaxarray._response import Response
from jaxarray._studies.comparison import compared_outcome
from jaxarray._studies.config import ArrayConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import KeyFault, Phi, Section, Theta, located, one_of
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.units import Frequency
from jaxarray.errors import InputError

_Angles = tuple[float, float]


class Null(Section):
    theta: Theta = Field(description="Degrees from +z.")
    phi: Phi = Field(default=0.0, description="Degrees from +x towards +y.")
    order: int = Field(default=0, ge=0, le=8, description="Projection: how many derivatives vanish too.")
    width: float = Field(default=0.0, ge=0, le=180, description="Projection: the full width, in degrees.")
    inr_db: float | None = Field(
        default=None, le=200, description="LCMV: the interferer's power over the noise at one element."
    )


class Projection(Section):
    kind: Literal["projection"] = Field(default="projection", description="The least change of the weights.")
    depth_db: float = Field(default=60.0, description="The depth across a null that has a width.")
    frequencies: tuple[Frequency, ...] = Field(default=(), description="Where else the nulls must hold.")


class Lcmv(Section):
    kind: Literal["lcmv"] = Field(default="lcmv", description="The least interference; MVDR if untapered.")
    snr_db: float = Field(default=0.0, description="The signal's power over the noise at one element.")
    keep: tuple[tuple[Theta, Phi], ...] = Field(
        default=(), description="[θ, φ] of directions beside the beam's whose response must not change."
    )


Method: Any = one_of(Projection, Lcmv, default="projection")


class Config(ArrayConfig):
    taper: TaperSection = Field(default=Uniform(), description="The weights before steering and nulling.")
    method: Method = Field(default=Projection(), description="How the nulls are made.")
    nulls: tuple[Null, ...] = Field(min_length=1, description="One table for each null.")

    @model_validator(mode="after")
    def _check_nulls_suit_method(self) -> Self:
        is_lcmv = isinstance(self.method, Lcmv)
        for index, null in enumerate(self.nulls):
            if is_lcmv and null.inr_db is None:
                raise KeyFault(f"nulls[{index}].inr_db", "is missing, and the method lcmv needs it")
            for key in null.model_fields_set & ({"order", "width"} if is_lcmv else {"inr_db"}):
                raise KeyFault(f"nulls[{index}].{key}", f"has no use in the method {self.method.kind}")
        return self


def _levels_db(
    response: Response, sets: Sequence[np.ndarray], beam: _Angles, peak: _Angles, nulls: Sequence[_Angles]
) -> np.ndarray:
    """The pattern of each set at equal power, towards the beam and then the nulls.

    The ``peak`` stands for a ``beam`` that lies outside the top of the lobe, as a difference beam's does.
    """
    weights = np.array([each / np.linalg.norm(each) for each in sets])
    directions = Directions(*np.array([beam, beam if None in peak else peak, *nulls], float).T)
    levels = np.asarray(power_to_db(response.power(weights, directions), floor_db=2 * LOWEST_LEVEL_DB))
    return np.delete(levels, int(levels[0, 0] > levels[0, 1] + HALF_POWER_DB), axis=1)


def run(config: Config) -> Outcome:
    array, method, nulls = config.build_array(), config.method, config.nulls
    wavelength = config.scale.wavelength
    with located("taper"):
        before = config.taper.weights(array) * config.beam.weights(array, config.scale)
    beam, angles = (config.beam.theta or 0, config.beam.phi), [(null.theta, null.phi) for null in nulls]
    metrics, summary = {}, []
    with located("nulls"):
        if isinstance(method, Lcmv):
            result = synthesis.lcmv(
                array,
                angles,
                [null.inr_db for null in nulls],
                [beam, *method.keep],
                quiescent=before,
                snr_db=method.snr_db,
                wavelength=wavelength,
            )
            after, summary = result.weights, result.rows()[:2]
            metrics = {key: getattr(result, key) for key in ("sinr_db", "quiescent_sinr_db", "noise_gain_db")}
        else:
            if method.frequencies and config.scale.frequency is None:
                raise InputError("method.frequencies needs the key frequency; give that too")
            nulled = synthesis.steer_nulls(
                array,
                before,
                angles,
                wavelength=[wavelength, *(config.scale.at(each).wavelength for each in method.frequencies)],
                order=[null.order for null in nulls],
                width=[null.width for null in nulls],
                depth_db=method.depth_db,
            )
            after = np.asarray(nulled)
    outcome = compared_outcome(
        config,
        array,
        {"With nulls": after, "Before": before},
        angles,
        [null.width for null in nulls],
        getattr(method, "depth_db", 0),
    )
    peak = outcome.metrics["peak_theta"], outcome.metrics["peak_phi"]
    levels = _levels_db(Response(array, wavelength, centred=True), (before, after), beam, peak, angles)
    metrics["beam_loss_db"] = loss = float(levels[0, 0] - levels[1, 0])
    depths = zip(angles, *np.maximum(levels[:, 1:] - levels[:, :1], LOWEST_LEVEL_DB), strict=True)
    table = Table("Nulls", ("theta", "phi", "before_db", "after_db"), [(*at, *rest) for at, *rest in depths])
    return dataclasses.replace(
        outcome,
        metrics={**outcome.metrics, **metrics},
        summary=[*outcome.summary, ("Beam loss at equal power", f"{loss:z.3f} dB"), *summary],
        tables={"nulls": table},
    )
