import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import cachecurve
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

POLICIES, SIZES = ["lru", "arc", "opt"], ["1%", "10%"]


@pytest.fixture
def traces(tmp_path):
    paths = [tmp_path / f"{seed}.txt" for seed in range(6)]
    for seed, path in enumerate(paths):
        cachecurve.convert(np.random.default_rng(seed).zipf(1.2, 20_000) % 3000, path)
    return paths


def test_a_sweep_is_each_curve_and_survives_a_bad_trace(traces, tmp_path):
    traces[2].write_text("")
    with pytest.warns(cachecurve.ResultWarning) as warned:
        sweep = cachecurve.sweep([*traces, tmp_path / "missing"], POLICIES, SIZES, folder=None)
    assert sorted(sweep.failures) == [str(traces[2]), str(tmp_path / "missing")]
    assert any("the trace is empty" in str(warning.message) for warning in warned)
    each = [cachecurve.curve(path, POLICIES, SIZES).to_pandas() for path in traces if path != traces[2]]
    table = pd.concat(each, ignore_index=True)
    pd.testing.assert_frame_equal(sweep.to_pandas(), table)
    summary = sweep.summary().set_index("policy")
    assert summary["traces"].tolist() == [5, 5, 5]
    assert summary["mean_miss_ratio"].to_dict() == pytest.approx(
        table.groupby("policy")["miss_ratio"].mean().to_dict()
    )
    assert 0 < summary.loc["arc", "mean_gap_closed"] < 1


def test_bad_options_fail_before_any_work(traces):
    with pytest.raises(ValueError, match="not a stack algorithm"):
        cachecurve.sweep(traces, "fifo", method="stack", folder=None)


def test_a_rerun_does_only_what_is_missing_or_changed(traces, tmp_path):
    def computed(sizes=SIZES, **options):
        sweep = cachecurve.sweep(traces, POLICIES, sizes, folder=tmp_path / "saved", **options)
        assert sweep.to_pandas().equals(
            cachecurve.sweep(traces, POLICIES, sizes, folder=None, **options).to_pandas()
        )
        return [index for index, path in enumerate(traces) if str(path) not in sweep.reused]

    assert len(computed()) == 6
    assert computed(threads=2) == []

    before = traces[1].stat()
    traces[1].write_text(traces[1].read_text().replace("1", "2"))
    os.utime(traces[1], ns=(before.st_atime_ns, before.st_mtime_ns))
    next((tmp_path / "saved").glob("3.txt-*")).unlink()
    next((tmp_path / "saved").glob("4.txt-*")).write_text("{")
    assert computed() == [1, 3, 4]
    assert len(list((tmp_path / "saved").iterdir())) == 6
    assert len(computed(warmup=10)) == len(computed(sizes=[5])) == 6


def test_ctrl_c_stops_a_sweep_and_keeps_what_had_finished(traces, tmp_path):
    def feed_for_ever():
        with open(tmp_path / "endless", "wb", buffering=0) as pipe, pytest.raises(BrokenPipeError):  # noqa: PT012
            while not any((tmp_path / "saved").glob("*.json")):
                pipe.write(b"1\n" * 1000)
            os.kill(os.getpid(), signal.SIGINT)
            while True:
                pipe.write(b"1\n" * 1000)

    os.mkfifo(tmp_path / "endless")
    feeder = threading.Thread(target=feed_for_ever)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        cachecurve.sweep([traces[0], tmp_path / "endless"], folder=tmp_path / "saved", threads=1)
    feeder.join()
    assert cachecurve.sweep(traces[:2], folder=tmp_path / "saved").reused == [str(traces[0])]


def test_a_cluster_gives_the_local_result_even_if_a_worker_is_killed(traces, tmp_path):
    started, released = tmp_path / "started", tmp_path / "released"
    started.mkdir()

    class Waiting(cachecurve.PriorityList):
        """Holds its worker in the middle of a trace until it is released."""

        def __init__(self):
            (started / str(os.getpid())).touch()
            deadline = time.monotonic() + 60
            while not released.exists() and time.monotonic() < deadline:
                time.sleep(0.01)

        def priority(self, obj):
            return 0

    policies = [*POLICIES, Waiting]
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(processes=True, **options) as cluster,
        Client(cluster) as client,
        ThreadPoolExecutor(1) as pool,
    ):
        running = pool.submit(
            cachecurve.sweep, traces, policies, SIZES, executor=client, folder=tmp_path / "saved"
        )
        while not (busy := list(started.iterdir())) and not running.done():
            time.sleep(0.01)
        assert int(busy[0].name) in client.run(os.getpid).values()
        os.kill(int(busy[0].name), signal.SIGKILL)
        released.touch()
        after_the_kill = running.result(timeout=120)
        undisturbed = cachecurve.sweep(traces, policies, SIZES, executor=client, folder=None)

    local = cachecurve.sweep(traces, policies, SIZES, folder=None).to_pandas()
    assert len(local) == 6 * 4 * 2
    pd.testing.assert_frame_equal(after_the_kill.to_pandas(), local)
    pd.testing.assert_frame_equal(undisturbed.to_pandas(), local)


