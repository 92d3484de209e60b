"""Which workloads are played to which real servers, and the recordings and counts that are kept of them."""

import json
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, field
from pathlib import Path

from harness import WORK
from lockstep import play
from real_servers import Memcached, Nginx, Redis, Server, install
from workloads import Family, Workload

KEPT = WORK / "servers"
INDEX = KEPT / "index.json"


@dataclass
class Setup:
    """One server's configuration, run at several limits. A kind's first is recorded, at its second limit."""

    kind: str
    policy: str
    mebibytes: Sequence[int]
    options: Mapping[str, str] = field(default_factory=dict)

    def server(self, limit: int, site: Path) -> Server:
        if self.kind == "nginx":
            return Nginx(limit, site, **self.options)
        return Redis(limit, self.policy) if self.kind == "redis" else Memcached(limit)

    def cache(self) -> str:
        return ":".join([self.kind, *map("=".join, self.options.items())])


LARGE = (32, 48, 64, 96)
BOTH = [Setup("memcached", "lru", LARGE), Setup("redis", "allkeys-lru", LARGE)]
SMALL_VALUES = [
    Family("user:", 120, 0.4, weight=3),
    Family("count:", 6, 0.5, weight=2),
    Family("session:eu-west:token:", 40, 0.1, weight=3),
    Family("feed:", 700, 0.6),
]
LARGE_VALUES = [
    Family("row:", 900, 0.3, weight=3),
    Family("page:", 5000, 0.5, weight=2),
    Family("id:", 60, 0.3),
]
TTLS = (5, 15, 30, 3600)
# Memcached's workloads have no deletes, which it logs as gets before 1.6.20.
TRIALS = {
    "mixed": (
        Workload([Family("item:", 500, 1, (*TTLS, 0))], 100_000, 0.9, 3000, 48, writes=0.05, deletes=0.02),
        [
            Setup("redis", "allkeys-lru", (4, 8, 16, 24)),
            Setup("redis", "allkeys-lfu", (4, 8, 16, 24)),
            *(Setup("redis", policy, (12,)) for policy in ("allkeys-random", "volatile-lru", "volatile-ttl")),
        ],
    ),
    "small-drifting": (
        Workload(SMALL_VALUES, 100_000, 0.85, 4000, 48, writes=0.02, drift=150, scan=4000, seed=2),
        [Setup("redis", policy, (2, 3, 5, 8)) for policy in ("allkeys-lru", "allkeys-lfu")],
    ),
    "large": (
        Workload([Family("item:", 2500, 0.8, (*TTLS, 0))], 100_000, 0.8, 3500, 48, writes=0.05, seed=3),
        BOTH,
    ),
    "large-drifting": (
        Workload(LARGE_VALUES, 150_000, 0.8, 4000, 48, writes=0.02, drift=150, scan=4000, seed=4),
        BOTH,
    ),
    "web": (
        Workload([Family("file-", 10_000, 1)], 20_000, 0.9, 500, 56, seed=5),
        [Setup("nginx", "lru", (8, 16, 32, 64))],
    ),
    "web-short-lived": (
        Workload([Family("file-", 6000, 1.2)], 10_000, 0.8, 500, 56, drift=10, seed=6),
        [Setup("nginx", "lru", (2, 4, 8, 16), {"inactive": "20s", "valid": "15s", "min_uses": "2"})],
    ),
}


@dataclass
class Outcome:
    """What one real server did."""

    kind: str
    cache: str
    policy: str
    limit: int
    hits: list[int]
    """In each quarter of the gets."""
    stats: dict[str, str]


@dataclass
class Trial:
    name: str
    gets: list[int]
    """In each quarter."""
    halfway: float
    """When the second half of the gets began, in seconds."""
    lag: float
    logs: dict[str, str]
    """The recording of each kind of server."""
    outcomes: list[Outcome]


def quarters(values: Sequence[bool]) -> list[Sequence[bool]]:
    return [values[len(values) * each // 4 : len(values) * (each + 1) // 4] for each in range(4)]


def run(name: str, workload: Workload, setups: Sequence[Setup]) -> Trial:
    print(f"Playing {name} for {workload.seconds} s", file=sys.stderr)
    requests = list(workload.requests())
    planned = [(setup, mebibytes << 20) for setup in setups for mebibytes in setup.mebibytes]
    with ExitStack() as running:
        site = Path(running.enter_context(tempfile.TemporaryDirectory(prefix="cachecurve-")))
        if any(setup.kind == "nginx" for setup in setups):
            for request in set(requests):
                with (site / request.key).open("wb") as file:
                    file.truncate(request.size)
        # nginx evicts on a timer that starts with it, so nothing slow may come between this and the play.
        servers = [running.enter_context(setup.server(limit, site)) for setup, limit in planned]
        logs: dict[str, str] = {}
        with ExitStack() as recording:
            for (setup, limit), server in zip(planned, servers, strict=True):
                if setup.kind not in logs and limit > setup.mebibytes[0] << 20:
                    logs[setup.kind] = f"{name}.{setup.kind}.log"
                    recording.enter_context(server.recording(KEPT / logs[setup.kind]))
            played = play(servers, requests, workload.rate)
        outcomes = [
            Outcome(
                setup.kind, setup.cache(), setup.policy, limit, [*map(sum, quarters(hits))], server.stats()
            )
            for (setup, limit), server, hits in zip(planned, servers, played.hits, strict=True)
        ]
    gets = [*map(len, quarters(played.hits[0]))]
    return Trial(name, gets, played.times[sum(gets[:2])], played.lag, logs, outcomes)


def trials(reuse: bool) -> list[Trial]:
    """With `reuse`, only the trials that the index lacks are run."""
    KEPT.mkdir(parents=True, exist_ok=True)
    if not reuse:
        INDEX.unlink(missing_ok=True)
    index = json.loads(INDEX.read_text()) if INDEX.exists() else {}
    for name, (workload, setups) in TRIALS.items():
        if name not in index:
            install(Redis.program, Memcached.program, Nginx.program)
            index[name] = asdict(run(name, workload, setups))
            INDEX.write_text(json.dumps(index, indent=1))
    kept = [index[name] for name in TRIALS]
    return [Trial(**{**each, "outcomes": [Outcome(**one) for one in each["outcomes"]]}) for each in kept]
