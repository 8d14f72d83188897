"""[link]: gain after losses, EIRP, G/T and an off-axis envelope, for any study of an array."""

from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from jaxarray import analysis, geometry
from jaxarray._core.report import Row, format_direction
from jaxarray._studies.schema import KeyFault, Positive, Section, located
from jaxarray._studies.sections.envelope import EnvelopeKeys
from jaxarray.analysis._shared import NO_GAIN_DBI, gain_dbi
from jaxarray.geometry import AntennaArray


class Link(Section):
    loss_db: float = Field(default=0.0, ge=0, description="The loss between the electronics and the air.")
    element_power: Positive | None = Field(
        default=None, description="Watts at the strongest element, for the EIRP."
    )
    system_temperature: Positive | None = Field(default=None, description="Kelvin, after that loss, for G/T.")
    envelope: EnvelopeKeys | None = Field(
        default=None, description="Levels to check against the angle from the beam."
    )

    @model_validator(mode="after")
    def _check_power(self) -> Self:
        if self.envelope is not None and self.envelope.eirp_dbw and self.element_power is None:
            raise KeyFault("element_power", "is missing, and an envelope of EIRP needs it")
        return self

    def figures(
        self,
        array: AntennaArray,
        weights: np.ndarray,
        taper: np.ndarray | None,
        aim: tuple[float, float],
        **options: Any,
    ) -> tuple[dict[str, Any], list[tuple[str, str]]]:
        """The metrics towards ``aim``, and their lines. ``taper`` is the unsteered weights, if known."""
        gain = float(gain_dbi(array, weights, *aim, loss_db=self.loss_db, **options))
        rows = {
            "gain_dbi": Row("Gain after losses", gain, "dBi", ".2f", note=f"towards {format_direction(*aim)}")
        }
        if taper is not None:
            at_zenith = taper * np.asarray(geometry.steer(array, 0, wavelength=options["wavelength"]))
            unscanned = float(gain_dbi(array, at_zenith, 0, 0, loss_db=self.loss_db, **options))
            rows["scan_loss_db"] = Row(
                "Scan loss", unscanned - gain if unscanned > NO_GAIN_DBI else None, "dB", ".2f"
            )
        options["loss_db"] = self.loss_db
        if self.element_power is not None:
            eirp = float(analysis.eirp_dbw(array, weights, self.element_power, *aim, **options))
            rows["eirp_dbw"] = Row("EIRP", eirp, "dBW", ".2f")
        if self.system_temperature is not None:
            merit = float(analysis.g_over_t_db(array, weights, self.system_temperature, *aim, **options))
            rows["g_over_t_db"] = Row("G/T", merit, "dB/K", ".2f")
        metrics, lines = {key: row.value for key, row in rows.items()}, list[tuple[str, str]](rows.values())
        if self.envelope is not None:
            from jaxarray import optimize  # most studies never need it

            with located("link.envelope"):
                watts = self.element_power if self.envelope.eirp_dbw else None
                goal = optimize.under_envelope(
                    self.envelope.envelope(), element_power=watts, loss_db=options.pop("loss_db")
                )
                (found,) = optimize.check(array, weights, goal, theta=aim[0], phi=aim[1], **options)
            margin = -(found.excess_db or 0.0)
            metrics["envelope"] = {
                "met": bool(found.met),
                "margin_db": margin,
                "theta": found.theta,
                "phi": found.phi,
            }
            lines.append(
                ("Envelope", f"{'PASS' if found.met else 'FAIL'}, with a margin of {margin:z.2f} dB: {found}")
            )
        return metrics, lines
