"""The same curves for many traces, on local cores or on a cluster, resuming where it stopped."""

from __future__ import annotations

import hashlib
import json
import os
import queue
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path as FilePath
from typing import TYPE_CHECKING, Any, Protocol, Unpack

from . import _native
from ._analysis import with_sizes
from ._comparison import Comparison, compare
from ._options import Options, ReadOptions, Sizes, settings
from ._policy import Maker, Policy, native_policies
from ._results import Ratio, Results, rows_of, table_of, warn
from ._source import Path, source_of

if TYPE_CHECKING:
    import pandas as pd


_SAVED_LAYOUT = 3
"""Raised when saved results lack something that a summary needs, so that they are measured again."""


class Client(Protocol):
    """What is needed of a ``distributed.Client``."""

    def get_executor(self, **options: Any) -> Any: ...


@dataclass
class Sweep:
    """The results of a sweep, by trace in the order given."""

    results: dict[str, Results] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    """The traces that could not be measured, each with its error."""
    reused: list[str] = field(default_factory=list)
    """The traces whose saved results were still good."""

    def _points(self) -> list[dict[str, Any]]:
        return [point for results in self.results.values() for point in results.to_dict()["points"]]

    def to_pandas(self) -> pd.DataFrame:
        """One table for all traces, with the CSV's columns. ``size`` has any share as it was asked for."""
        return table_of([row for results in self.results.values() for row in rows_of(results.to_dict())])

    def plot(self, baseline: str = "fifo", *, ratio: Ratio = "miss", title: str | None = None) -> Comparison:
        """The box plot of each policy's reduction in miss ratio from the baseline, at each size."""
        return compare(self.results.values(), baseline, ratio, title)

    def summary(self, baseline: str | None = None, *, ratio: Ratio = "miss") -> pd.DataFrame:
        """One row for each policy and kind of number, in which each trace counts once.

        With a ``baseline`` there is one for each policy and size, with the mean and the percentiles of the
        reduction in miss ratio: the baseline's less the policy's, over the baseline's.

        Otherwise a trace's miss ratio is the mean over its sizes. ``mean_gap_closed`` is the mean gain on lru
        over the mean gap between lru and the optimum, without traces whose gap is under 1% of lru's misses.
        """
        import pandas as pd

        if baseline is not None:
            return compare(self.results.values(), baseline, ratio).to_pandas()
        if ratio != "miss":
            raise TypeError("ratio goes with a baseline")
        rows = self._points()
        variant = [name for name in ("ttl", "ways") if any(name in row for row in rows)]
        keys, place = [*variant, "policy", "kind", "trace"], [*variant, "trace", "capacity"]
        numbers = ["requests", "miss_ratio", "gap_misses"]
        points = pd.DataFrame(rows, columns=[*keys, "capacity", *numbers]).astype(
            dict.fromkeys(numbers, float)
        )
        # An exact optimum is both of its bounds. Otherwise the bounds would cover fewer traces than the rest.
        is_tight = points["policy"].isin(points["policy"][points["kind"] == "lower-bound"]) & (
            points["kind"] == "exact"
        )
        bounds = [points[is_tight].assign(kind=kind) for kind in ("lower-bound", "upper-bound")]
        points = pd.concat([points[~is_tight], *bounds]).sort_index(kind="stable").reset_index(drop=True)
        lru = points[points["policy"] == "lru"].set_index(place)["miss_ratio"].rename("lru")
        points = points.join(lru, on=place).assign(gap=points["gap_misses"] / points["requests"])
        by_trace = points.groupby(keys, sort=False)[["miss_ratio"]].mean()
        sums = points.dropna(subset=["lru", "gap"]).groupby(keys)[["miss_ratio", "lru", "gap"]].mean()
        sums = sums[100 * sums["gap"] >= sums["lru"]]
        by_trace = by_trace.assign(saved=sums["lru"] - sums["miss_ratio"], gap=sums["gap"])
        return (
            by_trace.groupby(keys[:-1], sort=False)
            .agg(
                traces=("miss_ratio", "size"),
                mean_miss_ratio=("miss_ratio", "mean"),
                median_miss_ratio=("miss_ratio", "median"),
                worst_miss_ratio=("miss_ratio", "max"),
                saved=("saved", "sum"),
                gap=("gap", "sum"),
            )
            .assign(mean_gap_closed=lambda table: table["saved"] / table["gap"].where(table["gap"] > 0))
            .drop(columns=["saved", "gap"])
            .reset_index()
        )

    def __repr__(self) -> str:
        counts = (
            f"{len(self.results)} measured ({len(self.reused)} of them earlier), {len(self.failures)} failed"
        )
        return "\n".join([counts, self.summary().to_string(index=False), *self.failures.values()])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _fingerprint(path: str) -> str:
    """The change time is there because a tool can put a modification time back, but not that."""
    # A folder of Parquet parts changes with any of them.
    files = [os.stat(file) for file in [FilePath(path), *sorted(FilePath(path).rglob("*"))]]
    return _digest(
        [fact for found in files for fact in (found.st_size, found.st_mtime_ns, found.st_ctime_ns)]
    )


