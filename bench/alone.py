"""The benchmarks that set cachecurve against itself."""

import statistics
from collections.abc import Iterator, Sequence
from functools import partial

from harness import (
    WORK,
    ZIPF,
    Bench,
    mib,
    ours,
    require,
    script,
    seconds,
    table,
    times,
    twitter,
    unpacking,
    zipf,
)

Rows = Iterator[Sequence[object]]
SIZED = ("--object-sizes", "100..1MB")
SAMPLED_SIZES = "32768,65536,131072,262144,524288"


def backends(bench: Bench) -> None:
    """Each instruction set that this processor has."""

    def is_offered(simd: str) -> bool:
        try:
            return bool(ours("curve", "--keys", "1", simd=simd))
        except RuntimeError:
            return False

    def rows(offered: list[str]) -> Rows:
        for name, path in bench.traces().items():
            for policy in ("lru", "opt"):
                runs = bench.side_by_side(
                    {simd: partial(ours, "curve", path, "-p", policy, "--csv", simd=simd) for simd in offered}
                )
                best = runs[offered[0]]
                require(
                    all(run.output == best.output for run in runs.values()), f"the back ends differ on {name}"
                )
                yield [
                    name,
                    policy,
                    seconds(best),
                    *(f"{seconds(runs[simd])}, {times(runs[simd], best)}" for simd in offered[1:]),
                ]

    offered = list(filter(is_offered, ["avx512", "avx2", "portable"]))
    table("Instruction sets", ["Trace", "Policy", *offered], rows(offered))


def memory(bench: Bench) -> None:
    """Both curves through a pipe, as the trace grows."""

    def rows() -> Rows:
        for requests in ("20M", "200M"):
            run = ours(
                "curve",
                "-",
                "--format",
                "u64le",
                "--csv",
                fed_by=["generate", *ZIPF, "-n", requests, "--to", "u64le"],
            )
            objects = int(run.rows()[-1]["capacity"])
            yield [requests, objects, mib(run), seconds(run)]

    table("Memory, through a pipe", ["Requests", "Objects", "Peak memory", "Time"], rows())


def formats(bench: Bench) -> None:
    """The LRU curve of the Twitter trace in several formats."""
    extensions = {
        "oracle-general": "oracleGeneral",
        "text": "txt",
        "parquet": "parquet",
        "csv": "csv",
        "csv.zst": "csv.zst",
    }
    curves = {
        name: partial(ours, "curve", twitter(extension), "-p", "lru", "--csv")
        for name, extension in extensions.items()
    }
    single = {f"{name}, one thread": partial(curve, "--threads", "1") for name, curve in curves.items()}
    runs = bench.side_by_side({**curves, **single, "zstd": partial(unpacking, twitter("csv.zst"))})
    zstd, first = runs.pop("zstd"), runs["oracle-general"]
    require(all(run.misses() == first.misses() for run in runs.values()), "the formats differ")
    rows = (
        [
            name,
            seconds(runs[name]),
            times(runs[name], first),
            f"{times(runs[name], zstd)} of {seconds(zstd)}" if name == "csv.zst" else "",
            seconds(runs[f"{name}, one thread"]),
        ]
        for name in curves
    )
    header = ["Format", "Time", "Over oracle-general", "Over `zstd -dc`", "On one thread"]
    table("The LRU curve of 10M requests; the CSV has four columns", header, rows)


def theory(bench: Bench) -> None:
    """The contest judge, and how the commands that hold the trace grow."""
    pages, contest = zipf("10M", "txt"), WORK / "contest.txt"
    contest.write_bytes(b"100000 10000000\n" + pages.read_bytes())
    judge, lru = bench.side_by_side(
        {"judge": partial(ours, "judge", stdin=contest), "lru": partial(ours, "curve", pages, "-p", "lru")}
    ).values()
    require(
        [int(judge.output)]
        == ours("curve", pages, "-p", "opt", "-s", "100k", "--method", "stack", "--csv").misses(),
        "judge",
    )
    table(
        "judge on 10M pages, k = 100,000",
        ["Faults", "judge", "LRU curve", "Ratio"],
        [[int(judge.output), seconds(judge), seconds(lru), times(judge, lru)]],
    )

    def command(name: str, requests: str) -> list[object]:
        trace, schedule, out = zipf(requests, "txt"), WORK / f"schedule-{requests}.csv", WORK / "out.csv"
        sized = [trace, "--size", "10k"]
        return {
            "phases": ["phases", *sized],
            "distances": ["distances", trace, "-o", out],
            "schedule make": ["schedule", "make", *sized, "-o", schedule],
            "schedule check": ["schedule", "check", *sized, "--schedule", schedule],
            "schedule reduce": ["schedule", "reduce", *sized, "--schedule", schedule, "-o", out],
        }[name]

    def rows() -> Rows:
        for name in ("phases", "distances", "schedule make", "schedule check", "schedule reduce"):
            short, long = bench.side_by_side(
                {requests: partial(ours, *command(name, requests)) for requests in ("1M", "10M")}
            ).values()
            yield [name, seconds(short), seconds(long), times(long, short)]

    table("Growth with the trace, k = 10,000", ["Command", "1M requests", "10M requests", "Growth"], rows())


