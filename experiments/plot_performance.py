"""Draw the table of repeated calls in docs/performance.md: ``python -m experiments.plot_performance``."""

import re
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parent.parent / "docs"
_ROW = re.compile(r"^\| ([^|]+) \| ([\d.]+) ms \| ([^|]+) \| ([\d.]+) ms \|", re.MULTILINE)


def main() -> None:
    rows = _ROW.findall((DOCS / "performance.md").read_text(encoding="utf-8"))
    works, ours, peers, theirs = zip(*rows, strict=True)
    figure = Figure(figsize=(9, 0.9 + 0.5 * len(rows)), layout="constrained")
    axes, places = figure.subplots(), np.arange(len(rows))
    sides = ((ours, ["jaxarray"] * len(rows), -0.2, "#1764ab"), (theirs, peers, 0.2, "#b0b7c0"))
    for times, names, shift, colour in sides:
        bars = axes.barh(places + shift, np.array(times, float), 0.38, color=colour)
        labels = [f"{time} ms, {name}" for time, name in zip(times, names, strict=True)]
        axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.set_yticks(places, [work.removesuffix(" †") for work in works], fontsize=9)
    axes.set(
        xscale="log",
        xlim=(1, 4e5),
        xlabel="Time of a repeated call in ms on two CPU cores; shorter is faster",
    )
    axes.invert_yaxis()
    axes.margins(y=0.02)
    axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / "performance.png", dpi=110)


if __name__ == "__main__":
    main()
