"""Studies: from a config to library calls, and from their outcome to a table and files.

Importing this package is cheap; JAX and pydantic load when a study runs.
"""

import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from jaxarray.errors import JaxarrayWarning

if TYPE_CHECKING:
    from jaxarray._studies.results import Results

__all__ = ["load_results", "run_study"]


def run_study(
    config: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, Any] | None = None,
) -> "Results":
    """Do what ``jaxarray run`` does, in JAX's current precision mode and on its default device.

    Args:
        config: a TOML file, or its contents as a mapping, whose paths are then relative to the
            working directory.
        out: the directory for the results. Without it, or ``output.directory``, nothing is written.
        overrides: values that replace the config's, by dotted key: ``{"beam.theta": 30}``.

    >>> results = run_study({"study": "pattern", "array": {"kind": "linear", "count": 10}})
    >>> round(results.metrics["directivity_dbi"], 3)
    10.0
    """
    from jaxarray._studies import loading, runner

    checked = loading.load(config, overrides or {})
    messages: list[str] = []
    try:
        return runner.run(checked, checked.output.directory if out is None else out, messages.append)
    finally:
        for message in messages:
            warnings.warn(message, JaxarrayWarning, stacklevel=2)


def load_results(path: str | os.PathLike[str]) -> "Results":
    """The results of an earlier run, from its directory or its results.json.

    They print as they did then, and have ``metrics``, ``tables`` and ``config``. ``weights``, ``positions``
    and ``pattern`` are read on first use, and are ``None`` if the run did not write them.

    >>> import tempfile
    >>> config = {"study": "pattern", "array": {"kind": "linear", "count": 10}}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = run_study(config, folder, overrides={"output": {"plots": False, "pattern": False}})
    ...     load_results(folder).positions.shape
    (10, 3)
    """
    from jaxarray._studies import results, stored

    file = stored.locate(path)
    return results.Results(stored.read_record(file), file.parent, None, file)
