import doctest
import io
import itertools
import os
import pickle
import random
import re
import signal
import sqlite3
import threading
import tracemalloc
from collections import Counter, deque
from pathlib import Path

import cachecurve
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest


def misses(results):
    return results.to_pandas()["misses"].tolist()


SOURCES = {
    "list": list,
    "generator": lambda keys: (key for key in keys),
    "strings": lambda keys: [f"key {key}" for key in keys],
    "ints and their digits": lambda keys: [key if time % 2 else str(key) for time, key in enumerate(keys)],
    "huge ints": lambda keys: [key << 70 for key in keys],
    "uint64": lambda keys: np.array(keys, dtype="uint64") + np.uint64(2**63),
    "negative int8": lambda keys: np.array(keys, dtype="int8") - 3,
    "big-endian": lambda keys: np.array(keys, dtype=">i4"),
    "strided": lambda keys: np.repeat(keys, 3)[::3],
    "unaligned": lambda keys: np.rec.fromarrays([np.zeros(len(keys), "u1"), keys])["f1"],
    "numpy strings": lambda keys: np.array(keys).astype(str),
    "pandas": pd.Series,
    "pandas nullable": lambda keys: pd.Series(keys, dtype="Int64"),
    "pandas strings": lambda keys: pd.Series(keys).astype(str),
    "pandas categories": lambda keys: pd.Series(keys).astype("category"),
    "polars": pl.Series,
    "polars strings": lambda keys: pl.Series(keys).cast(pl.String),
    "pyarrow": pa.array,
    "pyarrow strings": lambda keys: pa.array(map(str, keys)),
}


@pytest.mark.parametrize("make", SOURCES.values(), ids=SOURCES)
def test_every_kind_of_source_gives_the_same_misses(make, textbook):
    assert misses(cachecurve.curve(make(textbook), policies=["lru", "opt"], sizes=[3])) == [12, 9]


def test_an_iterator_is_stepped_on_the_callers_thread():
    rows = sqlite3.connect(":memory:").execute("select 1 union all select 2 union all select 1")
    assert misses(cachecurve.curve((key for (key,) in rows), "lru", 2)) == [2]


def test_an_array_is_not_copied():
    keys = np.arange(2_000_000) % 1000
    tracemalloc.start()
    cachecurve.curve(keys, "lru", 10)
    cachecurve.curve(pd.Series(keys, copy=False), "lru", 10, object_sizes=keys)
    assert tracemalloc.get_traced_memory()[1] < keys.nbytes / 10
    tracemalloc.stop()


@pytest.mark.parametrize("kind", [list, np.array])
def test_object_sizes_give_a_curve_in_bytes(kind):
    results = cachecurve.curve(kind([1, 2, 1, 2]), "lru", ["29B", "30B"], object_sizes=kind([10, 20, 10, 20]))
    assert results.to_pandas()["miss_bytes"].tolist() == [60, 30]
    for sizes in ([10], [10, 20, 30], [10, -1]):
        with pytest.raises(ValueError, match="size"):
            cachecurve.curve(kind([1, 2]), object_sizes=kind(sizes))


def test_the_table_is_the_commands_csv(sample, command):
    flags = [
        "-p",
        "lru,random,opt",
        "-s",
        "4KiB,10%",
        "--trials",
        2,
        "--hit-time",
        "1ns",
        "--miss-time",
        "80ns",
    ]
    printed = pd.read_csv(io.StringIO(command("curve", sample, *flags, "--csv").stdout))
    results = cachecurve.curve(
        sample, "lru,random,opt", ["4KiB", "10%"], trials=2, hit_time=1e-9, miss_time="80ns"
    )
    pd.testing.assert_frame_equal(results.to_pandas(), printed, check_dtype=False)


def test_results_save_load_pickle_and_display(textbook, tmp_path):
    results = cachecurve.curve(textbook, name="<b>mine</b>")
    for name in ("a.json", "a.csv", "a.md", "a.html"):
        results.save(tmp_path / name)
    results.plot(scale="linear", ratio="hit").save(tmp_path / "a.png")
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert cachecurve.Results.load(tmp_path / "a.json").to_dict() == results.to_dict()
    assert pickle.loads(pickle.dumps(results)).to_dict() == results.to_dict()
    assert "floor of 30.00%" in repr(results)
    assert "floor of 30.00%" in results._repr_html_()
    assert results.plot()._repr_svg_().startswith("<svg")