def in_bytes(bench: Bench) -> None:
    """The LRU curve in bytes, and the optimum's band."""
    curve = partial(ours, "curve", zipf("20M", "oracleGeneral", *SIZED), "-p", "lru", "--csv", "--unit")
    objects, weighted = bench.side_by_side(
        {unit: partial(curve, unit) for unit in ("objects", "bytes")}
    ).values()
    table(
        "The LRU curve of 20M sized requests",
        ["In objects", "In bytes", "Ratio"],
        [[seconds(objects), seconds(weighted), times(weighted, objects)]],
    )

    def rows() -> Rows:
        cases = [
            (f"Zipf, {requests}", zipf(requests, "oracleGeneral", *SIZED), size)
            for size in ("1GiB", "")
            for requests in ("1M", "10M")
        ]
        cases += [
            (name, path, size)
            for name, path in bench.given.items()
            if "cloudPhysics" in name
            for size in ("16MiB", "128MiB")
        ]
        for name, path, size in cases:
            (run,) = bench.side_by_side(
                {
                    "": partial(
                        ours,
                        "curve",
                        path,
                        "-p",
                        "opt",
                        "--csv",
                        *(["-s", size] if size else ["--unit", "bytes"]),
                    )
                }
            ).values()
            misses, requests = run.misses(), int(run.rows()[0]["requests"])
            lower, upper = max(
                zip(misses[::2], misses[1::2], strict=True), key=lambda band: band[1] - band[0]
            )
            yield [
                name,
                size or "the widest of 12",
                lower,
                upper,
                f"{100 * (upper - lower) / requests:.2f}",
                seconds(run),
            ]

    table("The optimum's band", ["Trace", "Size", "Lower", "Upper", "Width in points", "Time"], rows())


def sampling(bench: Bench) -> None:
    """The error of a 1% sample, at sizes from 32,768 to 524,288."""

    def rows() -> Rows:
        for name, path in bench.traces().items():
            curve = partial(ours, "curve", path, "-p", "lru,opt,arc", "-s", SAMPLED_SIZES, "--csv")
            # So small a sample of these keys leaves nothing to do but read them.
            reading = partial(ours, "curve", path, "-p", "lru", "--sample", "0.0001", "--csv")
            exact, sampled, read = bench.side_by_side(
                {"exact": curve, "sampled": partial(curve, "--sample", "1%"), "read": reading}
            ).values()
            requests = int(exact.rows()[0]["requests"])
            errors = [
                [abs(a - b) for a, b in zip(exact.misses(policy), sampled.misses(policy), strict=True)]
                for policy in ("lru", "opt", "arc")
            ]
            yield [
                name,
                *(f"{100 * sum(each) / len(each) / requests:.2f}" for each in errors),
                seconds(exact),
                seconds(sampled),
                seconds(read),
            ]

    table(
        "Mean absolute error of a 1% sample, in points",
        ["Trace", "lru", "opt", "arc", "Exact", "Sampled", "0.01% sample"],
        rows(),
    )


def errors(bench: Bench) -> None:
    """How often the exact misses lie within two stated errors of a 1% sample's, over 20 seeds."""

    def rows() -> Rows:
        for name, path in bench.traces().items():
            exact = ours("curve", path, "-p", "lru,opt,arc", "--csv").rows()
            sizes = ",".join(dict.fromkeys(row["capacity"] for row in exact))
            curve = partial(ours, "curve", path, "-p", "lru,opt,arc", "-s", sizes, "--csv", "--sample", "1%")
            found = [
                (abs(int(row["misses"]) - int(truth["misses"])), float(row["misses_stddev"]))
                for seed in range(20)
                for row, truth in zip(curve("--seed", str(seed)).rows(), exact, strict=True)
            ]
            point = int(exact[0]["requests"]) / 100
            yield [
                name,
                f"{statistics.median(error for error, _ in found) / point:.2f}",
                f"{max(error for error, _ in found) / point:.2f}",
                f"{statistics.median(stated for _, stated in found) / point:.2f}",
                f"{sum(error <= 2 * stated for error, stated in found) / len(found):.0%}",
            ]

    header = ["Trace", "Median error", "Worst error", "Median stated error", "Within twice the stated error"]
    table("The errors of 1% samples, in points", header, rows())


def python(bench: Bench) -> None:
    """A NumPy array against the command on the same keys."""
    path = zipf("20M", "u64le")

    def rows() -> Rows:
        for policies in ("lru", "lru,opt"):
            command = partial(ours, "curve", path, "--format", "u64le", "-p", policies, "--csv")
            array, file = bench.side_by_side(
                {"array": partial(script, "time_array.py", path, policies), "file": command}
            ).values()
            require(array.misses() == file.misses(), "Python and the command differ")
            yield [policies, seconds(array), seconds(file), times(array, file)]

    table("20M keys from Python", ["Policies", "NumPy array", "Command", "Ratio"], rows())


def huge(bench: Bench) -> None:
    """More than 2³² requests through a pipe: a loop, whose misses are known without simulating."""
    objects, laps, size = 1000, 4_400_000, 10
    generate = ["generate", "loop", "--objects", objects, "-n", objects * laps, "--to", "u32le"]
    run = ours(
        "curve",
        "-",
        "--format",
        "u32le",
        "-s",
        f"{size},{objects}",
        "--method",
        "stack",
        "--csv",
        fed_by=generate,
    )
    # After the first lap the optimum hits size - 1 times in each objects - 1 requests.
    rounds, rest = divmod(objects * (laps - 1), objects - 1)
    expected = [objects * laps, objects, objects * laps - rounds * (size - 1) - min(rest, size - 1), objects]
    require(run.misses() == expected, f"{run.misses()} against {expected}")
    header = ["Requests", f"lru misses at {size}", f"opt misses at {size}", "Time", "Peak memory"]
    table("Past 2³² requests", header, [[objects * laps, expected[0], expected[2], seconds(run), mib(run)]])
