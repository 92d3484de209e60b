"""The prefix cache beside kvcache-simulator, and on a long trace."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from harness import WORK, Bench, Run, made, mib, ours, require, seconds, table, times

PREFIX = ("--cache", "prefix")
TOKEN_BYTES = 131_072
"""In the peer's llama-3.1-8b."""


def peer(path: Path, blocks: int, block_tokens: int) -> Run:
    """Times the whole command, as ours is timed."""
    budget = blocks * block_tokens * TOKEN_BYTES / 2**30
    options = (
        f"--model llama-3.1-8b --policies lru,optimal --format json --no-progress --budgets-gib {budget}"
    )
    command = [sys.executable, "-m", "kvcache_sim", "run", "--trace", str(path), *options.split()]
    started = time.perf_counter()
    done = subprocess.run(
        [*command, "--block-size", str(block_tokens)], capture_output=True, text=True, check=True
    )
    return Run(time.perf_counter() - started, done.stdout)


def unpacked(path: Path) -> Path:
    """The peer cannot read zstd, so both are given the plain text."""
    plain = WORK / path.stem if path.suffix == ".zst" else path
    if not plain.exists():
        subprocess.run(["zstd", "--quiet", "--decompress", path, "-o", plain], check=True)
    return plain


def speed(bench: Bench) -> None:
    """Both whole curves of each trace of prompts, against kvcache-simulator at one size."""

    def rows() -> Iterator[Sequence[object]]:
        generated = made("conversations.jsonl", "generate", "conversations", "-n", "10k")
        for name, path in {"Generated": generated, **bench.prompts}.items():
            path = unpacked(path)
            shape = json.loads(ours("stats", path, *PREFIX, "--json").output)["prompts"]
            blocks = max(shape["blocks"] // 20, shape["longest_blocks"])
            theirs = partial(peer, path, blocks, shape["block_tokens"])
            # Its first run compiles its core.
            theirs()
            curves, other = bench.side_by_side(
                {"ours": partial(ours, "curve", path, *PREFIX), "peer": theirs}
            ).values()
            counted = ours("curve", path, *PREFIX, "--sizes", blocks, "--warmup", "50%", "--csv").rows()
            own = [1 - float(row["miss_ratio"]) for row in counted]
            results = json.loads(other.output)["points"][0]["results"]
            its = [results[policy]["hitRate"] for policy in ("lru", "optimal")]
            require(abs(own[0] - its[0]) < 0.02, "LRU is far from the peer's")
            saved = [" / ".join(f"{ratio:.2%}" for ratio in pair) for pair in zip(own, its, strict=True)]
            yield [name, blocks, *saved, seconds(curves), seconds(other), times(other, curves)]

    header = [
        "Trace",
        "Blocks",
        "lru, ours / its",
        "opt, ours / its",
        "Our whole curves",
        "Its one size",
        "Lead",
    ]
    table("Prefix caches, beside kvcache-simulator", header, rows())


def memory(_: Bench) -> None:
    """Both curves of 10M and 100M blocks: a trace played again and again, and one that keeps growing."""

    def rows() -> Iterator[Sequence[object]]:
        generated = made("conversations.jsonl", "generate", "conversations", "-n", "10k")
        # As generated, each copy of the file would have blocks of its own.
        shared = WORK / "conversations-shared.jsonl"
        shared.write_bytes(generated.read_bytes().replace(b'"local"', b'"global"'))
        for name, times_over in (("Repeated", 3), ("Repeated", 30), ("Growing", 3), ("Growing", 30)):
            if name == "Repeated":
                run = ours("curve", *[shared] * times_over, "--concat", *PREFIX, "--json")
            else:
                generate = ["generate", "conversations", "-n", 10_000 * times_over]
                run = ours("curve", "-", *PREFIX, "--json", fed_by=generate)
            trace = json.loads(run.output)["traces"][0]
            blocks = trace["requests"] // trace["prompts"]["block_tokens"]
            yield [name, blocks, trace["objects"], mib(run), seconds(run)]

    table("Memory of the prefix cache", ["Trace", "Blocks", "Distinct", "Peak memory", "Time"], rows())
