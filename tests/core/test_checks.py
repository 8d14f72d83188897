import jax
import numpy as np
import pytest

from jaxarray._core import checks
from jaxarray.errors import InputError


def test_real_makes_a_read_only_float64_copy():
    given = np.array([1.0, 2.0])
    checked = checks.real("x", given)
    given[0] = 5
    assert checked.tolist() == [1, 2] and not checked.flags.writeable
    assert checks.real("x", np.float32(1)).dtype == np.float64


def test_traced_values_pass_unread():
    assert float(jax.jit(lambda x: checks.positive("x", x))(-1.0)) == -1


def test_counts_and_weights_take_numpy_integers():
    assert checks.count("n", np.int32(3)) == checks.count("n", np.array(3)) == 3
    assert checks.weights(np.arange(3), 3).dtype == np.float64


@pytest.mark.parametrize(
    "check, arguments, message",
    [
        (checks.real, ("x", [[1, np.inf]]), r"x\[0, 1\] is inf"),
        (checks.real, ("x", "1"), "x must be a number"),
        (checks.real, ("x", [[1], [1, 2]]), "regular array"),
        (checks.real, ("x", 1j), "x must be real"),
        (checks.positive, ("x", [1, 0]), "above zero, not 0"),
        (checks.non_negative, ("x", -2), "zero or more, not -2"),
        (checks.single, ("x", np.ones(2)), "single number"),
        (checks.count, ("n", True), "whole number"),
        (checks.count, ("n", 2.5), "not 2.5"),
        (checks.choice, ("method", "NUFT", ["nufft", "direct"]), "did you mean 'nufft'"),
        (checks.weights, (np.ones((2, 3)), 6), r"reshape\(6\)"),
        (checks.weights, ([1, np.nan],), r"weights\[1\] is nan"),
        (checks.radiating, (np.array([[1, 0], [0, 0]]),), "all zero"),
    ],
)
def test_messages_name_the_argument_and_the_fault(check, arguments, message):
    with pytest.raises(InputError, match=message):
        check(*arguments)


def test_concrete_values_and_one_set():
    assert checks.number("x", np.float32(2), checks.positive) == 2.0
    assert checks.number_list("x", 3).tolist() == [3.0]
    assert checks.one_set(np.ones(2, np.complex64), 2).dtype == np.complex128
    assert not checks.one_set([0, 0], allow_zero=True).any()
    for call, message in [
        (lambda: checks.number("x", [1, 2]), "x must be a single number"),
        (lambda: checks.number("x", 0, checks.positive), "x must be above zero"),
        (lambda: checks.number_list("x", [[1]]), "x must be a flat list"),
        (lambda: checks.one_set(np.ones((3, 2))), r"one set, of shape \(2,\), not \(3, 2\)"),
        (lambda: checks.one_set([0, 0]), "all zero"),
        (lambda: jax.jit(lambda x: checks.concrete("x", x))(1.0), "x cannot be traced"),
    ]:
        with pytest.raises(InputError, match=message):
            call()
