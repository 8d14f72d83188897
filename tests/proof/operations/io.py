"""Files, read back."""

import numpy as np

from jaxarray import io
from tests.proof.arrays import GRID
from tests.proof.operations.top_level import assert_is_the_field


def stream_pattern(one, tmp_path):
    io.stream_pattern(tmp_path / "pattern.nc", one.array, one.weights, GRID, tile_size=20, **one.unit)
    assert_is_the_field(one, io.read_pattern(tmp_path / "pattern.nc").field)


def write_weights(one, tmp_path):
    io.write_weights(tmp_path / "weights.csv", one.weights, one.array)
    assert np.array_equal(io.read_weights(tmp_path / "weights.csv"), one.weights)
    assert np.array_equal(io.read_layout(tmp_path / "weights.csv", columns=["x", "y", "z"]), one.positions)
