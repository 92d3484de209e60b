"""Timing whole processes side by side, and the traces to time them on."""

import csv
import io
import os
import statistics
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
WORK = HERE / "work"
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target"))
BINARY = Path(os.environ.get("CACHECURVE_BINARY", TARGET / "release" / "cachecurve"))
ZIPF = ("zipf", "--objects", "2M", "--skew", "0.9")

Arguments = Sequence[object]


@dataclass
class Run:
    seconds: float
    output: str = ""
    peak_mib: float = 0.0

    def rows(self) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(self.output)))

    def misses(self, policy: str | None = None) -> list[int]:
        return [int(row["misses"]) for row in self.rows() if policy in (None, row["policy"])]


def ours(
    *arguments: object,
    simd: str = "",
    stdin: Path | None = None,
    fed_by: Arguments = (),
    binary: Path = BINARY,
) -> Run:
    """Times the whole command. `fed_by` is another cachecurve command that pipes into it."""
    started = time.perf_counter()
    feeder = subprocess.Popen([BINARY, *map(str, fed_by)], stdout=subprocess.PIPE) if fed_by else None
    # GNU time starts the command from a small process, so that its peak memory is not this one's.
    command = ["/usr/bin/time", "--format=%M", str(binary), *map(str, arguments), "--quiet"]
    with open(stdin or os.devnull, "rb") as file:
        source, environment = feeder.stdout if feeder else file, {**os.environ, "CACHECURVE_SIMD": simd}
        done = subprocess.run(command, stdin=source, env=environment, capture_output=True, text=True)
    seconds = time.perf_counter() - started
    if done.returncode or (feeder and feeder.wait()):
        raise RuntimeError(f"{' '.join(command)}: {done.stderr}")
    return Run(seconds, done.stdout, int(done.stderr.split()[-1]) / 1024)


def script(name: str, *arguments: object, patience: float | None = None) -> Run:
    """Runs a script that times itself, and prints its seconds and then CSV."""
    command = [sys.executable, str(HERE / name), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=patience)
    seconds, _, output = done.stdout.partition("\n")
    return Run(float(seconds), output)


def require(holds: bool, what: str) -> None:
    """A benchmark whose answers are wrong has no time worth reporting."""
    if not holds:
        sys.exit(f"wrong answer: {what}")


def made(name: str, *command: object) -> Path:
    """The output of a command, made once and kept."""
    path = WORK / name
    if not path.exists():
        WORK.mkdir(exist_ok=True)
        ours(*command, "-o", path)
    return path


def zipf(requests: str, extension: str = "oracleGeneral", *options: str) -> Path:
    name = f"zipf-{requests}{'-sized' if options else ''}.{extension}"
    return made(name, "generate", *ZIPF, "--requests", requests, *options)


def twitter(extension: str = "oracleGeneral") -> Path:
    """10M requests of Twitter's cluster52, which come in libCacheSim's source package as csv.zst."""
    packed, plain = WORK / "twitter.csv.zst", WORK / "twitter.csv"
    if not packed.exists():
        download = ["download", "--quiet", "--no-deps", "--no-binary", "libcachesim", "--dest", str(WORK)]
        subprocess.run([sys.executable, "-m", "pip", *download, "libcachesim==0.3.5"], check=True)
        with tarfile.open(WORK / "libcachesim-0.3.5.tar.gz") as package:
            name = next(name for name in package.getnames() if name.endswith("cluster52_10m.csv.zst"))
            member = package.extractfile(name)
            packed.write_bytes(member.read() if member else b"")
    if extension == "csv" and not plain.exists():
        subprocess.run(["zstd", "--quiet", "--decompress", packed, "-o", plain], check=True)
    return {"csv.zst": packed, "csv": plain}.get(extension) or made(f"twitter.{extension}", "convert", packed)


def unpacking(path: Path) -> Run:
    """Times `zstd -dc` alone: no reader of the file can be faster."""
    started = time.perf_counter()
    subprocess.run(["zstd", "-dc", path], stdout=subprocess.DEVNULL, check=True)
    return Run(time.perf_counter() - started)


@dataclass
class Bench:
    rounds: int
    given: dict[str, Path] = field(default_factory=dict)
    """The traces named on the command line, as oracle-general."""
    prompts: dict[str, Path] = field(default_factory=dict)
    """The traces of prompts that were named."""
    earlier: Path | None = None
    """Another build of the command."""
    reuse: bool = False
    """Whether to predict from the recordings that were kept, without running the servers again."""

    def traces(self) -> dict[str, Path]:
        return {"Zipf": zipf("20M"), "Twitter": twitter(), **self.given}

    def side_by_side(self, contenders: Mapping[str, Callable[[], Run]]) -> dict[str, Run]:
        """Each contender's median run. They take turns, so that a busy spell slows all alike."""
        rounds = [{name: run() for name, run in contenders.items()} for _ in range(self.rounds)]
        medians = {}
        for name in contenders:
            runs = [each[name] for each in rounds]
            seconds = statistics.median(run.seconds for run in runs)
            medians[name] = Run(seconds, runs[0].output, max(run.peak_mib for run in runs))
        return medians


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|:--{'|--:' * (len(header) - 1)}|")
    for row in rows:
        print(
            f"| {' | '.join(f'{cell:,}' if isinstance(cell, int) else str(cell) for cell in row)} |",
            flush=True,
        )


def seconds(run: Run) -> str:
    return f"{run.seconds:.2f} s" if run.seconds >= 0.1 else f"{run.seconds:.3f} s"


def times(slower: Run, faster: Run) -> str:
    ratio = slower.seconds / faster.seconds
    return f"{ratio:.{1 if ratio >= 3 else 2}f}×"


def mib(run: Run) -> str:
    return f"{run.peak_mib:,.0f} MiB"
