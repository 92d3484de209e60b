"""Curves, sizes, statistics and conversion."""

from collections.abc import Iterable, Mapping
from typing import Unpack

from . import _native
from ._events import Events
from ._options import Options, ReadOptions, Sizes, Targets, Ttls, as_text, settings
from ._policy import Policy, native_policies, native_policy
from ._results import Answer, Results, warn
from ._source import Path, Source, Trace, grouped, read_only, source_of


def with_sizes(measuring: dict[str, str], sizes: Sizes | None) -> dict[str, str]:
    return measuring if sizes is None else {**measuring, "sizes": as_text("sizes", sizes)}


def _settings(source: Trace, options: Mapping[str, object]) -> tuple[dict[str, str], dict[str, str]]:
    reading, measuring = settings(options, Options)
    is_key_value = isinstance(source, Events) and "ways" not in measuring
    return reading, {"cache": "key-value", **measuring} if is_key_value else measuring


def source_and_settings(
    source: Trace, object_sizes: Iterable[int] | None, options: Options
) -> tuple[Source, dict[str, str]]:
    by = options.get("by")
    if by is None or isinstance(by, str | int):
        reading, measuring = _settings(source, options)
        return source_of(source, object_sizes, reading), measuring
    reading, measuring = _settings(source, {**options, "by": "group"})
    return grouped(source_of(source, object_sizes, reading), source, by), measuring


def _targets(**targets: Targets | None) -> list[tuple[str, str]]:
    return [(name, as_text(name, value)) for name, value in targets.items() if value is not None]


def curve(
    source: Trace,
    policies: Policy | Iterable[Policy] | None = None,
    sizes: Sizes | None = None,
    *,
    object_sizes: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Results:
    """The misses of each policy at each cache size.

    Args:
        source: A path, or keys: a NumPy array of integers (not copied, so do not change it meanwhile),
            a pandas or Polars column, any iterable of ints or strings, `Events` or `Prompts`.
        policies: Names such as ``"s3fifo:small=0.2"`` or ``"all"``, or policies of your own.
            By default ``lru`` and ``opt``, or for a real server its usual one.
        sizes: Cache sizes such as ``[1000, "10%"]``, ``"64MiB"`` or ``"1k..1M/20"``.
            By default, about twelve round sizes up to the footprint.
        object_sizes: With keys, each request's size in bytes; 0 means unknown.
        options: The command's other flags, with underscores.
    """
    trace, measuring = source_and_settings(source, object_sizes, options)
    results = Results(_native.curve(trace, native_policies(policies), with_sizes(measuring, sizes)))
    warn(results.warnings)
    return results


def size(
    source: Trace,
    policies: Policy | Iterable[Policy] | None = None,
    *,
    hit_ratio: Targets | None = None,
    byte_hit_ratio: Targets | None = None,
    latency: Targets | None = None,
    object_sizes: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Results:
    """The smallest cache that meets a target, for each policy.

    A list of targets gives a row for each, with a ``target`` column.
    ``latency`` needs ``hit_time`` and ``miss_time``. If no cache can meet the target, the rows give the
    best that is possible, a warning gives the reason, and ``meets_target`` is False.
    """
    given = _targets(hit_ratio=hit_ratio, byte_hit_ratio=byte_hit_ratio, latency=latency)
    if len(given) != 1:
        raise TypeError("give exactly one of hit_ratio, byte_hit_ratio and latency")
    trace, measuring = source_and_settings(source, object_sizes, options)
    results = Results(_native.size(trace, given[0], native_policies(policies), measuring))
    warn(results.warnings)
    return results


def explain(
    source: Trace,
    policies: Policy | Iterable[Policy] | None = None,
    sizes: Sizes | None = None,
    *,
    hit_ratio: Targets | None = None,
    byte_hit_ratio: Targets | None = None,
    latency: Targets | None = None,
    object_sizes: Iterable[int] | None = None,
    **options: Unpack[Options],
) -> Answer:
    """The plan that `curve` would follow, or with a target `size`. It only sizes up the trace."""
    given = _targets(hit_ratio=hit_ratio, byte_hit_ratio=byte_hit_ratio, latency=latency)
    if len(given) + (sizes is not None) > 1:
        raise TypeError("give at most one of sizes, hit_ratio, byte_hit_ratio and latency")
    trace, measuring = source_and_settings(source, object_sizes, options)
    chosen = native_policies(policies)
    return Answer(_native.explain(trace, given[0] if given else None, chosen, with_sizes(measuring, sizes)))


def stats(
    source: Trace,
    *,
    head: int = 0,
    cache: str | None = None,
    ttl: Ttls | None = None,
    object_sizes: Iterable[int] | None = None,
    **options: Unpack[ReadOptions],
) -> Answer:
    """What is in a trace: ``requests``, ``objects``, ``one_hit_objects``, ``zipf_skew`` and more.

    With ``head``, it also shows how so many of the first rows became requests. With ``cache="key-value"``,
    ``presence`` has the misses that no size avoids, and the most that is present at once.
    """
    model = _settings(source, {"cache": cache, "ttl": ttl})[1]
    answer = Answer(_native.stats(read_only(source, options, object_sizes), head, model))
    warn(answer["warnings"])
    return answer


def convert(
    source: Trace,
    path: Path,
    *,
    to: str | None = None,
    cache: str | None = None,
    misses_of: Policy | None = None,
    size: int | str | None = None,
    ways: int | str | None = None,
    seed: int = 0,
    object_sizes: Iterable[int] | None = None,
    **options: Unpack[ReadOptions],
) -> None:
    """Write a trace to a file, in the format ``to`` or the one that the extension names.

    With ``cache="key-value"`` it keeps every set, delete and TTL. Prompts go to a ``.jsonl`` file.
    With ``misses_of`` and ``size`` it keeps only what that policy misses, which is what the next level sees.
    ``ways`` makes that a processor's cache, whose write-backs are kept too.
    """
    if (misses_of is None) != (size is None) or (ways is not None and size is None):
        raise TypeError("misses_of and size go together, and ways needs both")
    missed_in = None if misses_of is None else (native_policy(misses_of), as_text("size", size))
    model = settings({"cache": cache, "ways": ways, "seed": seed}, Options)[1]
    warn(_native.convert(read_only(source, options, object_sizes), path, to, missed_in, model))


def caches() -> list[str]:
    """The kinds of cache that ``cache=`` takes."""
    return _native.caches()


def policies() -> list[str]:
    """The names of the built-in policies."""
    return _native.policies()
