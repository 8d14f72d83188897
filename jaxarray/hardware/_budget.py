"""Hsiao's tolerance budget: errors against the margin between a design's sidelobes and their ceiling."""

import math
import warnings
from dataclasses import dataclass

import numpy as np

from jaxarray._core import checks, search
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db, db_to_amplitude, db_to_power, power_to_db
from jaxarray._core.random_errors import ErrorModel, Tolerances
from jaxarray._core.report import Report, Row
from jaxarray.errors import InputError, JaxarrayWarning
from jaxarray.hardware._rician import check_probability, rician_probability

# Directivity times the beamwidth of a line in degrees, and times the areal beamwidth of a plane.
_LINE_PRODUCT, _PLANE_PRODUCT = 101.5, 32400.0
# Beyond this total variance, the first-order sum understates the floor by up to half a decibel.
_SMALL_VARIANCE = 0.25


@dataclass(frozen=True)
class Budget(Report):
    """A design level and errors with which a sidelobe just keeps below its ceiling.

    Attributes:
        sidelobe_db, ceiling_db: the level to design for, and the one to keep below; both negative.
        probability: that one sidelobe keeps below. All of them at once are less likely to.
        tolerances: the errors.
        variance: their total, σa² + σφ² + k²γ² + (1 − P)/P.
        floor_db: the mean power that they scatter, relative to the beam.
    """

    sidelobe_db: float
    ceiling_db: float
    probability: float
    tolerances: Tolerances
    variance: float
    floor_db: float | None

    @property
    def margin_db(self) -> float:
        """The over-design: how far the design lies below the ceiling."""
        return self.ceiling_db - self.sidelobe_db

    def rows(self) -> list[tuple[str, str]]:
        return [
            ("Ceiling", f"{self.ceiling_db:.2f} dB, with probability {self.probability:g} at one sidelobe"),
            ("Design sidelobe", f"{self.sidelobe_db:.2f} dB, a margin of {self.margin_db:.2f} dB"),
            *self.tolerances.rows(),
            Row("Error floor", self.floor_db, "dB", ".2f"),
        ]


def _level(name: str, value: ArrayLike) -> float:
    level = -abs(checks.number(name, value))
    if level < -300:
        raise InputError(f"{name} must be within 300 dB of the beam, not {value!r}")
    return level


def _per_side(name: str, value: ArrayLike) -> np.ndarray:
    values = checks.concrete(name, value, checks.positive)
    if values.shape not in ((), (2,)):
        raise InputError(f"{name} must be one number for a line or a pair for a plane, not {value!r}")
    return values


def effective_count(
    weights: ArrayLike | None = None,
    *,
    directivity_dbi: float | None = None,
    beamwidth: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    theta: float = 0,
) -> float:
    """ηN, the number of uniform elements with the same error floor, from one of three things (Hsiao 1984).

    Args:
        weights: those of a pencil beam, which give (Σ|w|)²/Σ|w|² exactly.
        directivity_dbi: gives D/2d for a line, and D/(4π·dx·dy·cos θ) for a plane that radiates into
            one half space.
        beamwidth: the half-power width at broadside in degrees. One number gives D = 101.5/Θ for a line,
            and a pair D = 32400·cos θ/(Θx·Θy) for a plane.
        spacing: in wavelengths, for the last two: one number for a line, a pair for a plane.
        theta: the scan angle at which a plane has that directivity.

    >>> effective_count([1, 2, 1]), round(effective_count(directivity_dbi=40, spacing=(0.5, 0.5)))
    (2.6666666666666665, 3183)
    """
    if sum(value is not None for value in (weights, directivity_dbi, beamwidth)) != 1:
        raise InputError("give exactly one of weights, directivity_dbi and beamwidth")
    if weights is not None:
        sizes = np.abs(checks.one_set(weights))
        sizes = sizes / sizes.max()
        return float(sizes.sum() ** 2 / (sizes**2).sum())
    if spacing is None:
        raise InputError("spacing is missing; give it in wavelengths: 0.5 for a line, (0.5, 0.5) for a plane")
    steps, theta = _per_side("spacing", spacing), checks.number("theta", theta)
    if abs(theta) >= 90:
        raise InputError(f"theta must be within 90 degrees of broadside, not {theta:g}")
    cosine = math.cos(math.radians(theta))
    if directivity_dbi is not None:
        directivity = db_to_power(checks.number("directivity_dbi", directivity_dbi))
    else:
        assert beamwidth is not None
        widths = _per_side("beamwidth", beamwidth)
        if widths.shape != steps.shape:
            raise InputError("beamwidth and spacing must both be one number (a line) or both pairs (a plane)")
        directivity = (_PLANE_PRODUCT * cosine if widths.ndim else _LINE_PRODUCT) / widths.prod()
    return float(directivity / ((4 * math.pi * cosine if steps.ndim else 2) * steps.prod()))


