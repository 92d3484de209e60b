"""The gets, sets and deletes of a key-value cache, from columns."""

from __future__ import annotations

from collections.abc import Collection, Sized
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Events:
    """A trace for the key-value cache, which it implies.

    Each column is a list, a NumPy array, or a pandas or Polars column.
    A missing value (None or NaN) means unknown.
    """

    keys: Collection[Any]
    ops: Collection[str] | None = None
    """Words such as ``"get"``, ``"set"``, ``"add"``, ``"delete"`` or ``"touch"``. By default all are gets."""
    _: KW_ONLY
    times: Collection[Any] | None = None
    """Seconds on any clock, or dates and times."""
    sizes: Collection[Any] | None = None
    """Bytes; 0 means unknown."""
    ttls: Collection[Any] | None = None
    """Seconds, or lengths of time; 0 means for ever."""


@dataclass
class Columns:
    """All but the keys, as the native module takes them."""

    words: list[str]
    ops: NDArray[np.uint32]
    times: NDArray[np.float64]
    sizes: NDArray[np.uint64]
    ttls: NDArray[np.float64]


def _numbers(name: str, column: Collection[Any] | None) -> NDArray[np.float64]:
    """Numbers with NaN for the missing, and any times in seconds."""
    import numpy as np
    import pandas as pd

    series = pd.Series([] if column is None else np.asarray(column)).infer_objects()
    if series.dtype.kind == "M":
        series = pd.to_datetime(series, utc=True) - pd.Timestamp(0, tz="UTC")
    if series.dtype.kind == "m":
        series = series.dt.total_seconds()
    try:
        return np.ascontiguousarray(pd.to_numeric(series).to_numpy(dtype="float64", na_value=np.nan))
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be numbers or times: {error}") from None


def seconds_of(column: Collection[Any] | None) -> NDArray[np.float64]:
    times = _numbers("times", column)
    # As seconds, that would be after the year 5000.
    if (times >= 1e11).any():
        raise ValueError("times must be in seconds, and these look like milliseconds or finer; divide them")
    return times


def columns_of(events: Events) -> Columns:
    import numpy as np
    import pandas as pd

    length = len(events.keys)
    for name in ("ops", "times", "sizes", "ttls"):
        if not isinstance(column := getattr(events, name), Sized | None):
            raise TypeError(f"{name} is a column, with one value for each key")
        if column is not None and len(column) != length:
            raise ValueError(f"there are {length} keys but {len(column)} {name}; give one for each key")
    ops, words = (np.zeros(length), ["get"]) if events.ops is None else pd.factorize(np.asarray(events.ops))
    if (missing := np.flatnonzero(ops < 0)).size:
        raise ValueError(f"event {missing[0] + 1} has no operation")
    sizes = np.nan_to_num(_numbers("sizes", events.sizes), nan=0, posinf=-1, neginf=-1)
    if (wrong := np.flatnonzero((sizes < 0) | (sizes % 1 != 0) | (sizes > 2**53))).size:
        raise ValueError(f"event {wrong[0] + 1}: the size is not a whole number of bytes")
    return Columns(
        [word.decode() if isinstance(word, bytes) else str(word) for word in words],
        ops.astype("uint32"),
        seconds_of(events.times),
        sizes.astype("uint64"),
        _numbers("ttls", events.ttls),
    )
