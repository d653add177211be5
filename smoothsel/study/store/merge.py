"""Joining the stores of an array job's shards."""

from dataclasses import replace

import numpy as np

from smoothsel.datafiles.write import write_atomically
from smoothsel.errors import InputError
from smoothsel.progress import notify
from smoothsel.study.store.folder import Store
from smoothsel.study.store.manifest import Manifest
from smoothsel.study.store.provenance import differences
from smoothsel.study.store.records import read_records
from smoothsel.study.store.shards import shard_of

_CODE = "their code or data files"


def check_shards(shards: list[Store]) -> Manifest:
    """The study that the shards make up; an error if they differ or leave a gap."""
    manifest = shards[0].read_manifest()
    for shard in shards[1:]:
        if difference := _difference(manifest, shard.read_manifest()):
            folders = f"{shards[0].out} and {shard.out}"
            cause = _versions_apart(shards[0], shard) if difference == _CODE else ""
            raise InputError(
                f"{folders} are different studies: they differ in {cause or difference}"
            )
        if apart := _versions_apart(shards[0], shard):
            notify(f"Warning: {shards[0].out} and {shard.out} differ in {apart}.")
    lacking = [np.ones(manifest.replicates[row.cell], dtype=bool) for row in manifest.rows]
    for shard in shards:
        for gaps, stored in zip(lacking, read_records(shard, manifest)[0], strict=True):
            gaps[stored.replicates - 1] = False
    owners: set[int] = set()
    for gaps, row in zip(lacking, manifest.rows, strict=True):
        stream = manifest.streams[row.cell]
        owners.update(shard_of(stream, np.flatnonzero(gaps) + 1, manifest.shards).tolist())
    if owners:
        names = ", ".join(f"{owner}/{manifest.shards}" for owner in sorted(owners))
        raise InputError(f"missing or unfinished shards: {names}; run them and merge again")
    return replace(manifest, shards=1)


def copy_shards(shards: list[Store], manifest: Manifest, target: Store) -> None:
    for shard in shards:
        if shard.root.resolve() == target.root.resolve():
            continue
        for path, content in shard.chunks():
            write_atomically(target.root / path.relative_to(shard.root), content)
        for run in shard.read_runs():
            target.write_run(run)
    target.write_manifest(manifest)


def _difference(one: Manifest, other: Manifest) -> str:
    same_keys = _keys(one) == _keys(other)
    if same_keys and sorted(one.replicates) == sorted(other.replicates):
        return ""
    keys = (
        "seed",
        "replicates",
        "data",
        "vary",
        "methods",
        "skip",
        "measures",
        "fixed_design",
        "common_random_numbers",
    )
    differing = [key for key in keys if one.config.get(key) != other.config.get(key)]
    return ", ".join(differing) or _CODE


def _keys(manifest: Manifest) -> set[str]:
    return {row.key for row in manifest.rows} | set(manifest.measure_keys)


def _versions_apart(one: Store, other: Store) -> str:
    runs = one.read_runs(), other.read_runs()
    apart = differences(runs[0][-1]["versions"], runs[1][-1]["versions"]) if all(runs) else ""
    return apart and f"the versions that they ran under: {apart}"
