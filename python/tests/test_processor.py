"""A processor's cache."""

import cachecurve
import numpy as np
import pandas as pd
import pytest

BLOCKS = [0, 8, 0, 6, 8]


@pytest.mark.filterwarnings("ignore::cachecurve.ResultWarning")
def test_each_associativity_has_its_row():
    table = cachecurve.curve(
        np.array(BLOCKS) * 64, "lru", "256B", ways=[1, 2, "full"], addresses="decimal"
    ).to_pandas()
    assert table[["ways", "misses", "conflict_misses"]].to_numpy().tolist() == [
        [1, 5, 2],
        [2, 4, 1],
        ["full", 3, 0],
    ]
    assert "write_backs" not in table


def test_events_give_their_stores():
    events = cachecurve.Events(
        ["0x0", "0x100", "0x0", "0x0", "0x0"], ["store", "load", "load", "load", "load"]
    )
    assert cachecurve.curve(events, "lru", "256B", ways=1).to_pandas()["write_backs"].tolist() == [1]


def test_steps_take_each_address_apart():
    last = cachecurve.steps(["0x104", "0x204", "0x148"], "256B", ways=1).steps[-1]
    assert (last["tag"], last["set"], last["offset"], last["miss"]) == (1, 1, 8, "cold")


@pytest.mark.filterwarnings("ignore::cachecurve.ResultWarning")
def test_the_next_level_sees_the_misses_and_the_write_backs(sample, tmp_path):
    first = cachecurve.curve(sample, "plru", "8KiB", ways=4, limit=50_000).to_pandas().iloc[0]
    cachecurve.convert(sample, tmp_path / "next.csv", misses_of="plru", size="8KiB", ways=4, limit=50_000)
    counts = pd.read_csv(tmp_path / "next.csv")["op"].value_counts()
    assert (counts["read"], counts["write"]) == (first["misses"], first["write_backs"])


def test_a_policy_of_your_own_runs_in_each_set(sample):
    class Queue(cachecurve.Evictor):
        def __init__(self):
            self.queue = []

        def load(self, obj):
            self.queue.append(obj)

        def evict(self):
            return self.queue.pop(0)

    table = cachecurve.curve(sample, ["fifo", Queue], "2KiB", ways=4, limit=5000).to_pandas()
    assert table[["misses", "write_backs"]].nunique().tolist() == [1, 1]


def test_a_sweep_keeps_the_ways_apart(sample):
    study = cachecurve.sweep([sample], "lru", "4KiB", ways=[1, "full"], limit=50_000, folder=None)
    assert study.summary()["ways"].tolist() == [1, "full"]
