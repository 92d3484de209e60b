"""The key-value cache from Python."""

import datetime as dt
import warnings
from pathlib import Path

import cachecurve
import numpy as np
import pandas as pd
import polars as pl
import pytest

COLUMNS = {
    "key": ["a", "a", "b", "a", "b", "b", "a"],
    "op": ["set", "get", "get", "get", "delete", "get", "get"],
    "time": [0, 1, 2, 3, 4, 5, 10],
    "size": [5, None, 7, None, None, None, None],
    "ttl": [10, None, None, None, None, None, None],
}
pytestmark = pytest.mark.filterwarnings("ignore::cachecurve.ResultWarning")


def events(table):
    return cachecurve.Events(
        table["key"], table["op"], times=table["time"], sizes=table["size"], ttls=table["ttl"]
    )


def misses(trace, policies="lru", sizes=(1, 2), **options):
    return (
        cachecurve.curve(trace, policies, sizes, **{"cache": "key-value", **options})
        .to_pandas()["misses"]
        .tolist()
    )


@pytest.mark.parametrize("table", [dict, pd.DataFrame, pl.DataFrame])
def test_columns_give_the_counts_of_a_file(table, tmp_path):
    trace = events(table(COLUMNS))
    assert misses(trace) == misses(trace, sizes=["7B", "12B"]) == [4, 3]
    cachecurve.convert(trace, tmp_path / "events.parquet")
    assert misses(tmp_path / "events.parquet") == [4, 3]
    presence = cachecurve.stats(trace, cache="key-value").presence
    assert presence == {
        "cold_misses": 1,
        "deleted_misses": 1,
        "expired_misses": 1,
        "peak_objects": 2,
        "peak_bytes": 12,
    }


def test_times_may_be_dates_and_each_ttl_gets_rows():
    times = pd.Series(pd.date_range("2026-05-01", periods=4, freq="min", tz="Europe/Paris"))
    trace = cachecurve.Events(np.array([1, 1, 1, 1]), times=times)
    table = cachecurve.curve(trace, "lru", [1], ttl=[60, dt.timedelta(minutes=2), "none"]).to_pandas()
    assert table[["ttl", "misses"]].values.tolist() == [[60, 4], [120, 2], [0, 1]]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"op": ["get"] * 6 + ["frob"]}, "not an operation"),
        ({"time": [1]}, "7 keys but 1 times"),
        ({"size": [-1] * 7}, "event 1"),
        ({"time": [1.8e12] * 7}, "milliseconds"),
    ],
)
def test_bad_columns_are_refused(change, fault):
    with pytest.raises(ValueError, match=fault):
        misses(events(COLUMNS | change))


def test_a_policy_of_your_own_needs_remove():
    class Fifo(cachecurve.Evictor):
        def __init__(self):
            self.queue = []

        def load(self, obj):
            self.queue.append(obj)

        def evict(self):
            return self.queue.pop(0)

    class Forgetful(Fifo):
        def remove(self, obj):
            self.queue.remove(obj)

    assert misses(events(COLUMNS), Forgetful) == misses(events(COLUMNS), "fifo")
    with pytest.raises(NotImplementedError, match="Fifo cannot lose an object"):
        misses(events(COLUMNS), Fifo)


def test_a_sweep_keeps_ttls_apart(sample):
    study = cachecurve.sweep(
        [sample.with_name("access.log.xz")], "lru,fifo,opt", [50], ttl="1s,none", folder=None
    )
    assert study.summary()[["ttl", "policy"]].values.tolist() == [
        [ttl, policy] for ttl in (1, 0) for policy in ("lru", "fifo", "opt")
    ]


def test_the_plan_and_the_kinds_of_cache(textbook):
    assert cachecurve.caches()[:2] == ["textbook", "key-value"]
    plan = cachecurve.explain(textbook, "lru,fifo", [1, 2, 3])
    assert [policy["passes"] for policy in plan.policies] == [1, 3]


def test_events_imply_the_key_value_cache():
    assert cachecurve.curve(events(COLUMNS), "lru", [2]).to_pandas()["requests"].item() == 5


def test_a_server_runs_its_own_policy_and_gives_its_configuration(tmp_path):
    log = Path(__file__).parents[2] / "samples" / "redis-monitor.log.xz"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        answer = cachecurve.size(log, cache="redis", hit_ratio=[0.7, 0.9])
        swept = cachecurve.sweep([log], sizes="4MiB", cache="redis", folder=tmp_path).to_pandas()
    table = answer.to_pandas()
    assert set(table["kind"]) == set(swept["kind"]) == {"modelled"}
    limit = table["capacity"][1] // 1024
    assert answer.configuration == [f"maxmemory {limit}kb", "maxmemory-policy allkeys-lru"]