def test_errors_carry_the_commands_messages(tmp_path, command):
    (tmp_path / "bad.csv").write_text("key,size\na,1\nb,big\n")
    for path, kind in [(tmp_path / "bad.csv", ValueError), (tmp_path / "missing", FileNotFoundError)]:
        with pytest.raises(kind) as raised:
            cachecurve.curve(path)
        assert command("curve", path, check=False).stderr == f"error: {raised.value}\n"
    with pytest.raises(ValueError, match="is not a policy"):
        cachecurve.curve([1], "lur")
    with pytest.raises(TypeError, match="unexpected keyword argument 'warm'"):
        cachecurve.curve([1], warm=1)
    with pytest.raises(ZeroDivisionError):
        cachecurve.curve(1 // key for key in [1, 0])


@pytest.mark.parametrize(
    "keys",
    [
        [1.5],
        [None],
        np.ones(3),
        np.ones((2, 2), int),
        pd.Series([1, None], dtype="Int64"),
        pl.Series([1, None]),
    ],
)
def test_what_is_not_a_key_is_refused(keys):
    with pytest.raises(TypeError):
        cachecurve.curve(keys)


@pytest.mark.parametrize(
    "endless", [itertools.repeat(1), np.broadcast_to(np.int64(1), 2**50)], ids=["iterator", "array"]
)
def test_other_threads_run_meanwhile_and_ctrl_c_stops_the_call(endless):
    threading.Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        cachecurve.curve(endless)


def test_sizing_and_statistics(textbook):
    assert cachecurve.size(textbook, hit_ratio="50%").to_pandas()["capacity"].tolist() == [4, 3]
    with pytest.warns(cachecurve.ResultWarning, match="best possible is 70.00%"):
        assert not cachecurve.size(textbook, hit_ratio=0.9).meets_target
    assert cachecurve.stats(textbook).hottest[0] == {"key": "0", "requests": 6}


def test_the_theory(textbook, tmp_path):
    distances = cachecurve.distances(textbook)
    assert distances.forward.tolist() == [6, 3, 5, 4, 2, 4, 4, 0, 3, 2, 4, 0, 2, 3, 0, 3, 3, 0, 0, 0]
    assert distances.to_pandas()["opt"].isna().sum() == 6
    assert cachecurve.phases(textbook, 3).random_marking_expected_misses == pytest.approx(38 / 3)
    assert cachecurve.steps([0], 3, "lru", initial="7 2 1").steps[0]["victims"] == ["7"]

    cachecurve.Schedule.make(textbook, 3, "fifo").save(tmp_path / "fifo.csv")
    exchange = cachecurve.Schedule.load(tmp_path / "fifo.csv").exchange(textbook, 3, max_steps=None)
    assert (exchange.given_loads, exchange.schedule.check(textbook, 3).loads) == (15, 9)
    early = cachecurve.Schedule.from_rows([(1, "a", None), (1, "b", None)])
    assert early.reduce(["a", "b"], 2).rows() == [(1, "a", None), (2, "b", None)]


class Fifo(cachecurve.Evictor):
    def __init__(self):
        self.queue = deque()

    def load(self, obj):
        self.queue.append(obj)

    def evict(self):
        return self.queue.popleft()


class Frequency(cachecurve.PriorityList):
    name = "mine"

    def __init__(self):
        self.counts = Counter()

    def priority(self, obj):
        self.counts[obj] += 1
        return self.counts[obj]


@pytest.mark.parametrize("sizes", [[1, 10, 300], ["300B", "20KiB"]])
def test_policies_in_python_match_the_built_in_ones(sizes):
    keys = np.random.default_rng(1).zipf(1.2, 5000) % 500
    own, built_in = (
        cachecurve.curve(keys, policies, sizes, object_sizes=keys + 1)
        for policies in ([Fifo, Frequency()], ["fifo", "lfu-perfect"])
    )
    assert misses(own) == misses(built_in)
    assert own.to_pandas()["policy"].unique().tolist() == ["Fifo", "mine"]


def test_a_python_policys_faults_reach_the_caller():
    class Forgetful(Fifo):
        def load(self, obj):
            pass

    class Wrong(Fifo):
        def evict(self):
            return 99

    with pytest.raises(IndexError):
        cachecurve.curve([1, 2], Forgetful, 1)
    with pytest.raises(RuntimeError, match="policy Wrong: it evicted object 99"):
        cachecurve.curve([1, 2], Wrong, 1)


def test_the_examples_in_the_documentation_run(sample, tmp_path, monkeypatch):
    assert doctest.testmod(cachecurve) == (0, 3)
    (tmp_path / "samples").symlink_to(sample.parent)
    monkeypatch.chdir(tmp_path)
    for page in ("README.md", "docs/python.md"):
        blocks = re.findall(r"```python\n(.*?)```", (Path(__file__).parents[2] / page).read_text(), re.DOTALL)
        assert blocks
        exec("\n".join(block for block in blocks if "distributed" not in block), {"__name__": __name__})


def test_several_targets_give_a_row_each(textbook):
    table = cachecurve.size(textbook, "lru", hit_ratio=["60%", 0.3]).to_pandas()
    assert table[["target", "capacity"]].values.tolist() == [[0.3, 3], [0.6, 4]]


def test_a_policy_that_uses_chance_is_not_exact(textbook):
    class Dice(cachecurve.PriorityList):
        def priority(self, obj):
            return random.Random(self.seed * 100 + obj).random()

    class Shuffled(cachecurve.PriorityList):
        def __init__(self):
            self.rng = np.random.default_rng()

        def priority(self, obj):
            return self.rng.uniform()

    class Steady(cachecurve.PriorityList):
        def priority(self, obj):
            return obj

    class Declared(Steady):
        randomised = True

    table = cachecurve.curve(textbook, [Dice, Shuffled(), Steady, Declared], [3], trials=20).to_pandas()
    assert table["kind"].tolist() == ["mean", "mean", "exact", "mean"]
    assert table["misses_stddev"][0] > 0
