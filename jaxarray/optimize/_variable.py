"""What the solver may change, and the design that it makes."""

import abc
import dataclasses
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import jax
import numpy as np

from jaxarray._core.arrays import Array, HostOrTraced, Real
from jaxarray._core.layout import Bounds
from jaxarray.errors import InputError
from jaxarray.geometry import AntennaArray
from jaxarray.optimize._parts import BY_DELAY

if TYPE_CHECKING:
    from jaxarray.optimize._run.track import Search


class TooFewElements(InputError):
    """A layout's rules cannot be kept with so few elements."""


class Design(NamedTuple):
    """What the variable sets.

    Attributes:
        weights: ``(N,)``, before steering.
        positions: ``(N, 3)``, if they move.
        second: the weights of the difference beams, if they are not the same.
        lags: ``(cases, N)``, the phasors by which the steering differs from that of single elements.
    """

    weights: HostOrTraced
    positions: HostOrTraced | None = None
    second: HostOrTraced | None = None
    lags: HostOrTraced | None = None


class Found(NamedTuple):
    """A design that holds its variable's constraints exactly.

    Attributes:
        offsets: a shaped beam's reference levels.
        values: the parameters as a user would name them, if the weights do not say it all.
    """

    design: Design
    offsets: np.ndarray
    values: np.ndarray | None = None


@jax.jit
def _pulled_back(variable: "Variable", parameters: Array, gradient: Design, progress: Real) -> jax.Array:
    def change(values: Array) -> tuple[Array, Array]:
        pairs = zip(variable._design(values), gradient, strict=True)
        penalty = variable._penalty(values, progress)
        return penalty + sum((part * slope).real.sum() for part, slope in pairs if slope is not None), penalty

    return jax.numpy.append(*jax.grad(change, has_aux=True)(parameters))


class Variable(abc.ABC):
    """What the solver may change. Make one with the variable functions of ``jaxarray.optimize``.

    A subclass is a frozen dataclass registered with ``pytree``: it is an argument of the compiled
    solver, so arrays are leaves and the rest is static. Parameters are one real vector, best of order 1.
    """

    @property
    def _starts(self) -> int:
        """How many starts to make by default: one if the lowest sidelobes are a convex problem."""
        return 1

    @property
    def _can_cancel(self) -> bool:
        """Whether the weights can grow large and cancel, so that superdirectivity must be guarded against."""
        return False

    @property
    def _bounds(self) -> Bounds | None:
        """The box that the elements stay in, if they move."""
        return None

    @property
    def _has_own_start(self) -> bool:
        """Whether it begins from values of its own, and not from the starting weights."""
        return False

    @property
    def _is_layout(self) -> bool:
        """Whether it chooses the elements, their places or their subarrays, and not weights alone."""
        return False

    @property
    def _is_discrete(self) -> bool:
        """Whether ``_finish`` is a search of its own, whose result the descent does not foretell."""
        return False

    @property
    def _can_taper_freely(self) -> bool:
        """Whether nothing stops the main lobe from widening until no sidelobe is left."""
        return False

    def _steering(self, phase_wavelength: float | None) -> str:
        """How the beam is steered, in words."""
        if phase_wavelength is None:
            return BY_DELAY
        return f"phase shifters that are set for wavelength {phase_wavelength:g}"

    def _reach(self, array: AntennaArray) -> np.ndarray:
        """Positions that lie on a line, or in a plane, only if every design does."""
        return np.asarray(array.positions)

    def _without(self, is_dead: np.ndarray) -> "Variable | None":
        """The variable with these elements off, before ``_prepare``; None if zero weights will do."""
        return None

    def _prepare(self, array: AntennaArray, weights: np.ndarray) -> "Variable":
        """Check the variable against the array and the given weights, and fill in what depends on them."""
        return self

    @abc.abstractmethod
    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        """Parameters whose design is near the complex ``weights``; with ``rng``, a varied one.

        A parameter on a bound has no slope to leave it by, so it starts a little off unless ``exact``.
        """

    @abc.abstractmethod
    def _design(self, parameters: Array) -> Design:
        """The design, in JAX or NumPy as the parameters are."""

    def _penalty(self, parameters: Array, progress: Real) -> HostOrTraced:
        """Decibels added to the loss for what ``_design`` cannot enforce; ``progress`` rises from 0 to 1."""
        return 0.0

    def _pulled_back(
        self, parameters: np.ndarray, gradient: Design, progress: float
    ) -> tuple[float, np.ndarray]:
        """The penalty, and the gradient by the parameters of it and of a loss with this ``gradient``."""
        both = np.asarray(_pulled_back(self, parameters, gradient, progress))
        return float(both[-1]), both[:-1]

    def _straightened(self) -> "Variable | None":
        """A wider variable whose weights are linear in its parameters, as very deep levels need; or None."""
        return None

    def _holds(self, parameters: np.ndarray) -> bool:
        """Whether the design of these parameters meets every constraint as it is."""
        return True

    def _settled(self, parameters: np.ndarray) -> Design:
        """The design with every constraint held exactly."""
        return self._design(parameters)

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        """The parameters as a user would name them, if the weights do not say it all."""
        return None

    def _finish(self, parameters: np.ndarray, search: "Search") -> Found:
        """The result, from the parameters that the descent ended at."""
        return Found(self._settled(parameters), search.offsets, self._values(parameters))

    def _baseline(self, found: Found, search: "Search") -> Found | None:
        """The usual design that the result is to be compared with, if there is one."""
        return None


@dataclass(frozen=True, eq=False)
class Wrapper(Variable):
    """A variable that builds its weights from those of ``inner``."""

    inner: Variable

    @property
    def _starts(self) -> int:
        return self.inner._starts

    @property
    def _can_cancel(self) -> bool:
        return self.inner._can_cancel

    @property
    def _can_taper_freely(self) -> bool:
        return self.inner._can_taper_freely

    @property
    def _has_own_start(self) -> bool:
        return self.inner._has_own_start

    @property
    def _core(self) -> Variable:
        return self.inner._core if isinstance(self.inner, Wrapper) else self.inner

    def _values(self, parameters: np.ndarray) -> np.ndarray | None:
        return self.inner._values(parameters)

    def _straightened(self) -> Variable | None:
        inner = None if self._is_layout else self.inner._straightened()
        return inner and dataclasses.replace(self, inner=inner)


class Unprepared(Variable):
    """The arguments of a layout's variable. ``_prepare`` turns them into the variable for one array."""

    @property
    def _is_layout(self) -> bool:
        return True

    def _start(self, weights: np.ndarray, rng: np.random.Generator | None, exact: bool = False) -> np.ndarray:
        raise TypeError("the variable has not been prepared")

    def _design(self, parameters: Array) -> Design:
        raise TypeError("the variable has not been prepared")
