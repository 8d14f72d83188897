"""The kinds of study.

Each is a module of this package with a ``Config`` model and ``run(config) -> Outcome``, a line in
``KINDS``, and a starter config ``configs/KIND.toml``.
"""

import importlib
from pathlib import Path
from types import ModuleType

KINDS = {
    "pattern": "The pattern and figures of merit of an array with given weights.",
    "taper": "A classical taper: its weights, and its pattern against the design level.",
    "schelkunoff": "A line's weights from prescribed nulls, with its roots.",
    "elliott": "A line with every sidelobe at its own height.",
    "shaped_beam": "A flat-top, cosecant or tabulated beam by Orchard, Woodward or Fourier synthesis.",
    "max_directivity": "The most directive weights, free or with a cap on Q or sensitivity.",
    "null_steering": "Nulls on interferers, by projection or LCMV.",
    "monopulse": "Sum and difference beams from one array.",
    "optimize": "Weights or positions that meet goals, by gradient optimisation.",
    "errors": "The expected pattern under random errors, and the tolerances that a ceiling allows.",
    "monte_carlo": "Percentile patterns, distributions and yield under random errors.",
    "quantization": "What phase shifters and attenuators of so many bits do to a pattern.",
    "subarrays": "Squint and loss over a band, with time delay between subarrays.",
    "design_rules": "From beamwidth and sidelobe level to elements, weights and bits.",
    "transmit": "Transmit schemes compared by their two-way patterns.",
    "coupling": "Active reflection against scan, and the pattern of the coupled excitations.",
    "near_field": "An array that is focused on a point: its spot, and the field about it.",
    "equivalence": "Crossed slots on a cone that reproduce a planar array's pattern.",
}


def module(kind: str) -> ModuleType:
    """The module of a kind in ``KINDS``, imported on first use."""
    return importlib.import_module(f"{__name__}.{kind}")


def starter(kind: str) -> str:
    """The commented example config of a kind in ``KINDS``."""
    package = Path(__file__).resolve().parents[2]
    packaged = package / "_configs"
    folder = packaged if packaged.is_dir() else package.parent / "configs"
    return (folder / f"{kind}.toml").read_text(encoding="utf-8")
