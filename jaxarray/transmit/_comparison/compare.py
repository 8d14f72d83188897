"""Transmit schemes for one receive array, compared on equal terms."""

import math
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import power_to_db
from jaxarray._core.elementary import power
from jaxarray._core.report import Report, Row, format_value
from jaxarray._core.sphere import ZENITH
from jaxarray._response import Response, check_array, shares_pattern
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.transmit._comparison.schemes import PARAMETER_NAMES, PLANAR_SCHEMES, ReceiveLattice
from jaxarray.transmit._comparison.search import Receiver, Search
from jaxarray.transmit._two_way.figures import analyze_two_way

_NOISE_DB = -200.0
# Elements count as alike if their fields add to this share of their magnitudes.
_ALIKE = 0.9
_LABEL = "Comparing schemes"
_FIGURES = {
    "peak_sidelobe_db": "sidelobe dB",
    "shoulder_db": "shoulder dB",
    "beamwidth": "width °",
    "equal_drive_db": "equal drive dB",
    "equal_power_db": "equal power dB",
    "main_lobe_phase": "phase °",
}


@dataclass(frozen=True, eq=False)
class Scheme(Report):
    """One way to transmit. Levels on target are relative to uniform transmit on the whole array.

    Attributes:
        weights: one for each receive element, zero where it does not transmit; the largest magnitude is 1.
        parameter: the scheme's own, if it has one; ``optimized`` says whether it was searched for.
        peak_sidelobe_db: the highest two-way sidelobe in all visible space.
        shoulder_db: the level of a lobe that has merged with the beam's flank in a principal plane, if
            that is higher.
        beamwidth: two-way, at half power, in degrees; the wider of the two principal planes.
        equal_drive_db: the power on target when the strongest element is driven alike, |Σw|²/N².
        equal_power_db: the same when the total power is alike, |Σw|²/(N Σ|w|²).
        main_lobe_phase: the range of the two-way phase within the half-power beam, in degrees.
    """

    weights: np.ndarray
    parameter: float | None
    optimized: bool
    peak_sidelobe_db: float | None
    shoulder_db: float | None
    beamwidth: float | None
    equal_drive_db: float
    equal_power_db: float
    main_lobe_phase: float

    def rows(self) -> list[tuple[str, str]]:
        return [
            Row("Parameter", self.parameter, "", ".4g", note="(optimised)" if self.optimized else ""),
            Row("Peak sidelobe", self.peak_sidelobe_db, "dB", ".2f"),
            Row("Shoulder", self.shoulder_db, "dB", ".2f"),
            Row("Beamwidth", self.beamwidth, "°", ".2f"),
            Row("On target at equal drive", self.equal_drive_db, "dB", ".2f"),
            Row("On target at equal power", self.equal_power_db, "dB", ".2f"),
            Row("Phase across the beam", self.main_lobe_phase, "°", ".2f"),
        ]


@dataclass(frozen=True, eq=False)
class SchemeComparison(Report):
    """Each scheme by name."""

    schemes: Mapping[str, Scheme]

    def rows(self) -> list[tuple[str, str]]:
        rows = [("Scheme", "  ".join(f"{heading:>14}" for heading in ("parameter", *_FIGURES.values())))]
        for name, one in self.schemes.items():
            cells = ["" if one.parameter is None else f"{PARAMETER_NAMES[name]} {one.parameter:z.4g}"]
            cells += [format_value(getattr(one, key), "", ".2f") for key in _FIGURES]
            rows.append((name, "  ".join(f"{cell:>14}" for cell in cells)))
        return rows


def _number(name: str, value: ArrayLike, least: float = -math.inf) -> float:
    number = checks.number(name, value)
    if number < least:
        raise InputError(f"{name} must be at least {least:g}, not {number:g}")
    return number


def _chosen(
    schemes: Sequence[str] | None, parameters: Mapping[str, float] | None, is_line: bool
) -> dict[str, float | None]:
    """The schemes to compare, with the parameters that are given."""
    known = [name for name in PARAMETER_NAMES if not (is_line and name in PLANAR_SCHEMES)]
    names = known if schemes is None else [schemes] if isinstance(schemes, str) else schemes
    if not isinstance(names, Sequence) or not names:
        raise InputError(f"schemes must list one or more of {known}, not {reprlib.repr(schemes)}")
    if not isinstance(parameters, Mapping | None):
        raise InputError(f"parameters must map schemes to numbers, not be {reprlib.repr(parameters)}")
    chosen: dict[str, float | None] = {checks.choice("schemes", name, known): None for name in names}
    for name, value in (parameters or {}).items():
        if name not in chosen or PARAMETER_NAMES[name] is None:
            tunable = [name for name in chosen if PARAMETER_NAMES[name]]
            raise InputError(f"parameters names {name!r}, but the compared schemes with one are {tunable}")
        chosen[name] = _number(name, value)
    return chosen


