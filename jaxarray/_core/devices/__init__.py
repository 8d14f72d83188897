"""Sharing work between devices, and between the processes that ``jax.distributed`` has joined.

Every process runs the same program. Before a shared step they compare what they are about to do, and if
they differ, as when only the leader goes on to write files, each works alone from there. So none waits
for a step that another will never take.
"""

from jaxarray._core.devices.cluster import collect, is_leader, post
from jaxarray._core.devices.jobs import job_slots, map_jobs
from jaxarray._core.devices.shards import map_shards
from jaxarray._core.devices.teams import sharded, team, unsharded

__all__ = [
    "collect",
    "is_leader",
    "job_slots",
    "map_jobs",
    "map_shards",
    "post",
    "sharded",
    "team",
    "unsharded",
]
