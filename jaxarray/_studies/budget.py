"""[budget]: a design's sidelobes against their ceiling, under random errors (Hsiao 1984)."""

import dataclasses
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pydantic import Field

from jaxarray import hardware, plots
from jaxarray._beam import ArrayPattern
from jaxarray._core.decibels import db_to_amplitude, db_to_power, power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.grids import unit_vectors
from jaxarray._core.random_errors import ErrorModel
from jaxarray._core.sphere import across, angle_between, on_cones
from jaxarray._studies.outcome import Outcome
from jaxarray._studies.schema import Section
from jaxarray.errors import InputError
from jaxarray.hardware import ExpectedMetrics, Tolerances

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PROBABILITY = 0.9
_ROUND_A_CONE = np.radians(np.arange(0, 360, 2))


class BudgetSection(Section):
    ceiling_db: float = Field(ge=-200, le=200, description="The level that sidelobes must keep below.")
    probability: float = Field(
        default=PROBABILITY, gt=0, lt=1, description="The chance that one sidelobe does, not all at once."
    )
    amplitude_share: float = Field(
        default=0.5, ge=0, le=1, description="The share of the allowed variance for amplitude, not phase."
    )


class _Sidelobes(NamedTuple):
    """The design's sidelobes, and the floor at each.

    Attributes:
        counts: the beam's power over the sum of the elements' powers at the lobe. It is ηN if the elements
            are as strong there as in the beam.
    """

    vectors: np.ndarray
    levels_db: np.ndarray
    counts: np.ndarray


def _sidelobes(pattern: ArrayPattern, expected: ExpectedMetrics) -> _Sidelobes:
    design, axis = expected.design, pattern.symmetry.axis
    peak = unit_vectors(np.float64(design.peak_theta), np.float64(design.peak_phi))
    # With no sidelobes, the floor in the beam's direction stands for theirs.
    vectors = np.array([lobe.vector for lobe in design.sidelobes] or [peak])
    if axis is not None and design.sidelobes:  # the floor varies round a lobe's cone
        cones = on_cones(axis, across(axis), angle_between(vectors, axis)[:, None], _ROUND_A_CONE[None, :])
        vectors = np.vstack([vectors, cones[pattern.visible(cones)]])
    incoherent = pattern.element_power(vectors) * power(pattern.weights).sum()
    vectors, incoherent, top = vectors[incoherent > 0], incoherent[incoherent > 0], pattern.power(peak)
    return _Sidelobes(vectors, power_to_db(pattern.power(vectors) / top), top / incoherent)


def _budget_plot(budget: BudgetSection, count: float, margin: float | None) -> "Figure":
    ceiling = -abs(budget.ceiling_db)
    margins = np.linspace(0.25, max(15, 1.2 * (margin or 0)), 60)
    chances = sorted({0.5, 0.9, 0.99, budget.probability})
    curves = {f"p = {chance:g}": hardware.budget_curve(margins, chance) for chance in chances}
    scale = 2 * count * db_to_power(ceiling)
    return plots.trade(
        margins,
        {
            "σ² over the ceiling (dB)": {name: power_to_db(ratio) for name, ratio in curves.items()},
            "Total rms error (%)": {name: 100 * np.sqrt(scale * ratio) for name, ratio in curves.items()},
        },
        xlabel="Margin of the design below the ceiling (dB)",
        title=f"Errors allowed by a ceiling of {ceiling:g} dB".replace("-", "−"),
        subtitle="p is the chance that one sidelobe holds. The total is √(σa² + σφ²), with σφ in radians.",
        marks={"this design": margin} if margin and margin > 0 else None,
    )


def with_budget(
    outcome: Outcome,
    budget: BudgetSection,
    pattern: ArrayPattern,
    tolerances: Tolerances,
    expected: ExpectedMetrics,
) -> Outcome:
    """The outcome with the budget both ways. Each answer is for the sidelobe that makes it the strictest."""
    level, ceiling = expected.design.peak_sidelobe_db, -abs(budget.ceiling_db)
    margin = None if level is None else ceiling - level
    lobes, count = _sidelobes(pattern, expected), expected.effective_count
    floors = ErrorModel.of(tolerances).small_variance(lobes.vectors, pattern.wavelength) / lobes.counts
    found: dict[str, float | None] = dict.fromkeys(
        ("probability_held", "allowed_amplitude_rms", "allowed_phase_rms", "required_sidelobe_db")
    )
    rows = [("Ceiling", f"{ceiling:g} dB, with probability {budget.probability:g} at one sidelobe")]
    if level is not None:
        amplitudes = db_to_amplitude(ceiling), db_to_amplitude(lobes.levels_db)
        held = float(hardware.rician_probability(*amplitudes, np.sqrt(np.maximum(floors / 2, 1e-60))).min())
        found["probability_held"] = held
        rows.append(("Chance that the most exposed sidelobe holds", f"{held:.4f}"))
    allowance = "none (no sidelobes)" if level is None else "none (the design is above the ceiling)"
    if level is not None and level < ceiling:
        tightest = np.argmin(
            lobes.counts
            * hardware.budget_curve(ceiling - lobes.levels_db.clip(max=level), budget.probability)
        )
        count, lobe_db = lobes.counts[tightest], min(lobes.levels_db[tightest], level)
        allowed = hardware.allowed_errors(
            count, lobe_db, ceiling, budget.probability, amplitude_share=budget.amplitude_share
        ).tolerances
        found.update(allowed_amplitude_rms=float(allowed.amplitude_rms))
        found.update(allowed_phase_rms=float(allowed.phase_rms))
        allowance = f"{100 * allowed.amplitude_rms:.3g}% and {allowed.phase_rms:.3g}° rms, with no others"
    try:
        worst = np.argmax(floors)
        # Only the position errors along that direction change its paths.
        along = math.hypot(*(lobes.vectors[worst] * tolerances.position_rms))
        there = dataclasses.replace(tolerances, position_rms=along)
        needed = hardware.required_sidelobe(
            lobes.counts[worst], there, ceiling, budget.probability, wavelength=pattern.wavelength
        )
        found["required_sidelobe_db"] = needed.sidelobe_db
        need = f"{needed.sidelobe_db:.2f} dB, a margin of {needed.margin_db:.2f} dB"
    except InputError as error:  # that no design will do is a finding, not a fault of the config
        need = f"none: {error}"
    rows += [("Errors that this design allows", allowance), ("Design level that these errors need", need)]
    return dataclasses.replace(
        outcome,
        summary=[*outcome.summary, *rows],
        details={**outcome.details, "budget": {"ceiling_db": ceiling, "margin_db": margin, **found}},
        figures={**outcome.figures, "budget": lambda: _budget_plot(budget, count, margin)},
    )
