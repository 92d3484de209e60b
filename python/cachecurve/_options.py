"""Keyword options, which are the command's flags with underscores."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date, timedelta
from numbers import Real
from os import PathLike
from typing import Any, Literal, TypedDict

Sizes = int | str | Iterable[int | str]
"""Cache sizes: a number, a list, or the command's text such as ``"1k..1M/20"``, ``"10%"`` or ``"all"``."""

Targets = float | str | Iterable[float | str]
"""One target or several, each a number or text such as ``"90%"`` or ``"1ms"``."""

Ttls = float | str | timedelta | Iterable[float | str | timedelta]
"""One lifetime or several, each in seconds, as text such as ``"10min"``, or ``"none"``."""


class ReadOptions(TypedDict, total=False):
    """How a trace is read. ``name`` is what the results call it.

    ``where`` is a condition such as ``"status!=404"``, a list of them, or a mapping from fields to the
    values to keep. ``from_`` and ``until`` take a date and time (UTC unless it has a zone) or a span from
    the trace's start. With ``merge``, a list of paths is interleaved by time.
    """

    name: str
    format: str
    ops: Literal["all", "reads", "writes"]
    block_size: int | str
    key_column: int | str | Iterable[int | str]
    size_column: int | str
    time_column: int | str
    op_column: int | str
    ttl_column: int | str
    header: bool
    delimiter: str
    log_format: str
    addresses: Literal["hex", "decimal", "sectors"]
    where: str | Iterable[str] | Mapping[str, object]
    from_: str | date | timedelta
    until: str | date | timedelta
    merge: bool
    limit: int | str
    skip_bad_rows: bool
    block_tokens: int
    text_bytes: float


class Options(ReadOptions, total=False):
    """How a trace is read and measured. A time is in seconds, or is text such as ``"4.6ms"``.

    ``by`` is a field, or a column with each request's group. A bare number for ``warmup`` or ``every`` counts
    requests.
    """

    cache: str
    ttl: Ttls
    model: str | PathLike[str]
    token_bytes: int | str
    unit: Literal["objects", "bytes", "blocks", "tokens"]
    method: Literal["auto", "stack", "replay"]
    warmup: int | str | timedelta
    resize: Literal["first", "new-object"]
    sample: float | str
    seed: int
    trials: int
    hit_time: float | str
    miss_time: float | str
    tiers: str
    ways: int | str | Iterable[int | str]
    by: str | int | Collection[Any]
    max_groups: int
    every: int | str | timedelta
    effort: float
    whole_curves: bool
    stats: bool
    threads: int
    memory: int | str


def as_text(name: str, value: object) -> str:
    """A value as it would be typed on the command line."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, date):
        return value.isoformat()
    if name == "where" and isinstance(value, Mapping):
        return "\n".join(f"{field}={as_text('values', values)}" for field, values in value.items())
    if name == "where" and isinstance(value, Iterable) and not isinstance(value, str):
        return "\n".join(map(str, value))
    if isinstance(value, Iterable) and not isinstance(value, str):
        return ",".join(as_text(name, item) for item in value)
    if isinstance(value, Real) and name in ("hit_time", "miss_time", "latency"):
        return f"{float(value):.18f}s"
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value)


def settings(options: Mapping[str, object], kind: type) -> tuple[dict[str, str], dict[str, str]]:
    """Options of a kind as text: those for reading, and the rest."""
    # `from` is a keyword in Python, so it can come only through `**`.
    options = {"from_" if name == "from" else name: value for name, value in options.items()}
    for name in options.keys() - kind.__annotations__.keys():
        raise TypeError(
            f"unexpected keyword argument {name!r}; choose from {', '.join(kind.__annotations__)}"
        )
    if options.get("model") is not None and options.get("token_bytes") is not None:
        raise TypeError("model and token_bytes both say what a token takes; give one")
    given = {name: as_text(name, value) for name, value in options.items() if value is not None}
    reading = {name: given.pop(name) for name in ReadOptions.__annotations__ if name in given}
    return reading, given
