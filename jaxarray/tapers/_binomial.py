"""The taper with every root at −1."""

import jax
import numpy as np

from jaxarray._core.platform import to_device
from jaxarray._core.sizes import check_count


def binomial(n: int) -> jax.Array:
    """Weights in proportion to C(n − 1, k): no sidelobes up to half-wave spacing (Stone 1927).

    >>> binomial(3).tolist()
    [0.5, 1.0, 0.5]
    """
    from scipy.special import gammaln

    n = check_count(n)
    # Logarithms, because the coefficients overflow past about 1000 elements.
    log_factorials = gammaln(np.arange(1, n + 1))
    logs = -(log_factorials + log_factorials[::-1])
    return to_device(np.exp(logs - logs.max()))