@dataclass
class _Task:
    """One trace. It travels to a worker, so it holds only what can be pickled."""

    name: str
    path: str
    policies: list[str | Maker] | None
    reading: dict[str, str]
    measuring: dict[str, str]
    saved_fingerprint: str | None = None
    sharers: int | None = 1
    """How many runs share the memory budget. None is one for each core of the worker."""

    def stem(self) -> str:
        decisive = {
            name: value for name, value in self.measuring.items() if name not in ("threads", "memory")
        }
        if "model" in decisive:
            decisive["model"] = FilePath(decisive["model"]).read_bytes().hex()
        names = [policy if isinstance(policy, str) else policy.name for policy in self.policies or []]
        digest = _digest(
            [_native.VERSION, _SAVED_LAYOUT, self.name, self.path, names, self.reading, decisive]
        )
        return f"{FilePath(self.path).name[:40]}-{digest}"

    def run(self, stop: threading.Event | None) -> tuple[str, Results | None]:
        """The file's fingerprint, and its results unless the saved ones are still good."""
        fingerprint = _fingerprint(self.path)
        if fingerprint == self.saved_fingerprint:
            return fingerprint, None
        source = source_of(self.path, None, {**self.reading, "name": self.name})
        source.stop = stop
        budget = _native.resources(self.measuring)[1] // (self.sharers or _native.resources({})[0])
        measuring = {**self.measuring, "memory": str(max(budget, 1))}
        return fingerprint, Results(_native.curve(source, self.policies, measuring))


class _Store:
    """A folder of results, each named by its trace and options and then by the fingerprint of its file."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = None if folder is None else FilePath(folder)
        self.files: dict[str, FilePath] = {}
        if self.folder is not None:
            self.folder.mkdir(parents=True, exist_ok=True)
            self.files = {file.stem.rpartition("-")[0]: file for file in self.folder.glob("*-*-*.json")}

    def find(self, task: _Task) -> Results | None:
        """Saved results, noting in the task which version of the file they are for."""
        file = self.files.get(task.stem())
        # Nothing can tell whether a policy written in Python still does the same.
        if file is not None and all(isinstance(policy, str) for policy in task.policies or []):
            with suppress(ValueError, OSError):
                results = Results.load(file)
                task.saved_fingerprint = file.stem.rpartition("-")[2]
                return results
        return None

    def keep(self, task: _Task, fingerprint: str, results: Results) -> None:
        if self.folder is not None:
            file = self.folder / f"{task.stem()}-{fingerprint}.json"
            results.save(file)
            if (old := self.files.get(task.stem(), file)) != file:
                old.unlink(missing_ok=True)


@contextmanager
def _executing(
    executor: Executor | Client | None, workers: int
) -> Iterator[tuple[Executor, threading.Event | None]]:
    if executor is None:
        stop = threading.Event()
        with ThreadPoolExecutor(workers) as pool:
            try:
                yield pool, stop
            finally:
                stop.set()
    elif isinstance(executor, Executor):
        yield executor, None
    else:
        yield executor.get_executor(pure=False), None


def _as_completed(futures: Collection[Future[Any]]) -> Iterator[Future[Any]]:
    """Waits in short spells: once Polars has been imported, Ctrl-C cannot end a wait that has no timeout."""
    finished: queue.Queue[Future[Any]] = queue.Queue()
    for future in futures:
        future.add_done_callback(finished.put)
    left = len(futures)
    while left:
        try:
            future = finished.get(timeout=0.1)
        except queue.Empty:
            continue
        left -= 1
        yield future


_Pending = list[tuple[_Task, Results | None]]


def _run(
    pending: _Pending, pool: Executor, stop: threading.Event | None, store: _Store, done: Sweep
) -> _Pending:
    """Adds each task's outcome to `done`, and returns those that failed for want of memory."""
    futures = {pool.submit(task.run, stop): (task, saved) for task, saved in pending}
    short_of_memory = []
    try:
        for future in _as_completed(futures):
            task, saved = futures[future]
            if (error := future.exception()) is not None:
                done.failures[task.name] = (
                    str(error) if task.path in str(error) else f"{task.name}: {error!r}"
                )
                if isinstance(error, MemoryError):
                    short_of_memory.append((task, saved))
                continue
            fingerprint, results = future.result()
            if results is not None:
                store.keep(task, fingerprint, results)
                done.results[task.name] = results
            elif saved is not None:
                done.results[task.name] = saved
                done.reused.append(task.name)
    finally:
        for future in futures:
            future.cancel()
    return short_of_memory


