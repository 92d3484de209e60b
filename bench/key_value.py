"""The key-value cache against the textbook one, on the same events."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from harness import ZIPF, Bench, made, mib, ours, require, seconds, table, times

TRAFFIC = ("--writes", "10%", "--deletes", "5%", "--ttl", "1min,10min,1h,1d,none")
CURVES = {"lru": ("-p", "lru"), "opt": ("-p", "opt"), "lru in bytes": ("-p", "lru", "--unit", "bytes")}
KEY_VALUE = ("--cache", "key-value")


def events(extension: str) -> Path:
    return made(f"events.{extension}", "generate", *ZIPF, "-n", "10M", *TRAFFIC, "--object-sizes", "100..10k")


def speed(bench: Bench) -> None:
    """Each curve of 10M events, with 10% writes, 5% deletes and TTLs on four keys in five."""

    def rows() -> Iterator[Sequence[object]]:
        for extension in ("csv", "lcs"):
            path = events(extension)
            for name, options in CURVES.items():
                curve = partial(ours, "curve", path, *options, "--csv")
                textbook, key_value = bench.side_by_side(
                    {"textbook": curve, "key-value": partial(curve, *KEY_VALUE)}
                ).values()
                size = key_value.rows()[-3]["capacity"]
                replayed = curve(*KEY_VALUE, "--method", "replay", "--sizes", size)
                require(replayed.misses() == key_value.misses()[-3:-2], "the stack and the replay differ")
                yield [extension, name, seconds(textbook), seconds(key_value), times(key_value, textbook)]

    table("Curves of 10M events", ["Format", "Curve", "Textbook", "Key-value", "Ratio"], rows())


def memory(_: Bench) -> None:
    """Both curves through a pipe, over so few keys that each run sees nearly all of them."""

    def rows() -> Iterator[Sequence[object]]:
        for count in ("20M", "200M"):
            generate = ["generate", "zipf", "--objects", "500k", "-n", count, *TRAFFIC, "--to", "csv"]
            run = ours("curve", "-", *KEY_VALUE, "--csv", fed_by=generate)
            yield [count, int(run.rows()[-1]["capacity"]), mib(run), seconds(run)]

    table(
        "Memory of the key-value cache, through a pipe",
        ["Events", "Most present", "Peak memory", "Time"],
        rows(),
    )
