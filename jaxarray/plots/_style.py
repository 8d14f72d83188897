"""The look that all plots share, set on each figure so that matplotlib's global settings stay the user's."""

from __future__ import annotations

import zlib
from typing import TYPE_CHECKING, Any

from jaxarray._core import checks
from jaxarray._core.files import PathLike, as_path, atomic
from jaxarray.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colorbar import Colorbar
    from matplotlib.figure import Figure

INK = "#1f2933"
MUTED = "#616e7c"
FAINT = "#e4e7eb"
BLUE = "#1565a8"
ORANGE = "#d9650d"
RED = "#d12f3f"

LEVEL_COLOURS = "viridis"
AMPLITUDE_COLOURS = "YlGnBu"
PHASE_COLOURS = "twilight"
LEVEL_LABEL = "Level relative to the peak (dB)"

_DPI = 150
_MOST_PIXELS = 2**28

Margins = tuple[float, float, float, float]
"""Left, bottom, right and top, in inches."""


def number(value: float, spec: str = ".1f") -> str:
    """A number with a true minus sign, and none on zero."""
    return format(value, "z" + spec).replace("-", "−")


def new_figure(width: float, height: float, title: str, subtitle: str = "") -> Figure:
    """An empty figure of a size in inches, whose heading takes the top 0.8 inches."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    figure = Figure(figsize=(width, height), dpi=_DPI, facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    left = 0.3 / width
    figure.text(left, 1 - 0.38 / height, title, size=13, weight="bold", color=INK, parse_math=False)
    figure.text(left, 1 - 0.62 / height, subtitle, size=9.5, color=MUTED, parse_math=False)
    return figure


def footnote(figure: Figure, text: str) -> None:
    """A caveat along the bottom edge."""
    width, height = figure.get_size_inches()
    figure.text(0.3 / width, 0.1 / height, text, size=8, color=MUTED, parse_math=False)


def panels(figure: Figure, rows: int, columns: int, margins: Margins, **spacing: Any) -> Any:
    """A grid of places for axes. Fixed margins spare the second drawing that a layout engine needs."""
    width, height = figure.get_size_inches()
    left, bottom, right, top = margins
    edges = {
        "left": left / width,
        "bottom": bottom / height,
        "right": 1 - right / width,
        "top": 1 - top / height,
    }
    return figure.add_gridspec(rows, columns, **edges, **spacing)


def new_axes(figure: Figure, place: Any, x_label: str = "", y_label: str = "", *, grid: bool = True) -> Axes:
    """Labelled axes at a place from ``panels``."""
    axes = figure.add_subplot(place, facecolor="white", axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set(color=MUTED, linewidth=0.7)
    axes.tick_params(colors=MUTED, labelsize=9, length=3, width=0.7)
    axes.set_xlabel(x_label, size=10, color=INK, parse_math=False)
    axes.set_ylabel(y_label, size=10, color=INK, parse_math=False)
    if grid:
        axes.grid(color=FAINT, linewidth=0.7)
    return axes


def panel_title(axes: Axes, text: str) -> None:
    """A heading above one panel."""
    # A given height spares matplotlib from measuring the axes to find one.
    axes.set_title(text, loc="left", y=1, size=10.5, color=INK, parse_math=False)


def legend(owner: Axes | Figure, **placement: Any) -> None:
    """The labelled artists in one row."""
    owner.legend(frameon=False, ncols=4, fontsize=9, labelcolor=INK, borderaxespad=0, **placement)


def colour_bar(axes: Axes, colours: Any, label: str, *, gap: float = 0.04, **options: Any) -> Colorbar:
    """A colour scale to the right of the axes."""
    bar = axes.figure.colorbar(colours, cax=axes.inset_axes((1 + gap, 0.1, 0.035, 0.8)), **options)
    bar.set_label(label, size=10, color=INK, parse_math=False)
    bar.ax.tick_params(colors=MUTED, labelsize=9, length=3, width=0.7)
    bar.ax.spines["outline"].set_visible(False)
    return bar


def save(figure: Figure, path: PathLike, dpi: float | None = None) -> None:
    """Write a figure atomically, in the format that the path ends with: .png, .pdf, .svg and others.

    ``dpi`` is 150 unless given.
    """
    if not hasattr(figure, "savefig"):
        raise InputError(f"figure must be a matplotlib Figure, not {type(figure).__name__}")
    ending = as_path(path).suffix.lower().lstrip(".")
    checks.choice(f"the ending of {path}", ending, figure.canvas.get_supported_filetypes())
    dpi = figure.dpi if dpi is None else checks.number("dpi", dpi, checks.positive)
    if dpi < 10 or figure.get_size_inches().prod() * dpi**2 > _MOST_PIXELS:
        raise InputError(f"dpi={dpi:g} makes a picture too small or too large to draw; 300 suits print")
    with atomic(path) as temporary:
        # Run-length coding packs a plot nearly as tightly as zlib's default, in half the time.
        options: dict[str, Any] = {"pil_kwargs": {"compress_type": zlib.Z_RLE}} if ending == "png" else {}
        figure.savefig(temporary, format=ending, dpi=dpi, **options)