def _files(
    traces: Iterable[Path | tuple[Path, ReadOptions]] | Mapping[Path, ReadOptions], shared: dict[str, str]
) -> dict[str, tuple[str, dict[str, str]]]:
    """By name: each trace's whole path, and its reading options."""
    files: dict[str, tuple[str, dict[str, str]]] = {}
    for item in traces.items() if isinstance(traces, Mapping) else traces:
        path, own = item if isinstance(item, tuple) else (item, ReadOptions())
        reading = {**shared, **settings(own, ReadOptions)[0]}
        if reading.get("merge") == "true":
            raise TypeError("a sweep measures each trace by itself, so it cannot merge them; use curve")
        name = reading.pop("name") if "name" in own else os.fspath(path)
        if files.setdefault(name, (os.path.abspath(path), reading)) != (os.path.abspath(path), reading):
            raise ValueError(f"two traces are named {name}; give each a name among its options")
    return files


def sweep(
    traces: Iterable[Path | tuple[Path, ReadOptions]] | Mapping[Path, ReadOptions],
    policies: Policy | Iterable[Policy] | None = None,
    sizes: Sizes | None = None,
    *,
    executor: Executor | Client | None = None,
    folder: Path | None = "cachecurve-sweep",
    **options: Unpack[Options],
) -> Sweep:
    """Run `curve` on many files. A trace that fails is reported, and does not stop the others.

    Args:
        traces: Paths, which the workers must be able to open. A mapping, or a pair in place of a path, gives
            a trace reading options of its own, such as ``{"a.bin": {"format": "u32le"}, "b.csv": {}}``.
        executor: A Dask ``distributed.Client`` or any ``concurrent.futures`` executor.
            By default, local cores.
        folder: Where each result is saved as it finishes, so that a rerun does only what is missing or has
            changed. Only this process writes there. None saves nothing.
        options: As for `curve`. With several traces, each runs on one thread by default. Local runs share
            ``memory``, and one that needs more than its share runs again alone. With an executor,
            ``memory`` is for each run, and by default is the worker's budget divided among its cores.
    """
    if isinstance(traces, str | os.PathLike):
        raise TypeError("traces is a list of paths; for one trace, use curve")
    if not isinstance(options.get("by"), str | int | None):
        raise TypeError("in a sweep, by is the name of a field")
    reading, measuring = settings(options, Options)
    files, chosen = _files(traces, reading), native_policies(policies)
    names = list(files)
    measuring = with_sizes({"threads": "1", **measuring} if len(names) > 1 else measuring, sizes)
    if "model" in measuring:
        # A worker may start in another folder.
        measuring["model"] = os.path.abspath(measuring["model"])
    for _, own in files.values():
        _native.check_options(chosen, measuring, own)

    store, done, pending = _Store(folder), Sweep(), []
    for name, (path, own) in files.items():
        task = _Task(name, path, chosen, own, measuring)
        saved = store.find(task)
        if (
            saved is not None
            and os.path.exists(task.path)
            and _fingerprint(task.path) == task.saved_fingerprint
        ):
            done.results[name] = saved
            done.reused.append(name)
        else:
            pending.append((task, saved))

    workers = max(1, min(len(pending), _native.resources({})[0] // _native.resources(measuring)[0]))
    sharers = workers if executor is None else 1 if "memory" in measuring or len(names) == 1 else None
    for task, _ in pending:
        task.sharers = sharers
    with _executing(executor, workers) as (pool, stop):
        short_of_memory = _run(pending, pool, stop, store, done)
        for task, saved in short_of_memory if sharers != 1 else []:
            task.sharers = 1
            del done.failures[task.name]
            _run([(task, saved)], pool, stop, store, done)

    done.results = {name: done.results[name] for name in names if name in done.results}
    warn(done.failures.values())
    if doubted := sum(bool(results.warnings) for results in done.results.values()):
        warn([f"{doubted} of the traces have warnings; see .results[trace].warnings"])
    return done
