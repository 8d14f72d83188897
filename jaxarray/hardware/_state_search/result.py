"""What a search over states returns."""

from dataclasses import dataclass

import numpy as np

from jaxarray._core.report import Report, Row


@dataclass(frozen=True)
class StateFigures(Report):
    """One set of weights, measured at the true tops of its lobes.

    Attributes:
        peak_sidelobe_db: as ``analyze`` gives it.
        null_db: the level towards each null, relative to the beam's peak.
        loss_db: how far that peak lies below the peak of the unquantized weights.
    """

    peak_sidelobe_db: float | None
    null_db: tuple[float, ...]
    loss_db: float

    def rows(self) -> list[tuple[str, str]]:
        return [
            Row("Peak sidelobe", self.peak_sidelobe_db, "dB", ".2f"),
            *(Row(f"Null {number}", level, "dB", ".2f") for number, level in enumerate(self.null_db, 1)),
            Row("Loss at the peak", self.loss_db, "dB", ".2f"),
        ]


@dataclass(frozen=True, eq=False)
class StateSearch(Report):
    """The result of ``search_states``.

    Attributes:
        weights, rounded_weights: what the states found give, and what the nearest states give.
        phase_states: each shifter adds 360·state/2^bits degrees; ``None`` without shifters.
        attenuator_states: each takes state·range/(2^bits − 1) dB off the largest weight given; or ``None``.
        before, after: the figures of ``rounded_weights`` and of ``weights``.
    """

    weights: np.ndarray
    rounded_weights: np.ndarray
    phase_states: np.ndarray | None
    attenuator_states: np.ndarray | None
    before: StateFigures
    after: StateFigures

    def rows(self) -> list[tuple[str, str]]:
        pairs = zip(self.before.rows(), self.after.rows(), strict=True)
        changed = np.count_nonzero(self.weights != self.rounded_weights)
        return [
            *((label, f"{before} rounded, {after} searched") for (label, before), (_, after) in pairs),
            ("Elements changed", f"{changed} of {len(self.weights)}"),
        ]
