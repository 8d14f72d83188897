"""A job to compile, and the count of kernel launches in XLA's compiled text."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

import jax

_FREE = {
    *("parameter", "constant", "tuple", "get-tuple-element", "bitcast"),
    *("opt-barrier", "after-all", "partition-id", "replica-id"),
}
_HEADER = re.compile(r"^(ENTRY )?%([\w.\-]+) \(.*\{$")
# The result's type may be a tuple with spaces in it; the operation is the first word before a bracket.
_OPERATION = re.compile(r" = .*? ([a-z][a-z\-]*)\(")


class Job(NamedTuple):
    """``prepare()`` gives a function and its arguments, of which only shapes and types are used.

    A loop whose length depends on the data counts as one turn, so ``most_launches`` then limits a turn.
    """

    name: str
    prepare: Callable[[], tuple[Callable[..., Any], tuple[Any, ...]]]
    most_launches: int = 200
    most_bytes: float = 4e9


def compile_for(device: Any, job: Job) -> Any:
    function, arguments = job.prepare()
    sharding = jax.sharding.NamedSharding(jax.sharding.Mesh([device], ("x",)), jax.sharding.PartitionSpec())
    shapes = jax.tree.map(
        lambda leaf: jax.ShapeDtypeStruct(jax.typeof(leaf).shape, jax.typeof(leaf).dtype, sharding=sharding),
        arguments,
    )
    return jax.jit(function).lower(*shapes).compile()


def launches(text: str) -> int:
    """Kernels, library calls and copies in one run; of several branches, the longest counts."""
    computations: dict[str, list[str]] = {}
    entry, lines = "", []
    for line in text.splitlines():
        if header := _HEADER.match(line):
            lines = computations[header[2]] = []
            entry = header[2] if header[1] else entry
        elif line.startswith("  "):
            lines.append(line)

    def called(line: str, *roles: str) -> list[int]:
        found = re.findall(rf"\b(?:{'|'.join(roles)})=(\{{[^}}]*\}}|%[\w.\-]+)", line)
        return [count(name) for names in found for name in re.findall(r"%([\w.\-]+)", names)]

    def count(name: str) -> int:
        total = 0
        for line in computations[name]:
            operation = _OPERATION.search(line)[1]
            if operation == "while":
                turns = re.search(r'"known_trip_count":\{"n":"(\d+)"', line)
                total += int(turns[1] if turns else 1) * sum(called(line, "body", "condition"))
            elif operation == "conditional":
                total += max(called(line, "branch_computations", "true_computation", "false_computation"))
            elif operation == "call":
                total += sum(called(line, "to_apply"))
            else:
                total += operation not in _FREE and not operation.endswith("-done")
        return total

    return count(entry)


def memory(compiled: Any) -> int:
    """Bytes of the arguments, the results and the scratch space together."""
    sizes = compiled.memory_analysis()
    return sizes.argument_size_in_bytes + sizes.output_size_in_bytes + sizes.temp_size_in_bytes
