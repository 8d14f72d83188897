import os
import warnings

import jax
import numpy as np
import pytest
from jax.experimental.compilation_cache import compilation_cache

from jaxarray.cli import _cache

SETTINGS = ("jax_compilation_cache_dir", "jax_persistent_cache_min_compile_time_secs")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("JAXARRAY_CACHE_DIR", str(tmp_path))
    before = {name: getattr(jax.config, name) for name in SETTINGS}
    compilation_cache.reset_cache()
    yield tmp_path
    for name, value in before.items():
        jax.config.update(name, value)
    compilation_cache.reset_cache()


def run():
    """A new function each time, so that only the folder can know its code."""
    with _cache.compile_cache():
        assert jax.jit(lambda x: 3 * x + 1)(np.arange(2.0)).tolist() == [1, 4]


@pytest.mark.parametrize("share", [0, 0.5])
def test_a_truncated_entry_is_replaced_in_silence(folder, share):
    run()
    (entry,) = folder.iterdir()
    size = entry.stat().st_size
    os.truncate(entry, int(share * size))
    run()
    assert entry.stat().st_size > 0.9 * size
    os.utime(entry, (1000, 1000))
    run()
    assert entry.stat().st_mtime == 1000  # It was read, and not written again.


def test_the_least_recently_used_entries_go_and_other_files_stay(folder, monkeypatch):
    monkeypatch.setattr(_cache, "MOST_BYTES", 250)
    times = {"old_but_read": (400, 100), "unused": (200, 200), "new": (300, 300), "older": (150, 150)}
    for name, read_and_written in times.items():
        entry = folder / f"{name}-{'0' * 64}-cache"
        entry.write_bytes(bytes(100))
        os.utime(entry, read_and_written)
    (folder / "my-cache").write_bytes(bytes(1000))
    with _cache.compile_cache():
        pass
    assert {path.name.partition("-")[0] for path in folder.iterdir()} == {"old_but_read", "new", "my"}


def test_other_warnings_pass(folder):
    with pytest.warns(UserWarning, match="something else"), _cache.compile_cache():
        warnings.warn("something else", stacklevel=1)
