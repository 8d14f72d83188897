"""What the planner knows of a way of running: how long each step takes, and how large a block should be."""

import dataclasses
import math
from dataclasses import dataclass

from jaxarray._core.platform import GPU_BLOCK_BYTES


@dataclass(frozen=True, eq=False)
class Platform:
    """Nanoseconds for each step. Only their ratios decide anything.

    Attributes:
        phasor: one exp(jx) for a matrix product.
        fused_term: one term of a direct sum for a single set of weights.
        multiply_add: one real multiply-add in a matrix product.
        move: one complex number written and read again.
        gather_tap, scatter_tap: one tap of a stencil that is read, or added to.
        wide_gather_tap, wide_scatter_tap: the same in a window so wide that finding it costs little.
        kernel_tap: one stencil weight, from its polynomial.
        row_tap: one tap of a stencil that combines whole rows.
        cached_cells: how many complex numbers stay in the cache.
        far_cell: each cell beyond those, which is fresh memory to write and a cache miss to read.
        correction: one value of a kernel's spectrum.
        stage: the fixed cost of one pass.
    """

    name: str
    phasor: float
    fused_term: float
    multiply_add: float
    move: float
    gather_tap: float
    wide_gather_tap: float
    scatter_tap: float
    wide_scatter_tap: float
    kernel_tap: float
    row_tap: float
    cached_cells: int
    far_cell: float
    correction: float
    stage: float

    def __repr__(self) -> str:
        return self.name

    def complex_product(self, rows: float, inner: float, columns: float) -> float:
        return 4 * self.multiply_add * rows * inner * columns

    def fft(self, length: int) -> float:
        return length * (12 * self.multiply_add * math.log2(length + 1) + 4 * self.move)

    def turns(self, batch: int) -> int:
        """How often a batch pays for a fixed cost: a CPU loops over its members, and a GPU does not."""
        return 1 if self is GPU else batch

    def block(self, on_cpu: int, numbers_each: int) -> int:
        """How many items to take at once. A CPU's block fits its cache; a GPU's is bounded only by memory."""
        return max(1, GPU_BLOCK_BYTES // (8 * numbers_each) if self is GPU else on_cpu)


CPU = Platform(
    "cpu",
    phasor=1.4,
    fused_term=0.9,
    multiply_add=0.025,
    move=1.5,
    gather_tap=0.35,
    wide_gather_tap=0.22,
    scatter_tap=3.0,
    wide_scatter_tap=1.5,
    kernel_tap=1.5,
    row_tap=0.15,
    cached_cells=50_000,
    far_cell=12.0,
    correction=8.0,
    stage=15_000.0,
)
"""Compiled by XLA for a CPU. The figures are fitted on two cores by ``experiments/benchmarks``."""

HOST = dataclasses.replace(
    CPU,
    name="host",
    phasor=4.0,
    fused_term=1.6,
    scatter_tap=1.0,
    wide_scatter_tap=0.6,
    kernel_tap=0.3,
    row_tap=math.inf,
    far_cell=6.0,
    correction=1.0,
    stage=10_000.0,
)
"""Not compiled: NumPy and FINUFFT on the same cores. NumPy has no quick stencil over rows."""

# NVIDIA publishes 34 TFLOP/s in float64 and 3.35 TB/s for the H100 SXM. A launch is taken as 5 µs.
_FLOP, _BYTE = 1 / 34_000, 1 / 3350
GPU = Platform(
    "gpu",
    phasor=50 * _FLOP + 32 * _BYTE,
    fused_term=60 * _FLOP,
    multiply_add=2 * _FLOP,
    move=32 * _BYTE,
    gather_tap=16 * _BYTE,
    wide_gather_tap=16 * _BYTE,
    scatter_tap=64 * _BYTE,
    wide_scatter_tap=64 * _BYTE,
    kernel_tap=24 * _FLOP + 16 * _BYTE,
    row_tap=16 * _BYTE,
    cached_cells=3_000_000,
    far_cell=32 * _BYTE,
    correction=100 * _FLOP,
    stage=15_000.0,
)
"""Compiled for any other device. The figures count operations and bytes, and a pass as three launches."""
