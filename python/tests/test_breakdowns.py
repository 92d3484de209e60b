"""Counts by group and by window, and partitions."""

import io
from datetime import timedelta

import cachecurve
import numpy as np
import pandas as pd
import polars as pl
import pytest

KEYS = [1, 2, 1, 3, 1, 4, 1, 2]
TENANTS = ["007", "b", "007", "b", "007", "b", "007", None]
EXPECTED = [["b", 3, 3], ["007", 4, 1], ["(empty)", 1, 1]]


@pytest.fixture
def log(tmp_path):
    rng, path = np.random.default_rng(0), tmp_path / "log.csv"
    keys = rng.zipf(1.3, 3000) % 200
    columns = {
        "time": np.arange(3000),
        "key": keys,
        "size": keys + 1,
        "tenant": [f"t{key % 3}" for key in keys],
    }
    pd.DataFrame(columns).to_csv(path, index=False)
    return path


@pytest.mark.parametrize("column", [list, pd.Series, pl.Series, lambda values: np.array(values, object)])
@pytest.mark.parametrize(
    "source", [KEYS, np.array(KEYS), cachecurve.Events(KEYS), cachecurve.Events(np.array(KEYS))]
)
def test_a_column_names_the_groups(source, column):
    table = cachecurve.curve(source, "lru", [2], by=column(TENANTS)).to_pandas()
    assert table[["group", "requests", "misses"]].to_numpy().tolist() == EXPECTED


def test_groups_go_with_sizes_and_with_prompts():
    sized = cachecurve.curve(np.array(KEYS), "lru", "20B", by=TENANTS, object_sizes=np.full(8, 10))
    assert sized.groups()["miss_bytes"].tolist() == [30, 10, 10]
    prompts = cachecurve.Prompts([range(40), range(60), range(5, 45)])
    table = cachecurve.curve(prompts, "lru", [100], by=[1.0, 2.0, 1.0]).groups()
    assert table[["group", "requests", "misses"]].to_numpy().tolist() == [["1", 80, 80], ["2", 60, 28]]


def test_the_tables_are_the_commands_and_add_up(log, command):
    results = cachecurve.curve(log, "lru,fifo", [10, 50], by="tenant", every=timedelta(minutes=10))
    printed = command(
        "curve", log, "-p", "lru,fifo", "-s", "10,50", "--by", "tenant", "--every", "10min", "--csv"
    )
    columns = ["policy", "capacity", "requests", "misses", "group", "window_start"]
    assert (
        results.to_pandas()[columns].to_numpy().tolist()
        == pd.read_csv(io.StringIO(printed.stdout))[columns].to_numpy().tolist()
    )
    assert [len(table) for table in (results.to_pandas(), results.groups(), results.windows())] == [
        60,
        12,
        20,
    ]
    for table in (results.to_pandas(), results.groups(), results.windows()):
        sums = table.groupby(["policy", "capacity"], sort=False)["misses"].sum()
        assert sums.tolist() == results.totals()["misses"].tolist()


def test_size_gives_each_windows_need():
    table = cachecurve.size([1, 2, 1, 2, 1, 2, 3, 4, 5, 6, 7, 8], "lru", hit_ratio=0.5, every=4).windows()
    assert table["meets_target"].tolist() == [True, True, False]
    assert table["capacity"].tolist()[:2] == [2, 2]


def test_a_sweep_keeps_the_groups(log):
    table = cachecurve.sweep([log], "lru", [10], by="tenant", folder=None).to_pandas()
    assert sorted(table["group"]) == ["t0", "t1", "t2"]


def test_a_partition_is_a_table_and_a_figure(tmp_path):
    keys, groups = [1, 2, 3, 9] * 10, [7, 7, 7, "=b"] * 10
    found = cachecurve.partition(keys, 3, by=groups)
    assert found.to_pandas()[["group", "capacity", "misses"]].to_numpy().tolist() == [
        ["7", 3, 3],
        ["=b", 0, 10],
    ]
    for rule in ({"weights": {"=b": 5}}, {"minimums": {"=b": 1}}, {"minimum": 1}):
        assert cachecurve.partition(keys, 3, by=groups, **rule).shares[1]["best"]["capacity"] == 1
    found.save(tmp_path / "split.png")
    assert (tmp_path / "split.png").read_bytes().startswith(b"\x89PNG")
    assert "<img" in found._repr_html_()


def test_mistakes_are_named(log):
    with pytest.raises(ValueError, match="8 requests but 2 groups"):
        cachecurve.curve(KEYS, by=["a", "b"])
    with pytest.raises(TypeError, match="name of a field"):
        cachecurve.curve(log, by=["a", "b"])
    with pytest.raises(ValueError, match="every="):
        cachecurve.curve(KEYS, by=TENANTS).windows()
    with pytest.raises(ValueError, match="--by"):
        cachecurve.partition(KEYS, 3)
