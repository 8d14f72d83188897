"""Annealing over covers. The gradient proposes patches to tile afresh, and the loss itself decides."""

import math
from collections.abc import Callable

import numpy as np

from jaxarray._core import progress
from jaxarray.optimize._measure import refine
from jaxarray.optimize._run.schedule import LAST_STAGE
from jaxarray.optimize._run.track import Search
from jaxarray.optimize._tiling.covers import Covers
from jaxarray.optimize._variable import Design, Variable

_SHARPNESS = (4.0, 8.0, 8.0, 16.0, 32.0, 64.0)
# Steps are limited by the samples that each must sum. No clock is read, so that a run repeats.
_MOST_SAMPLES, _SAMPLES_PER_STEP, _FEWEST_STEPS, _STEPS_PER_ELEMENT = 2.5e8, 3e4, 600, 100
_PATCHES = 8
_FIRST_HEAT_DB_ELEMENTS = 12.0
_LABEL = "Choosing tiles"


def _shuffled(covers: Covers, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    for _ in range(6 * len(labels)):
        if options := covers.patch(labels, rng)[1]:
            for tile in options[rng.integers(len(options))]:
                labels[list(covers.tiles[tile])] = tile
    return labels


def annealed(
    covers: Covers,
    cover: list[int],
    fed: Callable[[np.ndarray, np.ndarray], np.ndarray],
    variable: Variable,
    search: Search,
) -> np.ndarray:
    """The tile of each element in the best cover that is found.

    Args:
        fed: the weights ``(cases, K)``, before ideal steering, of K elements in groups with K labels.
    """
    problem, rng, size = search.problem, search.rng, len(covers.sites)
    elements = np.concatenate([list(tile) for tile in covers.tiles])
    owners = np.repeat(np.arange(len(covers.tiles)), [len(tile) for tile in covers.tiles])
    table, keys = fed(elements, owners), owners * size + elements
    order = np.argsort(keys)

    def design(labels: np.ndarray) -> Design:
        return Design(
            np.ones(size), lags=table[:, order[np.searchsorted(keys[order], labels * size + np.arange(size))]]
        )

    labels = _shuffled(covers, covers.labels(cover), rng)
    best = min((covers.labels(cover), labels), key=lambda some: search.measure(design(some)).rank)
    rank, samples = search.measure(design(best)).rank, len(problem.cases) * problem.grid.size
    steps = int(
        np.clip(
            _MOST_SAMPLES / (samples + _SAMPLES_PER_STEP),
            _FEWEST_STEPS,
            _FEWEST_STEPS + _STEPS_PER_ELEMENT * size,
        )
    )
    for leg, sharpness in enumerate(_SHARPNESS):
        stage = search.stage(variable, LAST_STAGE)._replace(sharpness=sharpness, limit_sharpness=sharpness)
        loss = problem.design_loss(stage, search.offsets)
        (value, gradient), changes = loss(design(labels)), 1.0
        leader = value, labels
        for step in range(count := steps // len(_SHARPNESS)):
            worth = np.bincount(
                owners, (np.asarray(gradient.lags)[:, elements] * table).real.sum(axis=0)
            ).tolist()
            moves = []
            for old, options in (covers.patch(labels, rng) for _ in range(_PATCHES + 3 * int(changes))):
                if options:
                    gain, new = min((sum(map(worth.__getitem__, one)), one) for one in options)
                    moves.append((gain - sum(map(worth.__getitem__, old)), old, new))
            trial, used = labels.copy(), set[int]()
            for _, old, new in sorted(moves)[: int(changes)]:
                for tile in new if used.isdisjoint(old) else ():
                    trial[list(covers.tiles[tile])] = tile
                used.update(old)
            reached, slopes = loss(design(trial))
            heat = _FIRST_HEAT_DB_ELEMENTS / size * (1 - (leg + step / count) / len(_SHARPNESS)) ** 2
            # Several patches change at once for as long as that succeeds, which large arrays need.
            changes = min(max(changes * (1.2 if reached < value else 0.7), 1), 1 + size / 32)
            if reached < value - heat * math.log(1 - rng.random()):
                labels, value, gradient = trial, reached, slopes
                leader = (value, labels) if value < leader[0] else leader
            progress.report(_LABEL, leg * count + step + 1, count * len(_SHARPNESS))
        measurement = search.measure(design(labels := leader[1]))
        if measurement.rank < rank:
            best, rank = labels, measurement.rank
        if leg >= len(_SHARPNESS) - 3:
            refine(problem, measurement)
    return best
