"""Turning what the caller has into a trace that the native module can read."""

import io
import os
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sized
from dataclasses import dataclass, field
from typing import Any

from ._events import Columns, Events, columns_of
from ._groups import Groups, groups_of
from ._options import ReadOptions, settings
from ._prompts import Prompts, Tokens, tokens_of

Path = str | os.PathLike[str]

Trace = Path | Events | Prompts | Iterable[int] | Iterable[str] | Iterable[bytes] | Iterable[os.PathLike[str]]
"""A file, ``pathlib.Path`` objects to join, `Events`, `Prompts`, or an array or iterable of keys."""


@dataclass
class Source:
    reading: dict[str, str]
    name: str | None = None
    paths: list[str] = field(default_factory=list)
    keys: object = None
    sizes: object = None
    has_sizes: bool = False
    columns: Columns | None = None
    prompts: Tokens | None = None
    groups: Groups | None = None
    stop: threading.Event | None = None


def source_of(trace: Trace, object_sizes: Iterable[int] | None, reading: Mapping[str, str]) -> Source:
    source = Source({key: value for key, value in reading.items() if key != "name"}, reading.get("name"))
    if isinstance(trace, Prompts):
        if object_sizes is not None:
            raise TypeError("prompts have no object_sizes; give token_bytes= or model=")
        source.prompts = tokens_of(trace)
        return source
    if isinstance(trace, Events):
        if object_sizes is not None or isinstance(trace.keys, str):
            raise TypeError("Events takes a column of keys, and has sizes= in place of object_sizes=")
        keys = _integers(trace.keys)
        source.keys, source.columns = _one_by_one(trace.keys) if keys is None else keys, columns_of(trace)
        return source
    items: Any = [trace] if isinstance(trace, str | os.PathLike) else trace
    if items is not trace or (
        isinstance(items, list | tuple) and items and isinstance(items[0], os.PathLike)
    ):
        if object_sizes is not None:
            raise TypeError("object_sizes goes with keys; for a file, use size_column or block_size")
        source.paths = [os.fspath(path) for path in items]
        return source
    if getattr(items, "ndim", 1) != 1 or hasattr(items, "columns") or isinstance(items, bytes | Mapping):
        raise TypeError(f"a trace is a path or one column of keys, not this {type(items).__name__}")

    if reading.get("merge") == "true":
        raise TypeError("merge interleaves files by time; give a list of pathlib.Path objects")
    if isinstance(items, io.IOBase):
        raise TypeError("give the file's path, so that its format is detected; or give its keys in a list")
    if isinstance(items, list | tuple) and 0 < len(items) <= 1000 and all(map(_is_file, items)):
        advice = "pass pathlib.Path objects to join them, or use sweep"
        warnings.warn(f"these strings name files, but are taken as keys; {advice}", stacklevel=3)

    keys, sizes = _integers(items), _integers(object_sizes)
    if keys is not None and object_sizes is None:
        source.keys = keys
    elif keys is not None and sizes is not None and len(keys) == len(sizes) and sizes.min(initial=0) >= 0:
        source.keys = keys
        source.sizes = sizes.view("uint64") if sizes.itemsize == 8 else sizes.astype("uint64")
    elif object_sizes is None:
        source.keys = _one_by_one(items)
    else:
        source.keys, source.has_sizes = _pairs(_one_by_one(items), _one_by_one(object_sizes)), True
    return source


def grouped(source: Source, trace: Trace, column: Collection[Any]) -> Source:
    """The source with a group for each request."""
    requests = (
        trace.keys if isinstance(trace, Events) else source.prompts.lengths if source.prompts else trace
    )
    if source.paths or not isinstance(requests, Sized) or not isinstance(column, Sized):
        raise TypeError("by is the name of a field, or else a column as long as a column of keys or prompts")
    source.groups = groups_of(column, len(requests))
    return source


def read_only(
    trace: Trace, options: Mapping[str, object], object_sizes: Iterable[int] | None = None
) -> Source:
    """A source for a function that takes only the options for reading."""
    return source_of(trace, object_sizes, settings(options, ReadOptions)[0])


def _is_file(key: object) -> bool:
    return isinstance(key, str) and os.path.isfile(key)


def _integers(column: Any) -> Any:
    """A column as a NumPy array of integers, sharing its memory where it can; None if it is not one."""
    if not hasattr(column, "__array__"):
        return None
    # A null may become any key on the way to an array, so those columns go one by one and are refused.
    nulls = getattr(column, "null_count", 0)
    if nulls() if callable(nulls) else nulls:
        return None
    import numpy as np

    # NumPy has no integers wider than 64 bits, and Polars fails if asked for them.
    kind = str(getattr(column, "dtype", getattr(column, "type", "int"))).lower()
    # Asking a column of strings for an array would copy them all, and a mask must not be lost.
    if "int" not in kind or "128" in kind or np.ma.is_masked(column):
        return None
    array = np.asarray(column)
    if array.dtype.kind not in "iu":
        return None
    return np.require(array, array.dtype.newbyteorder("="), "A")


def _one_by_one(column: Any) -> Iterator[Any]:
    # A pyarrow array yields wrappers, where every other column yields the values.
    return (item.as_py() for item in column) if hasattr(column, "to_pylist") else iter(column)


def _pairs(keys: Iterator[Any], sizes: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
    missing = object()
    for number, key in enumerate(keys, 1):
        if (size := next(sizes, missing)) is missing:
            raise ValueError(f"object_sizes ends before request {number}; give one size for each request")
        yield key, int(size) if isinstance(size, float) and size.is_integer() else size
    if next(sizes, missing) is not missing:
        raise ValueError("object_sizes is longer than the keys; give one size for each request")
