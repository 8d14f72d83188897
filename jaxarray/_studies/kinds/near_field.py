"""An array that is focused on a point: its spot, and the field about it."""

from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from pydantic import Field

from jaxarray import analysis, geometry, plots
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._response import near_field, near_sum
from jaxarray._studies.config import StudyConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Many, Section, located
from jaxarray._studies.sections.array.kinds import ArraySection
from jaxarray._studies.sections.taper.kinds import TaperSection, Uniform
from jaxarray._studies.units import Distance, LengthUnit, format_frequency
from jaxarray.analysis._shared import focal_frame
from jaxarray.geometry import AntennaArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Point: TypeAlias = tuple[float, float, float]

_PIXELS = 241
_WIDTHS_SHOWN = 4


class Line(Section):
    start: Point = Field(description="The first point.")
    stop: Point = Field(description="The last point.")
    count: int = Field(default=21, ge=2, le=10_000, description="The number of points.")


class Focus(Section):
    point: Point = Field(description="The x, y and z that the array is focused on.")
    unit: LengthUnit = Field(
        default="m", description='The unit of these points: a length unit or "wavelengths".'
    )
    points: list[Point] = Field(default=[], description="Points at which to list the field.")
    lines: Many[Line] = Field(default=[], description="Lines along which to list it.")


class Config(StudyConfig):
    array: ArraySection = Field(description="Where the elements are. They are isotropic point sources.")
    taper: TaperSection = Field(default=Uniform(), description="The weights before focusing.")
    focus: Focus = Field(description="The focal point, and where the field is wanted.")


def _figures(
    config: Config, array: AntennaArray, weights: np.ndarray, point: np.ndarray, spot: analysis.FocalSpot
) -> dict[str, Callable[[], "Figure"]]:
    (centre, frame), scale = focal_frame(array, point), config.scale
    widths = [width for width in (spot.width_theta, spot.width_phi) if width] or [
        spot.distance / _WIDTHS_SHOWN
    ]
    across = _WIDTHS_SHOWN * max(widths) * np.linspace(-1, 1, _PIXELS)
    reach = min(2 * (spot.depth or np.inf), spot.distance)
    along = np.linspace(max(spot.distance - reach, spot.distance / 4), spot.distance + reach, _PIXELS)

    def drawn(
        title: str, label: str, upwards: np.ndarray, origin: np.ndarray, heading: np.ndarray
    ) -> "Figure":
        points = origin + across[:, None, None] * frame[0] + upwards[None, :, None] * heading
        levels = amplitude_to_db(near_sum(array, weights, points, scale.wavelength)) - spot.level_db
        axes = {f"Across the axis, along θ ({scale.unit})": across, f"{label} ({scale.unit})": upwards}
        subtitle = "The line marks half the power at the focal point."
        return plots.field_map(
            axes, levels, title=title, subtitle=subtitle, label="Level relative to the focal point (dB)"
        )

    return {
        "focal_plane": lambda: drawn("The focal plane", "Across the axis, along φ", across, point, frame[1]),
        "axial_plane": lambda: drawn(
            "A plane through the axis", "Distance from the array", along, centre, frame[2]
        ),
        "layout": lambda: plots.layout(array, weights, unit=scale.unit),
    }


def run(config: Config) -> Outcome:
    scale, focus, tables = config.scale, config.focus, {}
    with located("array"):
        array = config.array.build(scale)
    with located("taper"):
        taper = config.taper.weights(array)
    with located("focus"):
        unit = scale.of(Distance(1, focus.unit))
        point = unit * np.array(focus.point)
        weights = taper * np.asarray(geometry.focus(array, point, wavelength=scale.wavelength))
        spot = analysis.focal_spot(array, weights, point, wavelength=scale.wavelength)
        lines = (np.linspace(line.start, line.stop, line.count) for line in focus.lines)
        if len(listed := np.concatenate([np.reshape(focus.points, (-1, 3)), *lines])):
            field = np.asarray(near_field(array, weights, unit * listed, wavelength=scale.wavelength))
            rows = np.column_stack(
                [listed, amplitude_to_db(field) - spot.level_db, np.angle(field, deg=True)]
            )
            title = f"The field, relative to its level at the focal point; lengths in {focus.unit}"
            tables["field"] = Table(title, ("x", "y", "z", "level_db", "phase_deg"), rows.tolist())
    summary = [("Elements", str(array.size))]
    if scale.frequency is not None:
        summary += [
            ("Frequency", format_frequency(scale.frequency)),
            ("Wavelength", f"{scale.wavelength:.5g} m"),
        ]
    # The report's lengths are in the unit of the positions, which only the study can name.
    summary += [
        (label, f"{text} {scale.unit}" if text[-1].isdigit() else text) for label, text in spot.rows()
    ]
    return Outcome(
        metrics=spot.as_dict(),
        summary=summary,
        tables=tables,
        details={
            "array": {"elements": array.size, "length_unit": scale.unit, "wavelength": scale.wavelength}
        },
        array=array,
        weights=weights,
        figures=_figures(config, array, weights, point, spot),
    )
