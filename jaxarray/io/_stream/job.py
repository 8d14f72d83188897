"""Patterns larger than memory, computed and written a tile at a time."""

from __future__ import annotations

import contextlib
import dataclasses
import hashlib
import math
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxarray._core import progress
from jaxarray._core.files import PathLike, as_path
from jaxarray.errors import InputError
from jaxarray.io import _patterns
from jaxarray.io._stream import file as _stream_file

if TYPE_CHECKING:
    from jaxarray._core.arrays import Array, ArrayLike
    from jaxarray._core.grids import Grid
    from jaxarray._response import Field
    from jaxarray.geometry import AntennaArray
    from jaxarray.io._stream.tiles import Tile, Tiling

# Each tile repeats the array's FFT, so tiles are as large as a modest memory allows.
TILE_SIZE = 4_000_000

_LABEL = "Streaming the pattern"
_PROBE_ANGLES = ((3.0, 29.0, 47.0, 71.0, 88.0, 109.0, 141.0), (17.0, 203.0, 97.0, 311.0, 151.0, 59.0, 263.0))


def _no_extra(field: Field, grid: Grid) -> Mapping[str, np.ndarray]:
    return {}


@dataclass(frozen=True, eq=False)
class PatternJob:
    """All that fixes the contents of a pattern file.

    Attributes:
        options: the keywords of ``jaxarray.pattern``.
        extra: further variables on any part of the grid. Its ``repr`` stands for it in the fingerprint.
    """

    array: AntennaArray
    weights: Array
    grid: Grid
    options: Mapping[str, Any]
    attributes: Mapping[str, Any] = dataclasses.field(default_factory=dict)
    extra: Callable[[Field, Grid], Mapping[str, np.ndarray]] = _no_extra

    def field(self, part: Grid, **options: Any) -> Field:
        from jaxarray import _response

        return _response.pattern(self.array, self.weights, part, **{**self.options, **options})

    def tiles(self, tile_size: int | None = None, batch: int = 1) -> Tiling:
        from jaxarray.io._stream.tiles import Tiling

        return Tiling(self.grid, max((tile_size or TILE_SIZE) // batch, 1))

    def _method(self, tiles: Tiling, batch: int) -> str:
        """The middle tile's method serves every band of θ, so that they share one compilation."""
        from jaxarray import _response
        from jaxarray._core.grids import ThetaPhi

        asked, wavelength, tol = (self.options[name] for name in ("method", "wavelength", "tol"))
        if asked != "auto" or not isinstance(self.grid, ThetaPhi) or not _response.shares_pattern(self.array):
            return str(asked)
        middle, batch = tiles[len(tiles) // 2].grid, batch // np.size(wavelength)
        chosen = _response.choose_method(self.array, middle, wavelength=wavelength, tol=tol, batch=batch)
        # Resampling is planned for each band anyway, and may not fit them all.
        return "auto" if chosen == "resample" else chosen

    def _variables(self, field: Field, part: Grid) -> dict[str, np.ndarray]:
        return _patterns._variables(field, part, self.extra(field, part))

    def _fingerprint(self, *more: object) -> str:
        import jax

        from jaxarray._core.arrays import digest

        leaves, structure = jax.tree.flatten((self.array, self.weights, self.grid, dict(self.options), more))
        numbers = [np.asarray(leaf) for leaf in leaves]
        described = f"{structure} {self.extra!r} {[leaf.dtype for leaf in numbers]}"
        # Addresses in memory change from run to run.
        return hashlib.sha256(re.sub(r" at 0x\w+", "", described).encode() + digest(*numbers)).hexdigest()

    def _prepare(self, file: _stream_file.PartialFile, sample: Field, tiles: Tiling) -> None:
        """Take up this job's partial file or start one, if the disk has room for the rest."""
        attributes = _patterns.file_attributes(self.grid, sample.has_phase, self.attributes)
        sampled = self._variables(sample, _probe_grid())
        shells = {
            name: np.broadcast_to(values.dtype.type(0), values.shape[:-1] + self.grid.shape)
            for name, values in sampled.items()
        }

        def lay_out(path: Path) -> dict[str, int]:
            import h5py

            _patterns.create_file(path, self.grid, attributes, shells, empty=True)
            with h5py.File(path, "r") as stored:
                return {name: stored[name].id.get_offset() for name in shells}

        fingerprint = self._fingerprint(attributes, tiles.most, str(sample.e_theta.dtype))
        probe = np.stack([sample.e_theta, sample.e_phi]).astype(complex).view(float).ravel()
        is_resumed = file.resume(fingerprint, probe)
        file.require_room(sum(shell.nbytes for shell in shells.values()) * (1 - file.done / len(tiles)))
        if not is_resumed:
            file.start(fingerprint, probe, lay_out)

    def _store(self, file: _stream_file.PartialFile | None, tile: Tile, method: str) -> None:
        field = self.field(tile.grid, method=method)
        if file is not None:
            variables = self._variables(field, tile.grid).items()
            size = math.prod(tile.grid.shape)
            rows = {name: values.reshape(-1, size)[:, tile.repeated :] for name, values in variables}
            file.add(rows, tile.first, self.grid.shape)

    def stream(self, path: Path, *, tile_size: int | None = None, kept_at: Path | None = None) -> None:
        """Write the file. A partial file ``kept_at`` another place stays there for the caller to discard."""
        from jaxarray._core import devices

        sample = self.field(_probe_grid(), method="direct")
        batch = math.prod(sample.e_theta.shape[:-1])
        tiles, team = self.tiles(tile_size, batch), devices.team()
        method = self._method(tiles, batch)

        def is_joint() -> bool:
            return team is not None and team.agrees(_LABEL, len(tiles))

        try:
            with contextlib.ExitStack() as stack:
                file, done = None, 0
                if devices.is_leader():
                    file = stack.enter_context(
                        _stream_file.opened(kept_at or _stream_file.partial_beside(path))
                    )
                    self._prepare(file, sample, tiles)
                    done = file.done
                if team is not None and is_joint():  # only the leader knows where to resume
                    done = int(team.exchange(str(done).encode())[0])
                for index in range(done, len(tiles)):
                    if not is_joint() and file is None:
                        return
                    progress.report(_LABEL, index, len(tiles))
                    self._store(file, tiles[index], method)
                if file is not None:
                    _publish(file.path, path, keep=kept_at is not None)
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror or error}") from error
        is_joint()  # so that no process goes on before the file is there
        progress.report(_LABEL, len(tiles), len(tiles))


def _probe_grid() -> Grid:
    from jaxarray._core.grids import Directions

    return Directions(*_PROBE_ANGLES)


def _publish(partial: Path, path: Path, keep: bool) -> None:
    if keep:
        with contextlib.suppress(OSError):  # not every file system has links
            return os.link(partial, path)
    if path.exists():
        partial.chmod(path.stat().st_mode)
    os.replace(partial, path)


def stream_pattern(
    path: PathLike,
    array: AntennaArray,
    weights: ArrayLike,
    grid: Grid,
    *,
    wavelength: ArrayLike = 1,
    tol: float | None = None,
    method: str = "auto",
    attributes: Mapping[str, Any] | None = None,
    tile_size: int = TILE_SIZE,
) -> None:
    """Compute ``jaxarray.pattern`` a tile at a time, into the file that ``write_pattern`` would make.

    The file grows as ``path`` + ``.partial`` and takes its name when it is whole. After a kill, the same
    call goes on from the last finished tile; any other call starts afresh. Inside ``jaxarray.sharded``
    each tile is shared between the devices; every process makes the call, and the first writes.

    Args:
        path: by custom, ending in ``.nc``. It takes 32 bytes a value in float64, and 16 in float32.
        array, weights, grid, wavelength, tol, method: as for ``jaxarray.pattern``, and not traced.
        attributes: text and numbers to keep with it.
        tile_size: the most values in a tile, counting the whole batch. It sets the memory needed.

    >>> import tempfile
    >>> from jaxarray import ThetaPhi, geometry, io
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     stream_pattern(f"{folder}/pattern.nc", geometry.linear(4), [1, 1, 1, 1], ThetaPhi([0, 30], 0))
    ...     io.read_pattern(f"{folder}/pattern.nc").field.power.round(4).tolist()
    [[16.0], [0.0]]
    """
    from jaxarray import _response
    from jaxarray._core.arrays import is_traced
    from jaxarray._core.checks import count

    target = Path(os.path.realpath(as_path(path)))
    if target.exists() and not target.is_file():
        raise InputError(f"cannot write {path}: it is a folder or a device; name a file")
    _patterns.check_stored_grid(grid)
    if is_traced(array, weights, grid, wavelength):
        raise InputError("stream_pattern writes a file, so it cannot be traced; call it outside jit and grad")
    weights, wavelength, options = _response.check_arguments(
        array, weights, _probe_grid(), wavelength, tol, method
    )
    job = PatternJob(array, weights, grid, {"wavelength": wavelength, **options}, attributes or {})
    job.stream(target, tile_size=count("tile_size", tile_size))
