"""The folder that holds a study's records.

    store/study.json          the manifest of the latest run
    store/runs/*.json         one per run: times, counts, versions, platform
    store/records/*.parquet   immutable chunks, each named by the digest of its bytes

Every file is written under a temporary name and renamed, so a reader sees all of it or none.
"""

import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from smoothsel.datafiles.write import write_atomically
from smoothsel.errors import InputError
from smoothsel.progress import notify
from smoothsel.study.store.manifest import FORMAT, Manifest

FLUSH_AFTER_SECONDS = 1.0
CHUNKS_PER_PACK = 256  # a week of one chunk a second would exhaust a cluster's file quota


class Record(NamedTuple):
    """One fit."""

    key: str
    replicate: int
    seconds: float
    measures: list[str]
    values: list[float]
    error: str | None = None
    warning: str | None = None
    example: list[list[float]] | None = None


SCHEMA = pa.schema(
    {
        "key": pa.string(),
        "replicate": pa.int32(),
        "seconds": pa.float64(),
        "measures": pa.list_(pa.string()),
        "values": pa.list_(pa.float64()),
        "error": pa.string(),
        "warning": pa.string(),
        "example": pa.list_(pa.list_(pa.float64())),
    },
    metadata={"smoothsel_format": str(FORMAT)},
)


@dataclass(frozen=True)
class Store:
    out: Path

    @property
    def root(self) -> Path:
        return self.out / "store"

    @contextmanager
    def locked(self, role: str = "run") -> Iterator[None]:
        """Wait for any other process in this role. The system frees a dead process's lock."""
        try:
            self.root.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"cannot use {self.out} for results: {error.strerror}") from None
        lock = FileLock(self.root / f"{role}.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            notify(f"Another run is using {self.out}; waiting for it to finish.")
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def write_manifest(self, manifest: Manifest) -> None:
        path = self.root / "study.json"
        if path.exists():
            _check_format(_read_json(path).get("format", FORMAT), path)
        write_atomically(path, json.dumps(asdict(manifest)))

    def read_manifest(self) -> Manifest:
        path = self.root / "study.json"
        if not path.is_file():
            raise InputError(f"{self.out} holds no stored run (there is no {path})")
        values = _read_json(path)
        _check_format(values.get("format", FORMAT), path)
        try:
            return Manifest.from_json(values)
        except (KeyError, TypeError):
            raise InputError(f"{path} is damaged; run the study again to restore it") from None

    def write_run(self, run: dict[str, Any]) -> None:
        write_atomically(self.root / "runs" / f"{run['id']}.json", json.dumps(run))

    def read_runs(self) -> list[dict[str, Any]]:
        runs = filter(None, map(_read_json, sorted(self.root.glob("runs/*.json"))))
        return sorted(runs, key=lambda run: run["start"])

    def write_chunk(self, table: pa.Table) -> Path:
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer, compression="zstd")
        content = buffer.getvalue().to_pybytes()
        path = self.root / "records" / _chunk_name(content)
        write_atomically(path, content)
        return path

    def chunks(self) -> Iterator[tuple[Path, bytes]]:
        """The intact chunks. A damaged one is named and set aside, so its fits count as missing."""
        seen: set[Path] = set()
        # Listing again finds the pack that a running shard has put in place of its chunks.
        while paths := sorted(set(self.root.glob("records/*.parquet")) - seen):
            seen.update(paths)
            for path in paths:
                try:
                    content = path.read_bytes()
                    if path.name != _chunk_name(content):
                        path.replace(path.with_suffix(".damaged"))
                        notify(
                            f"{path} is damaged; it was set aside, and a run recomputes its fits."
                        )
                        continue
                except FileNotFoundError:
                    continue
                yield path, content

    def read(self, keys: Iterable[str]) -> tuple[pa.Table, int]:
        """The records with these keys, and the number of other records."""
        wanted, tables, others = pa.array(keys, pa.string()), [SCHEMA.empty_table()], 0
        for path, content in self.chunks():
            table = pq.ParquetFile(pa.BufferReader(content)).read(use_threads=False)
            _check_format(int(table.schema.metadata[b"smoothsel_format"]), path)
            tables.append(table.filter(pc.is_in(table["key"], wanted)).cast(SCHEMA))
            others += len(table) - len(tables[-1])
        return pa.concat_tables(tables), others


@dataclass
class Writer:
    """Gathers records into about one chunk a second."""

    store: Store
    _waiting: list[Record] = field(default_factory=list)
    _written: dict[Path, pa.Table] = field(default_factory=dict)
    _flushed_at: float = 0.0

    def add(self, records: list[Record]) -> None:
        self._waiting += records
        if monotonic() - self._flushed_at >= FLUSH_AFTER_SECONDS:
            self.flush()

    def flush(self) -> None:
        if not self._waiting:
            return
        table = pa.table(list(map(list, zip(*self._waiting, strict=True))), schema=SCHEMA)
        self._written[self.store.write_chunk(table)] = table
        self._waiting, self._flushed_at = [], monotonic()
        if len(self._written) >= CHUNKS_PER_PACK:
            self._pack()

    def _pack(self) -> None:
        pack = self.store.write_chunk(pa.concat_tables(self._written.values()))
        with pack.open("rb+") as file:
            os.fsync(file.fileno())  # on the disk before the chunks that it replaces are gone
        for path in self._written:
            path.unlink(missing_ok=True)
        self._written = {}


def _chunk_name(content: bytes) -> str:
    return f"{hashlib.sha256(content).hexdigest()[:32]}.parquet"


def _read_json(path: Path) -> dict[str, Any]:
    try:
        values = json.loads(path.read_bytes())
    except ValueError:
        return {}
    return values if isinstance(values, dict) else {}


def _check_format(version: int, path: Path) -> None:
    if version > FORMAT:
        raise InputError(f"{path} has format {version}, from a later smoothsel; upgrade to read it")
