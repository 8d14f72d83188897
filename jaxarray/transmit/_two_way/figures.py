"""Two-way patterns of any transmit and receive pair, and their figures of merit."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxarray._beam import ArrayPattern, Cut, Lobe, Shaped, beam_rows, find_beam, peak_near
from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.grids import Grid, angles_of
from jaxarray._core.report import Report, Row, format_direction, plain
from jaxarray._response import power_pattern
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.transmit._two_way.pattern import TwoWayPattern
from jaxarray.transmit._weights import efficiency


@dataclass(frozen=True)
class TwoWayMetrics(Report):
    """The figures of a two-way beam. Angles are degrees; ``None`` stands for what does not exist.

    Attributes:
        peak_theta, peak_phi: the direction of the two-way maximum.
        peak_db: the echo's signal-to-noise ratio there, over that of one element each way. The largest
            transmit weight counts as full drive, so N equal elements both ways give 30 log N.
        target_theta, target_phi: ``near`` if it was given, and else where the receive beam peaks.
        on_target_db: as ``peak_db``, in that direction; no lower than −300.
        beamwidth_theta, beamwidth_phi: between the two-way half-power points along θ̂ and φ̂.
        null_beamwidth_theta, null_beamwidth_phi: between the first minima beyond those points.
        peak_sidelobe_db, sidelobes: the highest lobe and the 20 highest, relative to the two-way peak.
        grating_lobes: where a grating lobe of one array meets the other's beam or grating lobe.
        transmit_efficiency: ``efficiency`` of the transmit weights.
        cuts: the pattern on two great circles through the peak, as from ``analysis.beam_cuts``.
    """

    peak_theta: float
    peak_phi: float
    peak_db: float
    target_theta: float
    target_phi: float
    on_target_db: float
    beamwidth_theta: float | None
    beamwidth_phi: float | None
    null_beamwidth_theta: float | None
    null_beamwidth_phi: float | None
    peak_sidelobe_db: float | None
    sidelobes: tuple[Lobe, ...]
    grating_lobes: tuple[Lobe, ...]
    transmit_efficiency: float
    cuts: tuple[Cut, ...] = dataclasses.field(repr=False, compare=False)

    def as_dict(self) -> dict[str, Any]:
        """The fields but the cuts, as numbers, lists and dictionaries, ready for JSON."""
        return {name: plain(value) for name, value in vars(self).items() if name != "cuts"}

    def rows(self) -> list[tuple[str, str]]:
        target = format_direction(self.target_theta, self.target_phi)
        return [
            ("Two-way peak", f"{self.peak_db:z.2f} dB at {format_direction(self.peak_theta, self.peak_phi)}"),
            ("On target", f"{self.on_target_db:z.2f} dB at {target}"),
            *beam_rows(self),
            Row("Transmit efficiency", 100 * self.transmit_efficiency, "%", "#.4g"),
        ]


def _check_side(side: str, array: AntennaArray, weights: ArrayLike) -> Array:
    if not isinstance(array, AntennaArray):
        raise InputError(
            f"{side}_array must be an AntennaArray, not {type(array).__name__}; "
            "the order is tx_array, tx_weights, rx_array, rx_weights"
        )
    return checks.weights(weights, array.size, name=f"{side}_weights")


def two_way_power(
    tx_array: AntennaArray,
    tx_weights: ArrayLike,
    rx_array: AntennaArray,
    rx_weights: ArrayLike,
    grid: Grid,
    *,
    wavelength: ArrayLike = 1,
) -> jax.Array:
    """|transmit field|²·|receive field|², elements included, of batch shape + grid shape (Brock 2008).

    Its 10 log is the two-way level in dB. The two batches and ``wavelength`` broadcast together, and it
    works under ``jit``, ``vmap`` and ``grad`` as ``array_factor`` does; like that, it is not zeroed in the
    invisible part of a ``UV`` grid. Polarization mismatch depends on the target, and is left out.

    >>> from jaxarray import Directions, geometry
    >>> line = geometry.linear(4)
    >>> power = two_way_power(line, [0, 1, 1, 0], line, [1, 1, 1, 1], Directions(theta=[0, 30], phi=0))
    >>> np.asarray(power).round(6).tolist()
    [64.0, 0.0]
    """
    tx_weights, rx_weights = _check_side("tx", tx_array, tx_weights), _check_side("rx", rx_array, rx_weights)
    wavelength = checks.positive("wavelength", wavelength)
    checks.broadcast(
        tx_weights=tx_weights.shape[:-1], rx_weights=rx_weights.shape[:-1], wavelength=wavelength.shape
    )
    sent, received = jnp.broadcast_arrays(
        power_pattern(tx_array, tx_weights, grid, wavelength=wavelength),
        power_pattern(rx_array, rx_weights, grid, wavelength=wavelength),
    )
    return sent * received


def _one_way(
    side: str, array: AntennaArray, weights: ArrayLike, wavelength: ArrayLike, half_space: bool
) -> ArrayPattern:
    checked = _check_side(side, array, weights)
    checks.one_set(checked, array.size, name=f"{side}_weights")
    return ArrayPattern(array, checked, wavelength, half_space)


def _echo_db(pattern: TwoWayPattern, power: float) -> float:
    """A value of the pattern, for a largest transmit weight of 1 and receive weights with Σ|w|² = 1."""
    unit = (np.abs(pattern.transmit.weights).max() * np.linalg.norm(pattern.receive.weights)) ** 2
    return power_to_db(power / float(unit))


def analyze_two_way(
    tx_array: AntennaArray,
    tx_weights: ArrayLike,
    rx_array: AntennaArray,
    rx_weights: ArrayLike,
    *,
    wavelength: ArrayLike = 1,
    half_space: bool = False,
    near: ArrayLike | None = None,
    difference: bool | None = None,
    shaped: Shaped | None = None,
) -> TwoWayMetrics:
    """The peak, widths, sidelobes, on-target level and cuts of ``two_way_power``, for one pair of weights.

    The search and the keywords are those of ``analyze``; ``near`` also names the target. The arrays may
    differ in layout and element. A difference beam is recognised if the receive side forms it.

    >>> from jaxarray.geometry import linear
    >>> metrics = analyze_two_way(linear(10), np.ones(10), linear(10), np.ones(10))
    >>> round(metrics.peak_sidelobe_db, 2), round(metrics.on_target_db, 2)
    (-25.93, 30.0)
    """
    pattern = TwoWayPattern(
        _one_way("tx", tx_array, tx_weights, wavelength, half_space),
        _one_way("rx", rx_array, rx_weights, wavelength, half_space),
    )
    for side in (pattern.transmit, pattern.receive):
        side.warn_if_implausible(near)
    beam = find_beam(pattern, near, difference, shaped)
    target = peak_near(pattern.receive, beam.vector).vector if beam.near is None else beam.near
    target_theta, target_phi = (round(float(angle), 9) for angle in angles_of(target))
    return TwoWayMetrics(
        peak_theta=beam.theta,
        peak_phi=beam.phi,
        peak_db=_echo_db(pattern, beam.power),
        target_theta=target_theta,
        target_phi=target_phi % 360 if target_theta % 180 else 0.0,
        on_target_db=_echo_db(pattern, float(pattern.power(target))),
        **beam.widths,
        peak_sidelobe_db=beam.peak_sidelobe_db,
        sidelobes=beam.sidelobes,
        grating_lobes=beam.grating_lobes,
        transmit_efficiency=float(efficiency(pattern.transmit.weights)),
        cuts=beam.cuts(),
    )
