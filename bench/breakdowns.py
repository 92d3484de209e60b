"""What splitting the counts by group or by window costs."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import WORK, Bench, mib, ours, require, seconds, table, times, twitter

WEEK = 7 * 24 * 3600
SPLITS = {
    "100 groups": ("--by", "tenant"),
    "168 windows": ("--every", "1h"),
    "both": ("--by", "tenant", "--every", "1h"),
}


def week() -> Path:
    """Twitter's requests, spread over a week. Each has a tenant at random, so all tenants share the keys."""
    path = WORK / "week.csv"
    if not path.exists():
        rows = pd.read_csv(twitter("csv"), usecols=[1, 2], names=["key", "size"], comment="#", dtype="uint64")
        tenants = pd.Categorical.from_codes(
            np.random.default_rng(0).integers(100, size=len(rows)),
            pd.Index([f"tenant{n}" for n in range(100)]),
        )
        rows.assign(time=np.arange(len(rows)) * WEEK // len(rows), tenant=tenants).to_csv(path, index=False)
    return path


def breakdowns(bench: Bench) -> None:
    """The LRU curve of a CSV of 10M requests, split by 100 groups and by 168 windows."""

    def rows() -> Iterator[Sequence[object]]:
        for unit in ("objects", "bytes"):
            curve = partial(ours, "curve", week(), "-p", "lru", "--unit", unit, "--csv")
            runs = bench.side_by_side(
                {"none": curve, **{name: partial(curve, *flags) for name, flags in SPLITS.items()}}
            )
            for name, run in runs.items():
                require(sum(run.misses()) == sum(runs["none"].misses()), "the parts do not add up")
                yield [unit, name, len(run.rows()), seconds(run), times(run, runs["none"]), mib(run)]

    table("Groups and windows", ["Unit", "Split", "Rows", "Time", "Ratio", "Peak memory"], rows())
