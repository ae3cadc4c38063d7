"""`python -m benchmarks run` measures, and `python -m benchmarks report` writes the figures into the docs."""

import argparse
import math
import shlex
import sys
from pathlib import Path

from benchmarks.machine import ROOT
from benchmarks.report import targets, write_report
from benchmarks.results import read_log
from benchmarks.running import Request, run
from benchmarks.suites import SUITES
from lineless_base import LinelessError

SOLVERS = sorted({solver for suite in SUITES.values() for solver in (suite.solver, *suite.peers)})


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description="LINELESS_DATA names the data folder.")
    commands = parser.add_subparsers(dest="command", required=True)
    running = commands.add_parser("run", help="run what the log does not have yet")
    report = commands.add_parser("report", help="rewrite docs/benchmarks.md, its plot and benchmarks/results.csv")
    add = running.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"{', '.join(SUITES)} (default: all)")
    add("--only", type=_names, default=[], metavar="CASE,...", help="names or patterns, such as ta71,EX1*")
    add("--solvers", type=_names, default=[], metavar="NAME,...", help=", ".join(SOLVERS))
    add("--peer-every", type=int, default=1, metavar="N", help="run peers on a suite's cases 1, N+1, 2N+1, ...")
    add("--time-scale", type=float, default=1.0, metavar="X", help="multiply every time limit")
    add("--seed", type=int, default=0, metavar="N")
    add("--redo", action="store_true", help="also run what the log has; the later row counts")
    add("--dry-run", action="store_true", help="only add up the time limits")
    for command in (running, report):
        command.add_argument(
            "-o", dest="folder", type=Path, default=ROOT / "benchmarks" / "out", metavar="DIR", help="the log's folder"
        )
    return parser


def _request(parser: argparse.ArgumentParser, given: argparse.Namespace) -> Request:
    for kind, names, known in (("suite", given.suites, list(SUITES)), ("solver", given.solvers, SOLVERS)):
        for name in names:
            if name not in known:
                parser.error(f"unknown {kind} {name!r}; choose from {', '.join(known)}")
    if given.peer_every < 1 or not 0 < given.time_scale < math.inf:
        parser.error("--peer-every and --time-scale must be positive numbers")
    suites = given.suites or list(SUITES)
    return Request(suites, given.only, given.solvers, given.peer_every, given.time_scale, given.seed, given.redo)


def _command(request: Request) -> str:
    """The command that gives the same rows, without this machine's paths."""
    words = list(request.suites) if list(request.suites) != list(SUITES) else []
    for flag, value, default in (
        ("--only", ",".join(request.only), ""),
        ("--solvers", ",".join(request.solvers), ""),
        ("--peer-every", request.peer_every, 1),
        ("--time-scale", request.time_scale, 1),
        ("--seed", request.seed, 0),
    ):
        if value != default:
            words += [flag, str(value)]
    return shlex.join(["python", "-m", "benchmarks", "run", *words])


def main() -> int:
    parser = _parser()
    given = parser.parse_args()
    try:
        if given.command == "report":
            results = read_log(given.folder)
            print(*write_report(results, ROOT), *targets(results), sep="\n")
            return 0
        request = _request(parser, given)
        return 0 if run(request, given.folder, _command(request), dry=given.dry_run) else 1
    except (LinelessError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted. The same command goes on from here.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    sys.exit(main())
