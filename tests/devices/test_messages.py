import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from jaxarray._core.devices.messages import decode, encode
from jaxarray._studies.sweep.run import _Point
from jaxarray.errors import ConvergenceError, InputError

LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | st.text()
LEAVES |= arrays(st.sampled_from(["f4", "c16", "i8", "?"]), array_shapes(min_dims=0, min_side=0, max_side=3))
VALUES = st.recursive(
    LEAVES,
    lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(st.text(), inner),
    max_leaves=8,
)


@given(VALUES)
def test_values_come_back_as_they_were(value):
    with np.printoptions(floatmode="unique"):
        assert repr(decode(encode(value))) == repr(value)


@pytest.mark.parametrize(
    ("sent", "kind"),
    [(InputError("x"), InputError), (ConvergenceError("x"), ConvergenceError), (KeyError("x"), RuntimeError)],
)
def test_errors_keep_their_text_and_what_the_exit_code_needs(sent, kind):
    point = decode(encode(_Point({}, sent, [])))
    assert (type(point), type(point.error)) == (_Point, kind)
    assert "x" in str(point.error)


@pytest.mark.parametrize("names", [("builtins", "tuple"), ("jaxarray._studies.sweep.run", "write_csv")])
def test_only_our_named_tuples_are_built(names):
    with pytest.raises(RuntimeError, match="same version"):
        decode(json.dumps(["tuple", [], *names]).encode())
