"""A processor's caches, beside pycachesim and the textbook curve."""

import subprocess
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from harness import HERE, WORK, Bench, Run, made, ours, require, seconds, table, times

GEOMETRIES = ("--ways", "1,2,8,full", "--sizes", "4KiB..1MiB/9")
ACCESSES = 10_000_000


def recording() -> Path:
    """The first loads and stores of gzip as it packs this project's source, from valgrind."""
    path = WORK / "gzip.lackey"
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        source = b"".join(file.read_bytes() for file in sorted((HERE.parent / "src").rglob("*.rs")))
        valgrind = "valgrind --tool=lackey --trace-mem=yes --log-fd=3 gzip -9 3>&1 >/dev/null"
        command = f"{valgrind} | grep '^ [LSM]' | head -n {ACCESSES}"
        recorded = subprocess.run(command, shell=True, input=source, capture_output=True, check=True).stdout
        require(recorded.count(b"\n") == ACCESSES, "valgrind recorded too little")
        path.write_bytes(recorded)
    return path


def simulator() -> Any:
    import cachesim

    memory, cache = cachesim.MainMemory(), cachesim.Cache("L1", 64, 8, 64, "LRU")
    memory.load_to(cache)
    memory.store_from(cache)
    return cachesim.CacheSimulator(cache, memory)


def peer_loop(addresses: list[int]) -> Run:
    """Only its loop in C, over loads that are already in a list. The output is the misses."""
    cache, started = simulator(), time.perf_counter()
    cache.load(addresses)
    return Run(time.perf_counter() - started, str(cache.first_level.stats()["MISS_count"]))


def peer_on_bare(path: Path) -> Run:
    started = time.perf_counter()
    misses = peer_loop((np.fromfile(path, "<u8") * 64).tolist()).output
    return Run(time.perf_counter() - started, misses)


def peer_on_lackey(path: Path) -> Run:
    """It has no reader of its own, so Python reads each line."""
    cache, started = simulator().first_level, time.perf_counter()
    load, store = cache.backend.load, cache.backend.store
    with path.open("rb") as file:
        for line in file:
            address, length = line[3:].split(b",")
            (load if line[1] == ord("L") else store)(int(address, 16), int(length))
    return Run(time.perf_counter() - started)


def processor(bench: Bench) -> None:
    """36 LRU geometries of 10M accesses, against pycachesim's one and the textbook curve."""
    bare = made("gzip-lines.u64le", "convert", recording())
    addresses = (np.fromfile(bare, "<u8") * 64).tolist()

    def rows() -> Iterator[Sequence[object]]:
        for name, path, peer in (("lackey", recording(), peer_on_lackey), ("u64le", bare, peer_on_bare)):
            curve = partial(ours, "curve", path, "--format", name, "--csv")
            sets, textbook, other, loop, both = bench.side_by_side(
                {
                    "sets": partial(curve, "-p", "lru", *GEOMETRIES),
                    "textbook": partial(curve, "-p", "lru"),
                    "peer": partial(peer, path),
                    "loop": partial(peer_loop, addresses),
                    "both": partial(curve, "-p", "lru,opt", *GEOMETRIES),
                }
            ).values()
            own = next(row for row in sets.rows() if (row["ways"], row["capacity"]) == ("8", "32768"))
            require(len(sets.rows()) == 36, "there are not 36 geometries")
            require(name == "lackey" or own["misses"] == other.output, "pycachesim counts other misses")
            against = [seconds(textbook), times(sets, textbook), seconds(other), times(other, sets)]
            yield [name, seconds(sets), *against, seconds(loop), seconds(both)]

    header = [
        "Format",
        "36 caches",
        "Textbook",
        "Ratio",
        "pycachesim, one",
        "Lead",
        "Its loop alone",
        "With opt",
    ]
    table("A processor's caches", header, rows())