def budget_curve(margin_db: ArrayLike, probability: ArrayLike = 0.9) -> np.ndarray:
    """Hsiao's curves: the σ²/c² with which a sidelobe ``margin_db`` below the ceiling c keeps below it.

    σ² is the variance of each of the field's two components. The arguments broadcast together.

    >>> budget_curve([3, 8], 0.9).round(6).tolist()
    [0.04317, 0.143174]
    """
    margin = checks.concrete("margin_db", margin_db, checks.positive)
    chance = checks.untraced("probability", check_probability(probability))
    shape = checks.broadcast(margin_db=margin.shape, probability=chance.shape)
    # The search is in log σ. A design level of zero allows the most, which is Rayleigh's σ.
    most = np.broadcast_to(-np.log(-2 * np.log1p(-chance)) / 2, shape)
    design = db_to_amplitude(-margin)
    return np.exp(
        2 * search.roots(lambda log: rician_probability(1, design, np.exp(log)) - chance, most - 50, most + 1)
    )


def _floor_db(variance: float, count: float) -> float | None:
    if variance > _SMALL_VARIANCE:
        warnings.warn(
            f"the errors' total variance is {variance:.3g}, and the budget holds for small errors only "
            f"(up to about {_SMALL_VARIANCE}); check the result with analyze_expected",
            JaxarrayWarning,
            stacklevel=3,
        )
    return power_to_db(variance / count, None) if variance else None


def allowed_errors(
    count: float,
    sidelobe_db: float,
    ceiling_db: float,
    probability: float = 0.9,
    *,
    amplitude_share: float = 0.5,
) -> Budget:
    """The errors with which a sidelobe designed at ``sidelobe_db`` keeps below ``ceiling_db`` (Hsiao 1984).

    σa² + σφ² = 2σ²·ηN, where σ² comes from ``budget_curve`` and ``count`` is ηN from ``effective_count``.
    Amplitude errors get ``amplitude_share`` of that variance, and phase errors the rest.

    >>> budget = allowed_errors(effective_count(directivity_dbi=40, spacing=(0.5, 0.5)), 43, 40)
    >>> round(float(budget.tolerances.phase_rms), 2)
    6.72
    """
    count = checks.number("count", count, checks.positive)
    design, ceiling = _level("sidelobe_db", sidelobe_db), _level("ceiling_db", ceiling_db)
    chance = checks.number("probability", check_probability(probability))
    share = checks.number("amplitude_share", amplitude_share, checks.non_negative)
    if share > 1:
        raise InputError(f"amplitude_share must be at most 1, not {share:g}")
    if design >= ceiling:
        raise InputError(
            f"sidelobe_db is {design:g}, which leaves no room for errors below a ceiling_db of {ceiling:g}; "
            "design for lower sidelobes"
        )
    variance = 2 * float(budget_curve(ceiling - design, chance)) * db_to_power(ceiling) * count
    tolerances = Tolerances(math.sqrt(share * variance), math.degrees(math.sqrt((1 - share) * variance)))
    return Budget(design, ceiling, chance, tolerances, variance, _floor_db(variance, count))


def required_sidelobe(
    count: float,
    tolerances: Tolerances,
    ceiling_db: float,
    probability: float = 0.9,
    *,
    wavelength: float = 1,
) -> Budget:
    """The level to design for, so that a sidelobe with these errors keeps below ``ceiling_db``.

    It is the inverse of ``allowed_errors``. Failures and the position error of the worst axis count too.
    If the errors alone break the ceiling, the ``InputError`` names the lowest one that can be held.

    >>> round(required_sidelobe(80, Tolerances(0.025, 1.5), ceiling_db=37).sidelobe_db, 1)
    -39.9
    """
    count = checks.number("count", count, checks.positive)
    ceiling, chance = (
        _level("ceiling_db", ceiling_db),
        checks.number("probability", check_probability(probability)),
    )
    wavelength = checks.number("wavelength", wavelength, checks.positive)
    variance = float(
        checks.untraced("tolerances", ErrorModel.of(tolerances)).small_variance(None, wavelength)
    )
    sigma = math.sqrt(variance / count / 2 / db_to_power(ceiling))
    design = 1.0
    if sigma:
        if rician_probability(1, 0, sigma) <= chance:
            lowest = power_to_db(-math.log1p(-chance) * variance / count)
            raise InputError(
                f"these errors alone reach {lowest:.2f} dB at probability {chance:g}, above the ceiling of "
                f"{ceiling:g} dB; tighten the tolerances, add elements or raise ceiling_db"
            )
        design = search.root(
            lambda g: rician_probability(1, g, sigma) - chance, 0, 1 + 40 * sigma, tolerance=1e-14
        )
    level = ceiling + amplitude_to_db(design)
    return Budget(level, ceiling, chance, tolerances, variance, _floor_db(variance, count))
