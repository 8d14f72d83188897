"""What it costs to feed a badly matched load, such as a superdirective array."""

from typing import Any

import numpy as np

from jaxarray._core import checks
from jaxarray._core.arrays import Array, ArrayLike, is_traced, namespace
from jaxarray.errors import InputError


def vswr(impedance: ArrayLike, line_impedance: ArrayLike = 50) -> Array:
    """The voltage standing-wave ratio (1 + |Γ|)/(1 − |Γ|) of a complex load; impedances are in ohms.

    >>> round(float(vswr(1)), 6)
    50.0
    """
    load: Any = impedance if is_traced(impedance) else checks._numbers("impedance", impedance)
    resistance = checks.positive("the real part of impedance", load.real)
    line = checks.positive("line_impedance", line_impedance)
    checks.broadcast(impedance=load.shape, line_impedance=line.shape)
    load, resistance, line = namespace(load, line).broadcast_arrays(load, resistance, line)
    # This form keeps its digits as |Γ| nears 1.
    return (abs(load + line) + abs(load - line)) ** 2 / (4 * resistance * line)


def matching_loss_db(vswr: ArrayLike, matched_loss_db: ArrayLike) -> Array:
    """The loss of a line into a mismatched load, given its loss into a matched one.

    For the power ratio ℓ and the load's VSWR V it is ((V + 1)²ℓ² − (V − 1)²)/(4Vℓ) (Hansen 1992).

    >>> round(float(matching_loss_db(50, 0.1)), 4)
    1.9761
    """
    ratio, matched = checks.real("vswr", vswr), checks.non_negative("matched_loss_db", matched_loss_db)
    if not is_traced(ratio) and (ratio < 1 - 1e-12).any():
        raise InputError(f"vswr must be 1 or more, not {ratio.min():g}")
    checks.broadcast(vswr=ratio.shape, matched_loss_db=matched.shape)
    xp = namespace(ratio, matched)
    ratio, log_loss = xp.broadcast_arrays(ratio, matched * (np.log(10) / 10))
    return 10 * xp.log10(xp.cosh(log_loss) + (ratio + 1 / ratio) / 2 * xp.sinh(log_loss))


def matched_bandwidth(q: ArrayLike) -> Array:
    """The fractional bandwidth 2/Q over which a load of high Q can be matched (Hansen 1992).

    >>> float(matched_bandwidth(2000))
    0.001
    """
    return 2 / checks.positive("q", q)
