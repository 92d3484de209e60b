"""The theory of paging: distances, steps, phases and schedules. Times count requests from 1."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Unpack

from . import _native
from ._options import ReadOptions, as_text
from ._policy import Policy, native_policies, native_policy
from ._results import Answer, warn
from ._source import Path, Trace, read_only

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

Key = int | str
Initial = str | Iterable[Key]
"""The keys that the cache starts with, oldest first: a list, or text such as ``"7 2 1"``."""


def _cache(size: int | str, initial: Initial, seed: int = 0) -> tuple[str, list[str], int]:
    keys = re.findall(r"[^\s,;]+", initial) if isinstance(initial, str) else initial
    return as_text("size", size), [str(key) for key in keys], seed


def _warned(answer: _native.Answer) -> Answer:
    wrapped = Answer(answer)
    warn(wrapped.get("tables", [wrapped])[0]["warnings"], stacklevel=4)
    return wrapped


@dataclass(frozen=True)
class Distances:
    """Three distances for each request, where 0 stands for infinite."""

    lru: NDArray[np.uint32]
    """The least capacity at which each request hits under LRU."""
    opt: NDArray[np.uint32]
    """The least capacity at which each request hits under the optimal policy."""
    forward: NDArray[np.uint32]
    """The distinct keys requested after each request, up to and including the next for its key."""
    others: dict[str, NDArray[np.uint32]] = field(default_factory=dict)
    """The same as ``lru``, for each other policy that was asked for."""

    def to_pandas(self) -> pd.DataFrame:
        """A table indexed by time, with missing values for infinite distances."""
        import pandas as pd

        columns = {"lru": self.lru, "opt": self.opt, "forward": self.forward, **self.others}
        table = pd.DataFrame(columns, index=pd.RangeIndex(1, len(self.lru) + 1, name="time"), dtype="UInt32")
        return table.mask(table == 0)


def distances(
    source: Trace,
    policies: Policy | Iterable[Policy] = (),
    *,
    reverse: bool = False,
    **options: Unpack[ReadOptions],
) -> Distances:
    """Each request's LRU, optimal and forward distance, with the trace read backwards if ``reverse``.

    ``policies`` adds those under other stack policies, such as a `PriorityList` of your own.
    """
    (lru, opt, forward), others, warnings = _native.distances(
        read_only(source, options), native_policies(policies) or [], reverse
    )
    warn(warnings)
    return Distances(lru, opt, forward, dict(others))


def forward_distances(source: Trace, time: int, **options: Unpack[ReadOptions]) -> Answer:
    """Every item's ``forward`` distance just after the request at ``time``, as ``items``."""
    return _warned(_native.forward_distances(read_only(source, options), time))


def phases(
    source: Trace, size: int | str, *, initial: Initial = (), seed: int = 0, **options: Unpack[ReadOptions]
) -> Answer:
    """The ``phases``, ``fresh`` items, ``opt_misses``, ``random_marking_expected_misses`` and ``bounds``."""
    return _warned(_native.phases(read_only(source, options), _cache(size, initial, seed)))


def steps(
    source: Trace,
    size: int | str,
    policy: Policy | Iterable[Policy] = "lru",
    *,
    marks: bool = False,
    initial: Initial = (),
    window: tuple[int, int] | None = None,
    seed: int = 0,
    ways: int | str | None = None,
    **options: Unpack[ReadOptions],
) -> Answer:
    """One policy, request by request, for all requests or from the first time of ``window`` to the last.

    Several policies give ``tables``, one for each. ``marks`` shows those of ``lru``. ``save`` also writes
    .md, .tex, .svg, .png and .pdf. With ``ways`` the cache is a processor's, and each step
    has its ``tag``, ``set`` and ``offset``.
    """
    first, last = window or (1, 2**64 - 1)
    policies = native_policies(policy) or []
    if ways is not None:
        if initial or marks or len(policies) != 1:
            raise TypeError("ways takes one policy, and cannot go with initial or marks")
        model, chosen = {"ways": str(ways), "seed": str(seed)}, policies[0]
        return _warned(_native.set_steps(read_only(source, options), chosen, str(size), model, (first, last)))
    trace, cache = read_only(source, options), _cache(size, initial, seed)
    return _warned(_native.steps(trace, policies, cache, (first, last), marks))


class Schedule:
    """A list of loads and evictions, each just before some request."""

    def __init__(self, native: _native.Schedule) -> None:
        self._native = native
        warn(native.warnings, stacklevel=4)

    @staticmethod
    def make(
        source: Trace,
        size: int | str,
        policy: Policy = "opt",
        *,
        initial: Initial = (),
        seed: int = 0,
        **options: Unpack[ReadOptions],
    ) -> Schedule:
        """What a policy does on a trace."""
        trace, cache = read_only(source, options), _cache(size, initial, seed)
        return Schedule(_native.Schedule.make(trace, native_policy(policy), cache))

    @staticmethod
    def load(path: Path) -> Schedule:
        """Read a CSV file with the columns ``time,load,evict``."""
        return Schedule(_native.Schedule.load(path))

    @staticmethod
    def from_rows(rows: Iterable[tuple[int, Key | None, Key | None]]) -> Schedule:
        """A schedule from the time, the key loaded and the key evicted of each row."""
        text = io.StringIO()
        csv.writer(text, quoting=csv.QUOTE_ALL).writerows([("time", "load", "evict"), *rows])
        return Schedule(_native.Schedule.from_csv(text.getvalue().encode()))

    @property
    def loads(self) -> int:
        """The number of loads."""
        return self._native.loads

    def rows(self) -> list[tuple[int, str | None, str | None]]:
        """The time, the key loaded and the key evicted of each row."""
        return self._native.rows()

    def check(
        self, source: Trace, size: int | str, *, initial: Initial = (), **options: Unpack[ReadOptions]
    ) -> Answer:
        """Replay the schedule: ``valid``, ``reduced``, ``loads``, ``opt_loads`` and the first ``fault``."""
        return _warned(self._native.check(read_only(source, options), _cache(size, initial)))

    def reduce(
        self, source: Trace, size: int | str, *, initial: Initial = (), **options: Unpack[ReadOptions]
    ) -> Schedule:
        """A schedule that loads only on a miss, with no more loads than this valid one."""
        return Schedule(self._native.reduce(read_only(source, options), _cache(size, initial)))

    def exchange(
        self,
        source: Trace,
        size: int | str,
        *,
        max_steps: int | None = 1,
        initial: Initial = (),
        **options: Unpack[ReadOptions],
    ) -> Exchange:
        """Reduce the schedule and apply the exchange step so many times, or with None until it is optimal."""
        return Exchange(self._native.exchange(read_only(source, options), _cache(size, initial), max_steps))

    def save(self, path: Path) -> None:
        """Write the schedule as CSV, which `load` and the command read, or as JSON if named .json."""
        self._native.save(path)

    def __repr__(self) -> str:
        return self._native.render("txt").decode().rstrip()


class Exchange(Answer):
    """The ``steps`` of an exchange, with the ``loads`` after them."""

    @property
    def schedule(self) -> Schedule:
        """The schedule that the steps leave."""
        return Schedule(_native.Schedule.from_csv(self._native.render("csv")))
