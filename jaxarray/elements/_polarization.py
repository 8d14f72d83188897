"""An element's pattern with another polarization, or with none."""

import math
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, Real, namespace, pytree, static
from jaxarray._core.elementary import cos_sin_degrees, power, safe_sqrt
from jaxarray._core.grids import cross
from jaxarray._core.quadrature import product_rule
from jaxarray.elements._cosine import Cosine
from jaxarray.elements._dipole import Dipole
from jaxarray.elements._element import Element, Isotropic, Wrapper, ludwig3_x
from jaxarray.elements._grounded import Grounded
from jaxarray.elements._individual import Embedded, Oriented, check_single
from jaxarray.elements._short_dipole import ShortDipole
from jaxarray.elements._three_gpp import ThreeGpp
from jaxarray.elements._turned import Turned
from jaxarray.errors import InputError

Jones: TypeAlias = tuple[complex, complex]
"""A polarization, as its parts along Ludwig's third x and y."""

_HALF = math.sqrt(0.5)
_NAMED: dict[str, Jones] = {
    "x": (1, 0),
    "y": (0, 1),
    "right": (_HALF, -1j * _HALF),
    "left": (_HALF, 1j * _HALF),
}
_FORMULAS = (Isotropic, Cosine, Dipole, ShortDipole, Grounded, ThreeGpp)
# A polarization with a smaller share of the power has nulls, and jumps of phase, where the pattern is strong.
_LEAST_SHARE = 0.8


def _heading(jones: Jones, directions: Array) -> Array:
    along_x = ludwig3_x(directions)
    return jones[0] * along_x + jones[1] * cross(directions, along_x) if jones[1] else jones[0] * along_x


@pytree
@dataclass(frozen=True, repr=False)
class Repolarized(Wrapper):
    """The element that ``scalar`` and ``polarized`` make.

    Attributes:
        jones: the new polarization, or None for a scalar.
        phase_from: the polarization of ``element`` whose phase is kept, if any.
    """

    jones: Jones | None = static()
    phase_from: Jones | None = static()

    def _amplitude(self, directions: Array, wavelength: Real = 1.0) -> Array:
        if self.phase_from is None:
            return self.element._amplitude(directions, wavelength)
        field = self.element.field(directions, wavelength)
        main = (field * _heading(self.phase_from, directions).conj()).sum(axis=-1)
        rest = power(field - main[..., None] * _heading(self.phase_from, directions)).sum(axis=-1)
        xp, has_phase = namespace(main), power(main) > 0
        return xp.where(
            has_phase, main * xp.sqrt(1 + rest / xp.where(has_phase, power(main), 1)), safe_sqrt(rest)
        )

    def field(self, directions: Array, wavelength: Real = 1.0) -> Array:
        return self._amplitude(directions, wavelength)[..., None] * _heading(self.jones or (1, 0), directions)

    @property
    def _is_scalar(self) -> bool:
        return self.jones is None

    @property
    def _is_rough(self) -> bool:
        """A magnitude has a corner at each null, and Ludwig's polarization is singular straight behind."""
        return True

    def _require(self, need: str, what: str) -> None:
        if need != "phase":
            self.element._require(need, what)

    def __repr__(self) -> str:
        if self.jones is None:
            return f"scalar({self.element!r})"
        names = [name for name, jones in _NAMED.items() if jones == self.jones]
        angle = round(math.degrees(math.atan2(self.jones[1].real, self.jones[0].real)), 9)
        return f"polarized({self.element!r}, {names[0] if names else angle!r})"


def _main_polarization(element: Element) -> Jones | None:
    """The polarization that holds most of a table's or a function's power; None if it has no phase."""
    if isinstance(element, _FORMULAS) or not getattr(element, "has_phase", True):
        return None
    rule = product_rule(64, False, 0.0)
    directions = rule.grid.unit_vectors()
    field = np.nan_to_num(element.field(directions))
    parts = np.stack([(field * _heading(_NAMED[axis], directions)).sum(axis=-1) for axis in "xy"])
    parts = (parts * np.sqrt(rule.weights)[None]).reshape(2, -1)
    powers, vectors = np.linalg.eigh(parts @ parts.conj().T)
    if not powers[1] > _LEAST_SHARE * powers.sum():
        raise InputError(
            f"element {element!r} has no main polarization to take its phase from; give it as power alone, "
            "as a custom function that returns one field, or as e_theta = f cos φ and e_phi = −f sin φ"
        )
    main = vectors[:, 1]
    leading = main[0] if abs(main[0]) > 0.5 else main[1]
    x, y = np.round(main * abs(leading) / leading, 15).astype(complex).tolist()
    return x, y


def _with_polarization(element: Element, jones: Jones | None) -> Element:
    if isinstance(element, Embedded):
        return replace(element, patterns=tuple(_with_polarization(one, jones) for one in element.patterns))
    if isinstance(element, Oriented | Turned):
        return replace(element, element=_with_polarization(element.element, jones))
    if isinstance(element, Repolarized):
        return replace(element, jones=jones)
    if isinstance(element, Isotropic) and jones is None:
        return element
    return Repolarized(check_single("element", element), jones, _main_polarization(element))


def scalar(element: Element) -> Element:
    """``element`` without a polarization, for microphones and sonar: turned copies add as plain numbers.

    The power pattern stays. A formula or a table of power gives its magnitude. A ``custom`` function or a
    complex table also keeps the sign and phase of its main polarization.

    >>> from jaxarray.elements import cosine
    >>> scalar(cosine(1)).power(np.array([0.6, 0, 0.8])).round(6).item()
    0.64
    """
    return _with_polarization(element, None)


def polarized(element: Element, polarization: float | str) -> Element:
    """The pattern of ``scalar(element)`` with one pure polarization, in Ludwig's third definition.

    ``polarization`` is "x", "y", an angle in degrees from x towards y, or "right" or "left" for circular
    polarization in the IEEE sense. It is in the element's own axes, and turns with the element.

    >>> from jaxarray.elements import cosine
    >>> polarized(cosine(1), 45).field(np.array([0, 0, 1.0]))[:2].round(3).tolist()
    [0.707, 0.707]
    """
    if isinstance(polarization, str):
        return _with_polarization(element, _NAMED[checks.choice("polarization", polarization, _NAMED)])
    cos, sin = cos_sin_degrees(checks.number("polarization", polarization))
    return _with_polarization(element, (float(cos), float(sin)))
