"""The folder that holds a study's records.

    store/study.json          the manifest of the latest run
    store/runs/*.json         one per run: times, counts, versions, platform
    store/records/*.parquet   immutable chunks, each named by the digest of its bytes

Every file is written under a temporary name and renamed, so a reader sees all of it or none.
A store may come from someone else, so nothing in it chooses where a file is written.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from time import monotonic
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from smoothsel.datafiles.write import write_atomically
from smoothsel.errors import InputError
from smoothsel.progress import notify
from smoothsel.study.store.lock import held
from smoothsel.study.store.manifest import FORMAT, Manifest
from smoothsel.study.store.record import Note, Record

FLUSH_AFTER_SECONDS = 1.0
BYTES_PER_PACK = 64_000_000
ROWS_AT_ONCE = 65_536
CHUNKS_PER_PACK = 256  # a week of one chunk a second would exhaust a cluster's file quota
_OWN_ENTRY = re.compile(
    r"(study|figures|statistics)\.json|runs|records|[\w-]+\.(lock|holder)|\.\w+\.tmp"
)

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
        "notes": pa.list_(pa.struct(dict.fromkeys(Note._fields, pa.string()))),
        "kept": pa.large_binary(),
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
        """Wait for any other process in this role."""
        self._refuse_links()
        try:
            self.root.mkdir(parents=True, exist_ok=True)
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            raise InputError(f"cannot use {self.out} for results: {error.strerror}") from None
        with held(self.root / f"{role}.lock", self.out):
            yield

    def _refuse_links(self) -> None:
        """The store itself may be a link, to a scratch disk, if nothing but a store is there."""
        entries = list(self.root.iterdir()) if self.root.is_dir() else []
        links = [path for path in entries if path.is_symlink()]
        if self.root.is_symlink() and not all(_OWN_ENTRY.fullmatch(path.name) for path in entries):
            links.append(self.root)
        if links:
            raise InputError(f"{links[0]} is a link, and smoothsel will not write through it")

    def write_manifest(self, manifest: Manifest) -> None:
        path = self.root / "study.json"
        if path.exists():
            earlier = _read_json(path)
            if earlier and not {"format", "rows"} & earlier.keys():
                raise InputError(f"{path} is not smoothsel's; move it, or use another --out")
            _check_format(earlier.get("format", FORMAT), path)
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
        name = str(run.get("id"))
        if not re.fullmatch(r"[0-9a-f]{12}", name):
            name = hashlib.sha256(ascii(name).encode()).hexdigest()[:12]
        write_atomically(self.root / "runs" / f"{name}.json", json.dumps(run))

    def read_runs(self) -> list[dict[str, Any]]:
        runs = map(_read_json, sorted(self.root.glob("runs/*.json")))
        return sorted(filter(_is_run, runs), key=lambda run: run["start"])

    def write_chunk(self, table: pa.Table) -> Path:
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer, compression="zstd")
        content = buffer.getvalue().to_pybytes()
        path = self.root / "records" / _chunk_name(content)
        write_atomically(path, content)
        return path

    def chunks(self) -> Iterator[tuple[Path, bytes]]:
        """The intact chunks. A damaged one is named, and its fits count as missing."""
        seen: set[Path] = set()
        # Listing again finds the pack that a running shard has put in place of its chunks.
        while paths := sorted(set(self.root.glob("records/*.parquet")) - seen):
            seen.update(paths)
            for path in paths:
                try:
                    content = path.read_bytes() if path.is_file() else b""
                except FileNotFoundError:
                    continue
                if path.name == _chunk_name(content):
                    yield path, content
                elif path.exists():
                    self._set_aside(path)

    def _set_aside(self, path: Path) -> None:
        notify(f"{path} is damaged; it is left out, and a run recomputes its fits.")
        is_chunk = re.fullmatch("[0-9a-f]{32}", path.stem)
        if is_chunk and not (self.root.is_symlink() or path.parent.is_symlink()):
            with suppress(OSError):
                path.replace(path.with_suffix(".damaged"))

    def batches(self, with_kept: bool = False) -> Iterator[pa.RecordBatch]:
        """All records, a few at a time. Columns that an earlier format lacks are empty."""
        schema = SCHEMA if with_kept else SCHEMA.remove(SCHEMA.get_field_index("kept"))
        for path, content in self.chunks():
            try:
                file = pq.ParquetFile(pa.BufferReader(content))
                _check_format(int(file.schema_arrow.metadata[b"smoothsel_format"]), path)
                names = [name for name in schema.names if name in file.schema_arrow.names]
                for batch in file.iter_batches(ROWS_AT_ONCE, columns=names, use_threads=False):
                    columns = [
                        batch[name].cast(kind) if name in names else pa.nulls(len(batch), kind)
                        for name, kind in zip(schema.names, schema.types, strict=True)
                    ]
                    yield pa.record_batch(columns, schema=schema)
            except (pa.ArrowException, KeyError, TypeError):
                raise InputError(f"{path} does not hold smoothsel's records") from None


@dataclass
class Writer:
    """Gathers records into about one chunk a second."""

    store: Store
    _waiting: list[Record] = field(default_factory=list)
    _written: dict[Path, pa.Table] = field(default_factory=dict)
    _flushed_at: float = field(default_factory=monotonic)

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
        size = sum(table.nbytes for table in self._written.values())
        if len(self._written) >= CHUNKS_PER_PACK or size > BYTES_PER_PACK:
            self._pack()

    def _pack(self) -> None:
        pack = self.store.write_chunk(pa.concat_tables(self._written.values()))
        with pack.open("rb+") as file:
            os.fsync(file.fileno())  # on the disk before the chunks that it replaces are gone
        for path in self._written.keys() - {pack}:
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


def _is_run(values: dict[str, Any]) -> bool:
    return isinstance(values.get("start"), str) and isinstance(values.get("versions"), dict)


def _check_format(version: object, path: Path) -> None:
    if not isinstance(version, int) or version > FORMAT:
        raise InputError(f"{path} has format {version}, from a later smoothsel; upgrade to read it")
