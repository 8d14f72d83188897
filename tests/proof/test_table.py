"""Every public operation that takes an array, on every kind of array.

Each cell agrees with the oracle, or is refused for the reason that is listed here.
"""

import importlib
import inspect

import pytest

from jaxarray._core.report import Report
from jaxarray.errors import InputError
from tests.proof.arrays import KINDS, LINES
from tests.test_public import exported, members

PACKAGES = [
    "top_level",
    "analysis",
    "coupling",
    "geometry",
    "hardware",
    "io",
    "optimize",
    "plots",
    "synthesis",
    "tapers",
    "transmit",
]
# These compile, draw or search for long.
SLOW = ("optimize.", "plots.", "hardware.monte_carlo", "hardware.search_states", "synthesis.equivalent_cone")
# These search the sphere, and are left to the slow tests on all but one kind.
SEARCHING = ("analysis.cross_polar", "hardware.analyze_expected", "transmit.analyze", "transmit.compare")


def all_but(*kinds):
    return [kind for kind in KINDS if kind not in kinds]


OFF_THE_XY_LATTICE = [
    "line on z",
    "oblique line",
    "rounded line",
    "upright plane",
    "sparse",
    "ring",
    "cylinder",
]
# For each operation, the words of a reason and the kinds that are refused for it.
REFUSALS = {
    "coupling.coupled_excitations": {"include the coupling already": ["embedded patterns"]},
    "coupling.dipole_impedance": {"must be elements.dipole": all_but("line on z", "ring", "in metres")},
    "hardware.subarray_labels": {"not on a lattice in the xy plane": OFF_THE_XY_LATTICE},
    "optimize.lobe_heights": {"must be a line": all_but(*LINES)},
    "plots.tiles": {"must lie on a lattice": OFF_THE_XY_LATTICE},
    "synthesis.equivalent_cone": {
        "whose near field is not known": all_but(
            "line on x", "oblique line", "rounded line", "sparse", "dead elements"
        )
    },
    "synthesis.monopulse_quadrants": {
        "difference_[xy] are all zero": ["line on x", "line on y", "line on z", "upright plane"],
        "needs mirror images in x and in y": ["oblique line", "rounded line", "sparse", "cylinder"],
    },
    "tapers.bayliss_circular": {"no element inside the aperture lies off the null's line": ["line on z"]},
    "transmit.compare_schemes": {
        "on a line along x or y, or on a lattice in the xy plane": OFF_THE_XY_LATTICE,
        "they do not add at broadside": ["rotated elements"],
    },
}


def takes_an_array(function):
    return any(
        "AntennaArray" in str(parameter.annotation) or name.endswith("array")
        for name, parameter in inspect.signature(function).parameters.items()
    )


def public_operations():
    """By name; one that the top level takes from a package goes by that package's name."""
    found = {}
    for name, value in exported():
        if inspect.isclass(value):
            methods = {f"{name}.{member}": getattr(value, member, None) for member in members(value)}
            named = {key: method for key, method in methods.items() if inspect.isfunction(method)}
            # A result holds an array without doing anything to it.
            if not issubclass(value, Report | Exception):
                named[name] = value
        else:
            named = {name: value} if callable(value) else {}
        found |= {function: key for key, function in named.items() if takes_an_array(function)}
    return sorted(name if "." in name else f"top_level.{name}" for name in found.values())


MODULES = {name: importlib.import_module(f"tests.proof.operations.{name}") for name in PACKAGES}
OPERATIONS = public_operations()


def check_of(operation):
    package, _, name = operation.partition(".")
    return getattr(MODULES.get(package), name.replace(".", "_"), None)


def cells():
    for operation in filter(check_of, OPERATIONS):
        marks = getattr(MODULES[operation.partition(".")[0]], "MARKS", [])
        for kind in KINDS:
            slow = operation.startswith(SLOW) or (operation.startswith(SEARCHING) and kind != "cylinder")
            yield pytest.param(operation, kind, marks=marks + [pytest.mark.slow] * slow)


def test_every_operation_that_takes_an_array_has_a_check():
    missing = [operation for operation in OPERATIONS if not inspect.isfunction(check_of(operation))]
    assert missing == [], "add a function of the same name to tests/proof/operations/"


def test_operations_are_found_however_they_name_their_array():
    by_annotation = {"synthesis.equivalent_cone", "plots.layouts", "optimize.two_way_sidelobes"}
    assert by_annotation | {"top_level.pattern", "analysis.analyze"} <= set(OPERATIONS)


def test_every_refusal_names_a_cell():
    assert set(REFUSALS) <= set(OPERATIONS)
    assert {kind for row in REFUSALS.values() for kinds in row.values() for kind in kinds} <= set(KINDS)


@pytest.mark.parametrize(("operation", "kind"), list(cells()))
def test_cell(operation, kind, request):
    check = check_of(operation)
    arguments = [KINDS[kind]]
    if "tmp_path" in inspect.signature(check).parameters:
        arguments.append(request.getfixturevalue("tmp_path"))
    reasons = [words for words, kinds in REFUSALS.get(operation, {}).items() if kind in kinds]
    if reasons:
        with pytest.raises(InputError, match=reasons[0]):
            check(*arguments)
    else:
        check(*arguments)
