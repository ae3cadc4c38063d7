"""Write the log's figures into docs/benchmarks.md and benchmarks/results.csv."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks.convergence import draw_convergence
from benchmarks.results import Results, Row
from benchmarks.standing import standing
from benchmarks.suites import SUITES
from lineless_base import InputError
from lineless_base.writing import atomic

BEGIN, END = "<!-- begin generated -->", "<!-- end generated -->"

_FIGURES = ("best_known", "makespan", "lower_bound", "proven", "seconds", "wall", "megabytes")
_COLUMNS = ("case", "solver", "limit", *_FIGURES, "error", "seed", "commit")
_MET = {True: "met", False: "MISSED", None: "not judged"}


def write_report(results: Results, root: Path) -> list[Path]:
    """The files that were written."""
    if not results.rows:
        raise InputError("there are no results yet; make some with `python -m benchmarks run`")
    page, plot, figures = root / "docs/benchmarks.md", root / "docs/convergence.png", root / "benchmarks/results.csv"
    before, begin, rest = page.read_text(encoding="utf-8").partition(BEGIN)
    _, end, after = rest.partition(END)
    if not end:
        raise InputError(f"{page}: the lines {BEGIN} and {END} are missing")

    parts = [_solvers(results), _hardware(results.rows.values()), _paper_comparison(results)]
    drawn = draw_convergence(results, plot)
    if drawn:
        parts.append(f"## Convergence\n\n![Makespan over time on the paper's cases]({plot.name})")
    with atomic(page) as temporary:
        temporary.write_text("\n\n".join([before + begin, *parts, end + after]), encoding="utf-8")
    with atomic(figures) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(_COLUMNS)
        for _, row in sorted(results.rows.items()):
            cells = (getattr(row, column) for column in _COLUMNS)
            writer.writerow(round(cell, 2) if isinstance(cell, float) else cell for cell in cells)
    return [page, *([plot] if drawn else []), figures]


def _table(heading: Sequence[str], lines: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (heading, ["---"] * len(heading), *lines))


def _solvers(results: Results) -> str:
    lines = []
    for name, suite in SUITES.items():
        if suite.target:
            stand = standing(suite, results)
            lines.append([f"{suite.work} (`{name}`)", stand.lineless, "<br>".join(stand.peers)])
    return "## Solvers\n\n" + _table(["Work (suite)", "Lineless", "Peers"], lines)


def targets(results: Results) -> Iterator[str]:
    """For the terminal: whether each suite meets its target."""
    for name, suite in SUITES.items():
        if suite.target:
            yield f"{name}: {suite.target}: {_MET[standing(suite, results).met]}"


def _hardware(rows: Iterable[Row]) -> str:
    return f"Measured on {'; '.join(dict.fromkeys(row.hardware for row in rows))}."


def _paper_comparison(results: Results) -> str:
    suite = SUITES["paper"]
    solvers = (*suite.peers, suite.solver)

    def lines() -> Iterator[list[str]]:
        for case in suite.cases():
            shop = case.build()
            rows = [results.get(case.name, solver, suite.budget) for solver in solvers]
            bounds = [row.lower_bound for row in rows if row and row.lower_bound]
            size = f"{len(shop.jobs)} x {len(shop.machines)} x {shop.fleet.count}"
            yield [case.name, size, f"{max(bounds):.2f}" if bounds else "", *map(_outcome, rows)]

    heading = ["Case", "Jobs x machines x AMRs", "Lower bound", *(f"`{solver}`" for solver in solvers)]
    return (
        f"## MILP and GA on the paper's cases\n\nThe makespan within a limit of {suite.budget:g} s, and when it was "
        "first reached. `milp` starts from a GA schedule, so it always has one.\n\n" + _table(heading, lines())
    )


def _outcome(row: Row | None) -> str:
    if row is None:
        return "not run"
    if row.makespan is None:
        return "failed" if row.error else "no solution"
    notes = [f"{row.convergence[-1][0] if row.convergence else row.seconds:.1f} s"]
    if row.proven:
        notes.append("proven")
    if row.time_scale != 1:
        notes.append(f"limit {row.limit:g} s")
    return f"{row.makespan:.2f} ({', '.join(notes)})"
