"""Benchmarks cachecurve beside libCacheSim, checks that their counts agree, and prints Markdown."""

import argparse
import hashlib
from pathlib import Path

import alone
import beside_peer
import key_value
import prefix
from breakdowns import breakdowns
from cliffs import cliffs
from earlier import earlier
from harness import Bench, made
from processor import processor
from server_speed import server_speed
from servers import servers

SECTIONS = {
    "curves": beside_peer.curves,
    "earlier": earlier,
    "backends": alone.backends,
    "memory": alone.memory,
    "formats": alone.formats,
    "key-value": key_value.speed,
    "key-value-memory": key_value.memory,
    "server-speed": server_speed,
    "prefix": prefix.speed,
    "prefix-memory": prefix.memory,
    "breakdowns": breakdowns,
    "processor": processor,
    "policies": beside_peer.policies,
    "each-policy": beside_peer.each_policy,
    "theory": alone.theory,
    "bytes": alone.in_bytes,
    "sampling": alone.sampling,
    "errors": alone.errors,
    "python": alone.python,
    "agreement": beside_peer.agreement,
    "cliffs": cliffs,
    "huge": alone.huge,
    "servers": servers,
}
SLOW = ("each-policy", "agreement", "cliffs", "huge", "servers")


def as_oracle_general(argument: str) -> tuple[str, Path]:
    file, _, format_name = argument.partition(":")
    path, options = Path(file), ["--format", format_name] if format_name else []
    name = path.name.partition(".")[0]
    digest = hashlib.sha256(f"{path.resolve()} {path.stat().st_mtime_ns} {options}".encode()).hexdigest()[:8]
    return name, made(f"{name}-{digest}.oracleGeneral", "convert", path, *options)


def main() -> None:
    listing = "\n".join(f"  {name:16} {section.__doc__}" for name, section in SECTIONS.items())
    parser = argparse.ArgumentParser(
        "bench/run",
        description=__doc__,
        epilog=f"sections:\n{listing}",
        formatter_class=argparse.RawTextHelpFormatter,
    )
    parser.add_argument(
        "traces", nargs="*", metavar="TRACE[:FORMAT]", help="traces to use beside Zipf and Twitter"
    )
    parser.add_argument(
        "--only", metavar="A,B", help=f"sections to run; by default all but {', '.join(SLOW)}"
    )
    parser.add_argument("--prompts", nargs="*", type=Path, default=[], help="traces in Mooncake's format")
    parser.add_argument("--earlier", type=Path, help="another build of the command, to run beside this one")
    parser.add_argument("--rounds", type=int, default=3, help="runs to take the median of (default: 3)")
    parser.add_argument("--reuse", action="store_true", help="for servers: keep the last run's recordings")
    arguments = parser.parse_args()
    names = arguments.only.split(",") if arguments.only else [name for name in SECTIONS if name not in SLOW]
    if unknown := set(names) - SECTIONS.keys():
        parser.error(f"no section is called {', '.join(unknown)}")

    bench = Bench(
        arguments.rounds,
        given=dict(map(as_oracle_general, arguments.traces)),
        prompts={path.name.partition(".")[0]: path for path in arguments.prompts},
        earlier=arguments.earlier,
        reuse=arguments.reuse,
    )
    for name in names:
        SECTIONS[name](bench)


main()
