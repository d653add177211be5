"""How an array job divides a study."""

from typing import Any


def shard_of(stream: str, replicates: Any, shards: int) -> Any:
    """The shard, from 1, that computes each replicate. Cells start at different shards."""
    return (replicates + int(stream[:6], 16)) % shards + 1
