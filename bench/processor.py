"""A processor's caches, beside pycachesim and the textbook curve."""

import subprocess
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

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


def peer(addresses: list[int]) -> Run:
    """Times only its loop in C, over loads that are already in a list. Its output is the misses."""
    import cachesim

    memory, cache = cachesim.MainMemory(), cachesim.Cache("L1", 64, 8, 64, "LRU")
    memory.load_to(cache)
    memory.store_from(cache)
    simulator = cachesim.CacheSimulator(cache, memory)
    started = time.perf_counter()
    simulator.load(addresses)
    return Run(time.perf_counter() - started, str(cache.stats()["MISS_count"]))


def processor(bench: Bench) -> None:
    """36 LRU geometries of 10M accesses, against pycachesim's one and the textbook curve."""
    bare = made("gzip-lines.u64le", "convert", recording())
    addresses = (np.fromfile(bare, "<u8") * 64).tolist()

    def rows() -> Iterator[Sequence[object]]:
        for name, flags in {"lackey": [recording()], "u64le": [bare, "--format", "u64le"]}.items():
            curve = partial(ours, "curve", *flags, "--csv")
            runs = bench.side_by_side(
                {
                    "sets": partial(curve, "-p", "lru", *GEOMETRIES),
                    "textbook": partial(curve, "-p", "lru"),
                    "peer": partial(peer, addresses),
                    "both": partial(curve, "-p", "lru,opt", *GEOMETRIES),
                }
            )
            sets, textbook, other, both = runs.values()
            own = next(row for row in sets.rows() if (row["ways"], row["capacity"]) == ("8", "32768"))
            require(len(sets.rows()) == 36, "there are not 36 geometries")
            require(name == "lackey" or own["misses"] == other.output, "pycachesim counts other misses")
            against = [seconds(textbook), times(sets, textbook), seconds(other), times(other, sets)]
            yield [name, seconds(sets), *against, seconds(both)]

    header = ["Format", "36 caches", "Textbook curve", "Ratio", "pycachesim, one", "Lead", "With opt too"]
    table("A processor's caches", header, rows())
