"""Values as bytes, as wire.R reads and writes them.

A value is four int32 (type, length, number of dimensions, whether it has names), then its
dimensions, its items and its names. Functions and models stay where they are, and go by number.
"""

from collections.abc import Callable, Iterator, Mapping
from io import BytesIO
from os import PathLike, fspath
from typing import Any

import numpy as np

NULL, DOUBLE, LOGICAL, STRING, LIST, R_OBJECT, R_FUNCTION, PYTHON_FUNCTION = range(8)

Reference = tuple[int, int]  # one of the last three types, and the object's number


def encode(value: Any, refer: Callable[[Any], Reference]) -> Iterator[bytes]:
    value = _as_array_if_even(fspath(value) if isinstance(value, PathLike) else value)
    if value is None:
        yield _header(NULL, 0)
    elif isinstance(value, np.ndarray):
        kind = {"b": LOGICAL, "U": STRING}.get(value.dtype.kind, DOUBLE)
        yield _header(kind, value.size, value.shape if value.ndim > 1 else ())
        if kind == STRING:
            yield _strings(value.ravel("F"))
        else:
            yield value.astype(np.float64).tobytes("F")
    elif isinstance(value, Mapping | list | tuple):
        is_named = isinstance(value, Mapping)
        yield _header(LIST, len(value), named=is_named)
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from encode(item, refer)
        yield _strings(value) if is_named else b""
    else:
        yield _header(*refer(value))


def _as_array_if_even(value: Any) -> Any:
    """Numbers, flags or texts of one kind make a vector, and equal rows of them a matrix."""
    if isinstance(value, list | tuple):
        items = [_as_array_if_even(item) for item in value]
        if not all(isinstance(item, np.ndarray) for item in items):
            return value
        is_even = len({(item.shape, item.dtype.kind == "U") for item in items}) <= 1
        return np.array(items) if is_even else value
    if isinstance(value, int | float | str | np.generic) or hasattr(value, "__array__"):
        array = np.asarray(value)
        return array if array.dtype.kind in "biufU" else array.tolist()
    return value


def _header(kind: int, length: int, shape: tuple[int, ...] = (), named: bool = False) -> bytes:
    return np.array([kind, length, len(shape), named, *shape], dtype=np.int32).tobytes()


def _strings(texts: Any) -> bytes:
    return b"".join(str(text).encode(errors="replace") + b"\0" for text in texts)


def decode(stream: BytesIO, dereference: Callable[[Reference], Any]) -> Any:
    """A vector of length 1 becomes a scalar, and anything with names a dict."""
    kind, length, dimensions, is_named = np.frombuffer(stream.read(16), np.int32).tolist()
    shape = np.frombuffer(stream.read(4 * dimensions), np.int32).tolist()
    if kind == NULL:
        return None
    if kind > LIST:
        return dereference((kind, length))
    items: Any
    if kind == LIST:
        items = [decode(stream, dereference) for _ in range(length)]
    elif kind == STRING:
        items = [_string(stream) for _ in range(length)]
    else:
        items = np.frombuffer(stream.read(8 * length), np.float64).copy()
        if kind == LOGICAL and not np.isnan(items).any():
            items = items.astype(bool)
        items = items.reshape(shape or -1, order="F")
    if is_named:
        return dict(zip([_string(stream) for _ in range(length)], items, strict=True))
    if length == 1 and kind != LIST and not shape:
        return items[0] if kind == STRING else items.item()
    return items


def _string(stream: BytesIO) -> str:
    return b"".join(iter(lambda: stream.read(1).strip(b"\0"), b"")).decode(
        errors="backslashreplace"
    )