def test_the_summary_is_a_ratio_of_sums(sample):
    study = cachecurve.sweep([sample], "lru,fifo,s3fifo,opt", [256, 3000], folder=None)
    misses = study.to_pandas().groupby("policy")["misses"].sum()
    closed = study.summary().set_index("policy")["mean_gap_closed"]
    for policy in ["fifo", "s3fifo"]:
        assert closed[policy] == pytest.approx(
            (misses["lru"] - misses[policy]) / (misses["lru"] - misses["opt"])
        )
    assert (
        cachecurve.sweep([sample], "lru,fifo,opt", [3300], folder=None)
        .summary()["mean_gap_closed"]
        .isna()
        .all()
    )


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="cores cannot be taken away")
def test_local_runs_share_the_allowed_cores_and_one_budget(traces, monkeypatch):
    budgets, curve, allowed = [], cachecurve._native.curve, os.sched_getaffinity(0)

    def fussy_curve(source, policies, settings):
        budgets.append(int(settings["memory"]))
        if budgets[-1] < 60_000_000:
            raise MemoryError
        return curve(source, policies, settings)

    monkeypatch.setattr(cachecurve._native, "curve", fussy_curve)
    assert len(cachecurve.sweep(traces[:2], folder=None, memory="60MB").results) == 2
    assert budgets == [30_000_000] * 2 * (cachecurve._native.resources({})[0] > 1) + [60_000_000] * 2
    budgets.clear()
    os.sched_setaffinity(0, {min(allowed)})
    try:
        cachecurve.sweep(traces[:2], folder=None, memory="60MB")
    finally:
        os.sched_setaffinity(0, allowed)
    assert budgets == [60_000_000] * 2


def test_an_exact_optimum_counts_in_both_bounds(sample):
    study = cachecurve.sweep(
        [sample, sample.with_name("access.log.xz")], "lru,opt", ["10%"], unit="bytes", folder=None
    )
    assert study.summary()[["kind", "traces"]].values.tolist() == [
        ["exact", 2],
        ["lower-bound", 2],
        ["upper-bound", 2],
    ]


def test_reductions_from_a_baseline_are_those_of_the_table(traces, tmp_path, command):
    study = cachecurve.sweep(traces, ["fifo", "lhd", "opt"], SIZES, folder=tmp_path / "saved")
    ratios = study.to_pandas().pivot(index=["size", "trace"], columns="policy", values="miss_ratio")
    cuts = (1 - ratios["lhd"] / ratios["fifo"]).groupby("size")
    rows = study.summary(baseline="fifo").query("policy == 'lhd'").set_index("size")
    assert rows["mean_reduction"].to_dict() == pytest.approx(cuts.mean().to_dict())
    assert rows["p90"].to_dict() == pytest.approx(cuts.quantile(0.9).to_dict())
    study.plot().save(tmp_path / "python.pdf")
    command(
        "plot", *sorted((tmp_path / "saved").iterdir()), "--baseline", "fifo", "-o", tmp_path / "command.pdf"
    )
    assert (tmp_path / "python.pdf").read_bytes() == (tmp_path / "command.pdf").read_bytes()


def test_each_trace_may_have_its_own_reading_options(tmp_path):
    np.arange(100, dtype=">u4").tofile(tmp_path / "a")
    (tmp_path / "b.csv").write_text("x,y\n1,5\n2,5\n3,6\n")
    pairs = [(tmp_path / "b.csv", {"key_column": name, "name": name}) for name in "xy"]
    study = cachecurve.sweep([(tmp_path / "a", {"format": "u32be"}), *pairs], "lru", [10], folder=None)
    assert study.to_pandas()["misses"].tolist() == [100, 3, 2]
    with pytest.raises(ValueError, match="two traces are named"):
        cachecurve.sweep([(tmp_path / "b.csv", {"key_column": name}) for name in "xy"], folder=None)


@pytest.mark.filterwarnings("ignore::cachecurve.ResultWarning")
def test_every_kind_of_cache_gives_on_a_cluster_what_curve_gives(sample):
    samples = sample.parent
    runs = [
        ("redis-monitor.log.xz", "allkeys-lru,allkeys-lfu", "3MiB", {"cache": "redis"}),
        ("redis-monitor.log.xz", "lru", "64MiB", {"cache": "memcached"}),
        ("access.log.xz", "lru", "10MiB", {"cache": "nginx"}),
        ("redis-monitor.log.xz", "lru,mq:admit=second", "10%", {"cache": "key-value"}),
        (
            "conversations.jsonl.xz",
            "lru,opt",
            "8GiB",
            {"cache": "prefix", "model": samples / "model-config.json"},
        ),
        ("gzip.lackey.xz", "lru,plru", "4KiB", {"ways": [2, 8]}),
    ]
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(processes=True, **options) as cluster, Client(cluster) as client:
        for name, policies, size, model in runs:
            study = cachecurve.sweep(
                [samples / name], policies, [size], executor=client, folder=None, **model
            )
            alone = cachecurve.curve(samples / name, policies, [size], **model).to_pandas()
            pd.testing.assert_frame_equal(study.to_pandas()[alone.columns], alone)
            assert study.summary(baseline=policies.partition(",")[0])["mean_reduction"][0] == 0
