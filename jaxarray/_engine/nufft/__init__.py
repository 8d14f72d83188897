"""The non-uniform FFT: an oversampled FFT of a lattice, read at each direction through a stencil.

Irregular elements are first spread onto a lattice, and the spreading is divided out at each direction.
An axis along which the array has no extent is dropped, and a thin one needs only a few planes.
"""

from jaxarray._engine.nufft.design import offer
from jaxarray._engine.nufft.finufft_kernel import is_available as has_finufft
from jaxarray._engine.nufft.sorting import is_worth_sorting

__all__ = ["has_finufft", "is_worth_sorting", "offer"]