def _fields_on_axis(array: AntennaArray, wavelength: float) -> np.ndarray:
    """Each element's field at broadside, ``(C, N)``, to within a factor that they share."""
    if shares_pattern(array):
        return np.ones((1, array.size))
    fields = Response(array, wavelength).matrix(ZENITH)
    if not np.linalg.norm(fields.sum(axis=1)) > _ALIKE * np.linalg.norm(fields, axis=0).sum():
        raise InputError(
            "the schemes feed all elements alike, but these are turned or differ, so that they do not add at "
            "broadside; give your own transmit weights to analyze_two_way"
        )
    return fields


def compare_schemes(
    array: AntennaArray,
    weights: ArrayLike,
    *,
    schemes: Sequence[str] | None = None,
    parameters: Mapping[str, float] | None = None,
    max_broadening: float = 3.0,
    max_loss_db: float = 12.0,
    wavelength: float = 1,
) -> SchemeComparison:
    """Ways to transmit at broadside from a line or lattice that receives with ``weights`` (Brock 2008).

    The schemes, with their parameters, are "tapered" (the receive taper), "uniform", "reduced" (the count of
    elements along the longer side), "split" (v), "sinusoidal" (ζ) and "quadratic" (ξ). A plane takes each
    along both axes, and adds uniform transmit on a "circle" (its radius over the shorter half side) and on
    the elements above a "threshold" (dB over the mean receive weight). The receive side never changes.

    A parameter that is not in ``parameters`` is chosen for the lowest two-way sidelobe or shoulder of the
    array factor in the principal planes: by a sweep of its values, which is refined for the phases. The beam
    may then be ``max_broadening`` times as wide as with uniform transmit, and lose ``max_loss_db`` on target
    at equal total power. A scheme that gains nothing within those limits is uniform transmit.

    >>> from jaxarray import geometry, tapers
    >>> found = compare_schemes(geometry.linear(16), tapers.taylor(16, 40, 5), schemes=["reduced"])
    >>> found.schemes["reduced"].parameter
    10
    """
    receive = checks.one_set(weights, checks.untraced("array", check_array(array)).size)
    wavelength = checks.number("wavelength", wavelength, checks.positive)
    aperture, on_axis = ReceiveLattice.of(array, receive), _fields_on_axis(array, wavelength)
    if abs(receive.sum()) < np.abs(receive).sum() / 2:
        raise InputError("weights have no beam at broadside; give a sum taper, before steering")
    chosen = _chosen(schemes, parameters, aperture.is_line)
    receiver = Receiver(aperture.taper, [pitch / wavelength for pitch in aperture.lattice.spacing])
    widest = _number("max_broadening", max_broadening, 1) * receiver.figures(aperture.filled).widths
    search = Search(receiver, widest, _number("max_loss_db", max_loss_db, 0))

    def scheme(name: str, given: float | None) -> Scheme:
        is_free = given is None and PARAMETER_NAMES[name] is not None
        value = aperture.best(name, search) if is_free else given
        table = aperture.table(name, value)
        if not table.any():
            raise InputError(f"{name} = {value:g} leaves no element to transmit; keep more of them")
        sent = table.ravel()[aperture.lattice.sites]
        figures = analyze_two_way(array, sent, array, receive, wavelength=wavelength, difference=False)
        on_target = float(power(on_axis @ sent).sum() / power(on_axis.sum(axis=1)).sum())
        shoulder_db = float(receiver.figures(table).shoulder_db)
        return Scheme(
            weights=sent,
            parameter=value,
            optimized=is_free,
            peak_sidelobe_db=figures.peak_sidelobe_db,
            shoulder_db=shoulder_db if shoulder_db > (figures.peak_sidelobe_db or _NOISE_DB) else None,
            beamwidth=max(filter(None, (figures.beamwidth_theta, figures.beamwidth_phi)), default=None),
            equal_drive_db=power_to_db(on_target),
            equal_power_db=power_to_db(on_target / float(power(sent).mean())),
            main_lobe_phase=receiver.main_lobe_phase(table),
        )

    found = {}
    for done, (name, given) in enumerate(chosen.items(), 1):
        found[name] = scheme(name, given)
        progress.report(_LABEL, done, len(chosen))
    return SchemeComparison(found)
