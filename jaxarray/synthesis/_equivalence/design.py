"""Crossed slots on a cone that radiate as a planar array inside it would."""

import math
from dataclasses import dataclass

import numpy as np

from jaxarray import _response, elements
from jaxarray._core import checks, progress
from jaxarray._core.arrays import ArrayLike
from jaxarray._core.decibels import amplitude_to_db
from jaxarray._core.report import Report, Row
from jaxarray._core.surfaces import cone_cell_count, cone_cells, spiral
from jaxarray._response import Response
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray, from_positions
from jaxarray.synthesis._equivalence.fields import (
    SmallSlot,
    slot_far_field,
    slot_near_field,
    slot_near_magnetic_field,
)

_HALF = math.sqrt(0.5)
# The moment m = E × ẑ that radiates each polarization E along +z.
_MOMENTS = {"x": (0.0, -1.0), "y": (1.0, 0.0), "rhcp": (-1j * _HALF, -_HALF), "lhcp": (1j * _HALF, -_HALF)}
_QUARTER_TURN = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
_MOST_TERMS = 2e9
_TASK = "Equivalent slots"


@dataclass(frozen=True, eq=False)
class EquivalentCone(Report):
    """Crossed slots on a cone, and how far their field is from the reference's over θ ≤ 90°.

    Attributes:
        array: two elements for each crossed slot, in one place: the arm down the slope, then that around.
        weights: one for each arm, scaled so that the field is comparable with the reference's.
        reference: the reference array with its slots as the element, for ``pattern``.
        error_db: the power of the difference between the two vector fields, over the reference's power.
        peak_error_db: the largest difference, over the reference's peak.
        sampling_error_db: as ``error_db``, but by the exact theorem: electric and magnetic currents on the
            same cells and on the base, radiating in free space. Only the cells' size causes it.
    """

    array: AntennaArray
    weights: np.ndarray
    reference: AntennaArray
    error_db: float
    peak_error_db: float
    sampling_error_db: float

    def rows(self) -> list[tuple[str, str]]:
        return [
            Row("Crossed slots", self.array.size // 2),
            Row("Error", self.error_db, "dB", ".1f", note="of the reference's power"),
            Row("Peak error", self.peak_error_db, "dB", ".1f", note="of the reference's peak"),
            Row("Sampling error", self.sampling_error_db, "dB", ".1f", note="of the reference's power"),
        ]


def _check_reference(reference: AntennaArray, weights: ArrayLike) -> np.ndarray:
    if not _response.is_isotropic(checks.untraced("reference", _response.check_array(reference))):
        raise InputError(
            f"reference has the element {reference.element!r}, whose near field is not known; "
            "give it none, and its elements are small slots"
        )
    return checks.one_set(weights, reference.size)


def _check_inside(sources: np.ndarray, radius: float, height: float, depth: float) -> None:
    above, out = sources[:, 2] + depth, np.hypot(sources[:, 0], sources[:, 1])
    room = np.where(above > 0, radius * (1 - above / height), 0).clip(min=0)
    worst = np.argmax(out - room)
    if out[worst] >= room[worst]:
        raise InputError(
            f"reference element {worst} is {out[worst]:.4g} from the axis at z = {sources[worst, 2]:.4g}, "
            f"where the cone's radius is {room[worst]:.4g}; enlarge radius or height, or change depth"
        )


def equivalent_cone(
    reference: AntennaArray,
    weights: ArrayLike,
    *,
    radius: float,
    height: float,
    spacing: float | None = None,
    depth: float | None = None,
    polarization: str = "x",
    wavelength: float = 1,
) -> EquivalentCone:
    """Crossed slots on a conducting cone that radiate as ``reference`` does with ``weights`` (Kummer 1992).

    The reference is small slots in free space, inside the cone. Its whole near field E on a cell of area A
    and outward normal n̂ gives the moment m = 2A·E × n̂, whose two components drive the arms; the 2 is the
    image in the conductor. Each slot radiates r̂ × m into the half-space that it faces. That leaves out
    diffraction at the tip, rim and shadow boundary, so the error falls with ``spacing`` only to a floor.

    Args:
        radius, height: of the cone, which points along +z.
        spacing: between slots; by default, half a wavelength.
        depth: how far the base is below z = 0; by default, a fifth of the height.
        polarization: of the reference along +z: "x", "y", "rhcp" or "lhcp".

    >>> from jaxarray.geometry import rectangular
    >>> equivalent_cone(rectangular((2, 2)), np.ones(4), radius=1.5, height=2).array.size
    94
    """
    weights = _check_reference(reference, weights)
    radius, height = (
        checks.number("radius", radius, checks.positive),
        checks.number("height", height, checks.positive),
    )
    wavelength = checks.number("wavelength", wavelength, checks.positive)
    spacing = wavelength / 2 if spacing is None else checks.number("spacing", spacing, checks.positive)
    depth = height / 5 if depth is None else checks.number("depth", depth, checks.positive)
    moment = _MOMENTS[checks.choice("polarization", polarization, _MOMENTS)]
    sources, k = np.asarray(reference.positions), 2 * np.pi / wavelength
    _check_inside(sources, radius, height, depth)
    # Directions two thirds of the narrowest lobe apart.
    across = math.hypot(2 * radius, height) / wavelength
    samples = 200 + 2 * math.pi * 2.25 * across * across
    if cone_cell_count(radius, height, spacing) * (samples + 10 * len(sources)) > _MOST_TERMS:
        raise InputError(
            f"a cone {across:.4g} wavelengths across with slots {spacing / wavelength:.3g} wavelengths apart "
            f"needs over {_MOST_TERMS:.0e} terms; shrink it or widen spacing"
        )

    progress.report(_TASK, 0, 3)
    side, frames, side_areas = cone_cells(radius, height, spacing)
    base, _, base_areas = cone_cells(radius, 0, spacing)
    slots = len(side)
    points = np.concatenate([side, base]) - [0, 0, depth]
    normals = np.concatenate([frames[..., 2], np.broadcast_to([0, 0, -1], base.shape)])
    cells = normals * np.concatenate([side_areas, base_areas])[:, None]
    moments = np.outer(weights, [*moment, 0])
    magnetic = np.cross(slot_near_field(points, sources, moments, k), cells)
    electric = np.cross(cells, slot_near_magnetic_field(points, sources, moments, k))
    driven = 2 * magnetic[:slots]

    progress.report(_TASK, 1, 3)
    arms = np.stack([frames, frames @ _QUARTER_TURN], axis=1).reshape(-1, 3, 3)
    cone = from_positions(np.repeat(points[:slots], 2, axis=0), elements.oriented(SmallSlot(), arms))
    drives = (np.repeat(driven, 2, axis=0) * arms[..., 0]).sum(axis=-1)
    reference, directions = reference.with_element(SmallSlot(moment)), spiral(int(samples), lowest=0)[..., 2]
    wanted = Response(reference, wavelength).vector_field(weights, directions)
    error = Response(cone, wavelength).vector_field(drives, directions) - wanted
    progress.report(_TASK, 2, 3)
    surface = Response(from_positions(points), wavelength)
    exact = slot_far_field(surface, magnetic, directions)
    exact += np.cross(directions, slot_far_field(surface, electric, directions))
    progress.report(_TASK, 3, 3)
    return EquivalentCone(
        array=cone,
        weights=drives,
        reference=reference,
        error_db=amplitude_to_db(float(np.linalg.norm(error) / np.linalg.norm(wanted))),
        peak_error_db=amplitude_to_db(
            np.linalg.norm(error, axis=1).max() / np.linalg.norm(wanted, axis=1).max()
        ),
        sampling_error_db=amplitude_to_db(float(np.linalg.norm(exact - wanted) / np.linalg.norm(wanted))),
    )
