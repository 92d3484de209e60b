"""The benchmarks that run libCacheSim too."""

import json
import subprocess
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from harness import Bench, Run, mib, ours, require, script, seconds, table, times

FOUR_SHARES = (0.001, 0.01, 0.1, 0.3)
LEFT_OPEN = ("lirs", "slru", "wtinylfu", "lru-k", "random")
LEARNED = ("lhd", "lecar", "cacheus", "hyperbolic", "clock-pro", "lfuda", "mq:lifetime=10000")
ADMITTING = ("lru:admit=second", "lru:admit=0.25")
OURS_ALONE = ("car", "adaptive-tinylfu", "lifo")
PATIENCE = 60
"""Seconds. The peer's LFUDA can take many minutes."""


def counts(path: Path) -> tuple[int, int]:
    stats = json.loads(ours("stats", path, "--json").output)
    return stats["requests"], stats["objects"]


def read_only(path: Path) -> Run:
    started, buffer = time.perf_counter(), bytearray(1 << 17)
    with open(path, "rb", buffering=0) as file:
        while file.readinto(buffer):
            pass
    return Run(time.perf_counter() - started)


def curves(bench: Bench) -> None:
    """Our whole curves against one libCacheSim run at 10% of the footprint."""
    against: list[Sequence[object]] = []
    about: list[Sequence[object]] = []
    for name, path in bench.traces().items():
        requests, objects = counts(path)
        size = round(objects / 10)
        # `--method stack` makes the whole curve; the one size is only what is printed from it.
        whole = partial(ours, "curve", path, "--method", "stack", "--sizes", size, "--csv", "--policy")
        runs = bench.side_by_side(
            {
                "read": partial(read_only, path),
                **{policy: partial(whole, policy) for policy in ("lru", "opt")},
                "default": partial(ours, "curve", path),
                **{
                    f"peer {policy}": partial(script, "time_peer.py", path, policy, size)
                    for policy in ("lru", "opt")
                },
            }
        )
        for policy in ("lru", "opt"):
            own, peer = runs[policy], runs[f"peer {policy}"]
            require(
                own.misses() == peer.misses(), f"{policy} on {name}: {own.misses()} against {peer.misses()}"
            )
            against.append(
                [name, policy, size, own.misses()[0], seconds(own), mib(own), seconds(peer), times(peer, own)]
            )
        both = runs["default"]
        about.append([name, requests, objects, seconds(runs["read"]), seconds(both), mib(both)])
    header = [
        "Trace",
        "Policy",
        "Size",
        "Misses (both)",
        "Our whole curve",
        "Peak memory",
        "libCacheSim, one size",
        "Lead",
    ]
    table("Whole curves beside libCacheSim", header, against)
    header = ["Trace", "Requests", "Objects", "Reading alone", "lru and opt", "Peak memory"]
    table("The default run", header, about)


def policies(bench: Bench) -> None:
    """Four policies at four sizes, on one thread each."""
    names = "fifo,sieve,arc,s3fifo:warmup=1"

    def rows() -> Iterator[Sequence[object]]:
        for name, path in bench.traces().items():
            objects = counts(path)[1]
            sizes = ",".join(str(max(20, round(objects * share))) for share in FOUR_SHARES)
            replay = partial(ours, "curve", path, "--policy", names, "--sizes", sizes, "--csv", "--threads")
            # The peer takes minutes, so it runs once.
            peer = script("time_peer.py", path, names, sizes)
            one, two = bench.side_by_side({"one": partial(replay, 1), "two": partial(replay, 2)}).values()
            require(
                one.misses() == two.misses() == peer.misses(),
                f"{name}: {one.misses()} against {peer.misses()}",
            )
            yield [
                name,
                sum(one.misses()),
                seconds(one),
                seconds(peer),
                times(peer, one),
                seconds(two),
                times(one, two),
            ]

    header = ["Trace", "Total misses (both)", "One thread", "libCacheSim", "Lead", "Two threads", "Gain"]
    table("fifo, sieve, arc and s3fifo at four sizes", header, rows())


def each_policy(bench: Bench) -> None:
    """One size of each further policy, at 10% of the footprint, on the given traces."""

    def leads(policy: str) -> Iterator[str]:
        for path in bench.given.values():
            size = round(counts(path)[1] / 10)
            replay = partial(
                ours, "curve", path, "--policy", policy, "--sizes", size, "--csv", "--threads", 1
            )
            own = bench.side_by_side({"own": replay})["own"]
            try:
                peer = script("time_peer.py", path, policy, size, patience=PATIENCE)
                yield f"{seconds(own)} / {seconds(peer)}, {times(peer, own)}"
            except subprocess.TimeoutExpired:
                yield f"{seconds(own)} / over {PATIENCE} s"

    rows = ([policy, *leads(policy)] for policy in (*LEARNED, *ADMITTING, *OURS_ALONE))
    table("One size on one thread: ours / libCacheSim's", ["Policy", *bench.given], rows)


def agreement(bench: Bench) -> None:
    """Hit ratios of the policies in which libCacheSim and their papers differ, on the given traces."""

    def rows() -> Iterator[Sequence[object]]:
        for name, path in bench.given.items():
            requests, objects = counts(path)
            sizes = ",".join(str(max(200, round(objects * share))) for share in FOUR_SHARES[1:])
            for policy in (*LEFT_OPEN, *LEARNED, *ADMITTING):
                own = ours("curve", path, "--policy", policy, "--sizes", sizes, "--csv").misses()
                pairs = zip(own, script("time_peer.py", path, policy, sizes).misses(), strict=True)
                yield [
                    name,
                    policy,
                    *(
                        " / ".join(f"{100 - 100 * misses / requests:.2f}" for misses in pair)
                        for pair in pairs
                    ),
                ]

    table(
        "Hit ratios in per cent: ours / libCacheSim's",
        ["Trace", "Policy", "At 1%", "At 10%", "At 30%"],
        rows(),
    )
