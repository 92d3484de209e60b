"""The hit ratios of real servers against those predicted from one recording."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

from harness import Bench, ours, require, table
from real_servers import LOG_FORMAT
from server_trials import KEPT, Outcome, Trial, trials

NAMES = {"redis": "Redis", "memcached": "Memcached", "nginx": "nginx"}
WHOLE = ["Predicted"]
WARM = ["Second half, warm-up 50%", "Whole, warm-up 75%", "Second half, no warm-up"]


class Row(NamedTuple):
    labels: Sequence[str]
    real: float
    predictions: Sequence[float]


def predicted(trial: Trial, recorded: str, outcomes: Sequence[Outcome], *options: str) -> list[float]:
    """The hit ratios of one kind of server, from the recording of the kind `recorded`."""
    policies = ",".join(dict.fromkeys(outcome.policy for outcome in outcomes))
    sizes = ",".join(f"{limit}B" for limit in sorted({outcome.limit for outcome in outcomes}))
    reading = [KEPT / trial.logs[recorded], *(["--log-format", LOG_FORMAT] if recorded == "nginx" else [])]
    run = ours(
        "curve", *reading, "--cache", outcomes[0].cache, "-p", policies, "-s", sizes, *options, "--csv"
    )
    if not options:
        require(int(run.rows()[0]["requests"]) == sum(trial.gets), f"the gets in {trial.logs[recorded]}")
    ratios = {(row["policy"], int(row["capacity"])): 1 - float(row["miss_ratio"]) for row in run.rows()}
    return [ratios[outcome.policy, outcome.limit] for outcome in outcomes]


def labels(trial: Trial, outcome: Outcome) -> list[str]:
    return [trial.name, NAMES[outcome.kind], outcome.policy, f"{outcome.limit >> 20} MiB"]


def whole(trial: Trial, recorded: str, kind: str) -> list[Row]:
    outcomes = [outcome for outcome in trial.outcomes if outcome.kind == kind]
    return [
        Row(labels(trial, outcome), sum(outcome.hits) / sum(trial.gets), [ratio])
        for outcome, ratio in zip(outcomes, predicted(trial, recorded, outcomes), strict=True)
    ]


def warm(trial: Trial, kind: str) -> list[Row]:
    """The second half of a recording stands for one of a server that was already running."""
    outcomes = [outcome for outcome in trial.outcomes if outcome.kind == kind]
    half = ("--from", f"{trial.halfway:.3f}s")
    ways = [(*half, "--warmup", "50%"), ("--warmup", "75%"), half]
    columns = [predicted(trial, kind, outcomes, *options) for options in ways]
    return [
        Row(labels(trial, outcome), outcome.hits[3] / trial.gets[3], ratios)
        for outcome, *ratios in zip(outcomes, *columns, strict=True)
    ]


def compare(title: str, columns: Sequence[str], rows: Sequence[Row]) -> None:
    """Errors are in points, and positive where the prediction is too hopeful."""
    errors = [[100 * (ratio - row.real) for ratio in row.predictions] for row in rows]
    lines = []
    for row, misses in zip(rows, errors, strict=True):
        pairs = zip(row.predictions, misses, strict=True)
        cells = [cell for ratio, error in pairs for cell in (f"{ratio:.2%}", f"{error:+.2f}")]
        lines.append([*row.labels, f"{row.real:.2%}", *cells])
    for name, summary in (("Mean error", statistics.fmean), ("Worst error", max)):
        totals = [f"{summary([abs(error) for error in column]):.2f}" for column in zip(*errors, strict=True)]
        lines.append([name, "", "", "", "", *(cell for total in totals for cell in ("", total))])
    header = [cell for column in columns for cell in (column, "Error")]
    table(title, ["Workload", "Server", "Policy", "Limit", "Real", *header], lines)


def servers(bench: Bench) -> None:
    """Real Redis, Memcached and nginx against their models. The servers run for about six minutes."""
    played = trials(bench.reuse)
    table(
        "Workloads",
        ["Workload", "Gets", "Servers", "Furthest behind its pace"],
        ([trial.name, sum(trial.gets), len(trial.outcomes), f"{trial.lag:.2f} s"] for trial in played),
    )
    versions = {outcome.kind: outcome.stats["version"] for trial in played for outcome in trial.outcomes}
    for kind, name in NAMES.items():
        rows = [row for trial in played if kind in trial.logs for row in whole(trial, kind, kind)]
        compare(f"Hit ratios of {name} {versions[kind]}", WHOLE, rows)
    for recorded, kind in (("redis", "memcached"), ("memcached", "redis")):
        both = [trial for trial in played if {recorded, kind} <= trial.logs.keys()]
        rows = [row for trial in both for row in whole(trial, recorded, kind)]
        compare(f"{NAMES[kind]} from a recording of {NAMES[recorded]}", WHOLE, rows)
    for kind in ("redis", "memcached"):
        rows = [row for trial in played if kind in trial.logs for row in warm(trial, kind)]
        compare(f"{NAMES[kind]} from a warm recording, against the real last quarter", WARM, rows)
