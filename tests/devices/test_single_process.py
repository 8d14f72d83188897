import importlib
import sys

import jax
import jax.experimental.multihost_utils  # JAX imports it late, and would have renamed its own uses.
import numpy as np

import jaxarray as jxa


def test_a_rename_in_jaxs_private_modules_does_not_stop_one_process(monkeypatch):
    import jaxarray._core.devices as imported_before

    monkeypatch.delattr(jax._src, "distributed")
    monkeypatch.setitem(sys.modules, "jax._src.distributed", None)
    # Importing must not need the module either, so the package is imported afresh.
    monkeypatch.setattr(jxa._core, "devices", imported_before)
    for name in [name for name in sys.modules if name.startswith("jaxarray._core.devices")]:
        monkeypatch.delitem(sys.modules, name)
    devices = importlib.import_module("jaxarray._core.devices")
    assert devices is not imported_before and devices.is_leader()
    with devices.sharded(), jxa.sharded():
        field = jxa.array_factor(jxa.geometry.linear(4), np.ones(4), jxa.Directions(0, 0))
    np.testing.assert_allclose(field, 4)
