"""Shapes of trace that might be far slower than the usual one."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from harness import WORK, Bench, made, mib, ours, require, table, zipf
from numpy.typing import NDArray

Keys = NDArray[np.uint64]


def respelled(name: str, change: Callable[[Keys], Keys]) -> Path:
    """The Zipf trace with other keys for the same objects."""
    path = WORK / f"{name}.u64le"
    if not path.exists():
        change(np.fromfile(zipf("20M", "u64le"), dtype="<u8")).tofile(path)
    return path


def long_strings() -> Path:
    path = WORK / "urls.txt"
    if not path.exists():
        keys = np.fromfile(zipf("20M", "u64le"), dtype="<u8")
        with open(path, "w") as file:
            file.writelines(
                f"/static/assets/images/catalogue/thumbnails/large/{key:024}.jpeg\n" for key in keys.tolist()
            )
    return path


def generated(model: str, requests: str, *options: str) -> Path:
    return made(f"{model}-{requests}{''.join(options)}.u64le", "generate", model, "-n", requests, *options)


def cliffs(bench: Bench) -> None:
    """Unusual keys and shapes, in nanoseconds a request."""
    same_objects = {
        "Zipf, keys 1 to 2M": zipf("20M", "u64le"),
        "Zipf, random 64-bit keys": respelled("scattered", lambda keys: keys * np.uint64(0xD1342543DE82EF95)),
        "Zipf, sequential keys above 2⁴⁰": respelled("offset", lambda keys: keys + np.uint64(1 << 40)),
        "Zipf, keys 4,096 apart": respelled("strided", lambda keys: keys << np.uint64(12)),
        "Zipf, keys that differ in their top 21 bits": respelled("high", lambda keys: keys << np.uint64(43)),
        "Zipf, 78-byte strings": long_strings(),
    }
    others = {
        "Loop over 2M keys": generated("loop", "20M", "--objects", "2M"),
        "Uniform over 2M keys": generated("uniform", "20M", "--objects", "2M"),
        "20M keys, all distinct": generated("scan", "20M"),
        "Zipf, 200M requests": zipf("200M", "u64le"),
        "Zipf, 200M requests over 20M keys": generated("zipf", "200M", "--objects", "20M"),
    }

    def rows() -> Iterator[Sequence[object]]:
        answers = set()
        for name, path in (same_objects | others).items():
            curve = partial(
                ours, "curve", path, "--format", "text" if path.suffix == ".txt" else "u64le", "--csv", "-p"
            )
            lru, both = bench.side_by_side(
                {policies: partial(curve, policies) for policies in ("lru", "lru,opt")}
            ).values()
            answers |= {tuple(both.misses())} if name in same_objects else set()
            require(len(answers) == 1, f"{name} has other misses")
            requests, objects = (int(both.rows()[-1][column]) for column in ("requests", "capacity"))
            yield [name, objects, *(f"{1e9 * run.seconds / requests:.0f}" for run in (lru, both)), mib(both)]

    table("Nanoseconds a request", ["Trace", "Objects", "lru", "lru and opt", "Peak memory"], rows())
