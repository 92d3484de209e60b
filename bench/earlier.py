"""This build beside an earlier one."""

from collections.abc import Iterator, Sequence
from functools import partial

from harness import Bench, Run, ours, require, seconds, table, times, twitter


def widths(run: Run, column: str) -> list[int]:
    bounds = [int(row[column]) for row in run.rows() if row["policy"] == "opt"]
    return [upper - lower for lower, upper in zip(bounds[::2], bounds[1::2], strict=True)]


def earlier(bench: Bench) -> None:
    """Whole curves and the run in bytes, beside the build that --earlier names."""
    binary = bench.earlier
    if binary is None:
        return

    def both(*arguments: object) -> tuple[Run, Run]:
        run = partial(ours, "curve", *arguments, "--csv")
        new, old = bench.side_by_side({"new": run, "old": partial(run, binary=binary)}).values()
        return new, old

    def rows() -> Iterator[Sequence[object]]:
        for name, path in bench.traces().items():
            for policies in ("lru", "opt", "lru,opt"):
                new, old = both(path, "--policy", policies)
                require(new.misses() == old.misses(), f"{policies} on {name}")
                yield [name, policies, seconds(new), seconds(old), times(old, new)]

    table("Whole curves", ["Trace", "Policies", "Now", "Earlier", "Gain"], rows())
    new, old = both(twitter(), "--unit", "bytes")
    total = [f"{sum(widths(run, column)):,}" for column in ("misses", "miss_bytes") for run in (new, old)]
    table(
        "The default run in bytes on Twitter, and the sum of the band's widths",
        ["Now", "Earlier", "Gain", "In misses, now", "Earlier", "In bytes, now", "Earlier"],
        [[seconds(new), seconds(old), times(old, new), *total]],
    )
