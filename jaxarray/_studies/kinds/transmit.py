"""Transmit schemes compared by their two-way patterns."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np
from pydantic import Field

from jaxarray import plots, transmit
from jaxarray._core.grids import Directions
from jaxarray._studies.config import StudyConfig
from jaxarray._studies.outcome import Outcome, Table
from jaxarray._studies.schema import Count, Positive, Section, located
from jaxarray._studies.sections.array.kinds import ArraySection
from jaxarray._studies.sections.element.kinds import ElementSection, Isotropic
from jaxarray._studies.sections.taper.kinds import TaperSection
from jaxarray.plots import _style
from jaxarray.plots._levels import Beam
from jaxarray.transmit import Scheme
from jaxarray.transmit._shared import PARAMETER_NAMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLUMNS = (
    "parameter",
    "peak_sidelobe_db",
    "shoulder_db",
    "beamwidth",
    "equal_drive_db",
    "equal_power_db",
    "main_lobe_phase",
)
_HEADINGS = ("scheme", "parameter", "sidelobe_db", *_COLUMNS[2:-1], "phase")
_Name = Literal["tapered", "uniform", "reduced", "split", "sinusoidal", "quadratic", "circle", "threshold"]


class Parameters(Section):
    reduced: Count | None = Field(default=None, description="Elements that transmit along the longer side.")
    split: float | None = Field(default=None, description="v: each half is steered v beamwidths λ/L aside.")
    sinusoidal: float | None = Field(default=None, description="ζ of the phase −ζ sin πp, in radians.")
    quadratic: float | None = Field(default=None, description="ξ of the phase −ξ²p², in radians.")
    circle: Positive | None = Field(default=None, description="The radius over the shorter half side.")
    threshold: float | None = Field(
        default=None, description="Elements transmit above this level, in dB over the mean receive weight."
    )


class Compare(Section):
    schemes: list[_Name] | None = Field(
        default=None, min_length=1, description="The schemes; by default, all that suit the array."
    )
    parameters: Parameters = Field(default=Parameters(), description="Those left out are optimised.")
    max_broadening: float = Field(
        default=3.0, ge=1, description="The widest optimised beam, over that with uniform transmit."
    )
    max_loss_db: float = Field(
        default=12.0, ge=0, description="The most that an optimised scheme loses on target at equal power."
    )


class Config(StudyConfig):
    array: ArraySection = Field(description="Where the elements are: a line or a lattice.")
    element: ElementSection = Field(default=Isotropic(), description="What each element radiates.")
    taper: TaperSection = Field(description="The receive weights.")
    compare: Compare = Field(default=Compare(), description="What is compared, and within what limits.")


def _label(name: str, scheme: Scheme) -> str:
    value = scheme.parameter
    return name if value is None else f"{name}, {PARAMETER_NAMES[name]} {_style.number(value, '.3g')}"


def _cuts(receive: Beam, schemes: Mapping[str, Scheme], phi: float) -> "Figure":
    """A panel for each scheme, on common scales, out to twelve beamwidths."""
    lobes = receive.extent @ np.abs([np.cos(np.radians(phi)), np.sin(np.radians(phi)), 0])
    theta = np.linspace(-1, 1, 1801) * np.degrees(np.arcsin(12 / max(lobes, 12)))
    grid = Directions(theta, phi)
    received = receive.power(grid)
    lowest = min(scheme.peak_sidelobe_db or 0 for scheme in schemes.values())
    floor = 10 * np.floor(max(min(lowest - 15, -60), -160) / 10)
    rows, columns = (len(schemes) + 1) // 2, min(len(schemes), 2)
    subtitle = (
        "Each pattern is relative to its own peak. The dotted line is the highest sidelobe in any plane."
    )
    figure = _style.new_figure(10, 1.6 + 2.3 * rows, f"Two-way patterns at φ = {phi:g}°", subtitle)
    places = _style.panels(figure, rows, columns, (0.85, 0.65, 0.3, 1.15), hspace=0.4, wspace=0.12)
    for index, (name, scheme) in enumerate(schemes.items()):
        x_label = "θ (degrees)" if index >= len(schemes) - columns else ""
        axes = _style.new_axes(figure, places[index], x_label, "" if index % 2 else "Level (dB)")
        sent = Beam(receive.array, scheme.weights, receive.wavelength, None).power(grid)
        for label, power, colour, width in (
            ("Receive", received, _style.MUTED, 0.6),
            ("Transmit", sent, _style.ORANGE, 0.8),
            ("Two-way", sent * received, _style.BLUE, 1.4),
        ):
            levels = receive.levels(power)[0]
            axes.plot(theta, levels, color=colour, linewidth=width, label="" if index else label)
        if scheme.peak_sidelobe_db is not None:
            axes.axhline(scheme.peak_sidelobe_db, color=_style.RED, linewidth=0.8, linestyle=":")
        axes.set(xlim=(theta[0], theta[-1]), ylim=(floor, 3))
        _style.panel_title(axes, _label(name, scheme))
    _style.legend(figure, loc="upper right", bbox_to_anchor=(0.98, 1 - 0.2 / figure.get_figheight()))
    return figure


def _bars(schemes: Mapping[str, Scheme]) -> "Figure":
    titles = (
        "Sidelobe (dB)",
        "Shoulder (dB)",
        "Beamwidth (°)",
        "Equal drive (dB)",
        "Equal power (dB)",
        "Beam phase (°)",
    )
    subtitle = "Two-way figures, and the power on target relative to uniform transmit."
    figure = _style.new_figure(12, 2 + 0.4 * len(schemes), "Transmit schemes", subtitle)
    places = _style.panels(figure, 1, len(titles), (1.8, 0.45, 0.3, 1.15), wspace=0.15)
    for index, (title, key) in enumerate(zip(titles, _COLUMNS[1:], strict=True)):
        axes = _style.new_axes(figure, places[index], grid=False)
        values = [getattr(scheme, key) for scheme in schemes.values()]
        bars = axes.barh(range(len(values)), [round(value or 0, 6) for value in values], color=_style.BLUE)
        texts = ["none" if value is None else _style.number(value) for value in values]
        axes.bar_label(bars, texts, padding=3, size=9, color=_style.INK)
        reach = 1.45 * max(1, *(abs(value or 0) for value in values))
        axes.set(xlim=(-reach, 0) if key.endswith("_db") else (0, reach), ylim=(len(values) - 0.5, -0.5))
        if key.endswith("_db"):
            for text in axes.texts:
                text.set(ha="right", position=(-3, 0))
        axes.spines[["left", "bottom"]].set_visible(False)
        axes.tick_params(length=0, labelbottom=False)
        axes.axvline(0, color=_style.MUTED, linewidth=0.7)
        axes.set_yticks(range(len(values)), ["" if index else _label(*pair) for pair in schemes.items()])
        _style.panel_title(axes, title)
    return figure


def run(config: Config) -> Outcome:
    scale, compare = config.scale, config.compare
    with located("element"):
        element = config.element.build(scale)
    with located("array"):
        array = config.array.build(scale, element)
    with located("taper"):
        taper = config.taper.weights(array)
    with located("compare"):
        schemes = transmit.compare_schemes(
            array,
            taper,
            parameters=compare.parameters.model_dump(exclude_none=True),
            wavelength=scale.wavelength,
            **compare.model_dump(exclude={"parameters"}),
        ).schemes
    receive = Beam(array, taper, scale.wavelength, None)
    along_x, along_y = receive.extent[:2] > 0
    figures = {
        "schemes": partial(_bars, schemes),
        "two_way": partial(_cuts, receive, schemes, 90 * (not along_x)),
    }
    if along_x and along_y:
        figures |= {f"two_way_{phi}": partial(_cuts, receive, schemes, phi) for phi in (45, 90)}
    else:
        figures["weights"] = partial(plots.weights, {name: one.weights for name, one in schemes.items()})
    rows = [(name, *(getattr(one, key) for key in _COLUMNS)) for name, one in schemes.items()]
    optimised = ", ".join(name for name, one in schemes.items() if one.optimized)
    return Outcome(
        metrics={name: dict(zip(_COLUMNS, row, strict=True)) for name, *row in rows},
        summary=[("Elements", str(array.size)), ("Optimised", optimised or "none")],
        tables={"schemes": Table("Transmit schemes", _HEADINGS, rows)},
        details={"transmit_weights": {name: one.weights.astype(complex) for name, one in schemes.items()}},
        array=array,
        weights=taper,
        figures=figures,
    )
