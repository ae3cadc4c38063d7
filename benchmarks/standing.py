"""Where Lineless stands in one suite: a line of the table of targets."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import geometric_mean

from benchmarks.results import Results, Row
from benchmarks.suites import Suite

PEER_NAMES = {"cp-sat": "CP-SAT", "classic-ga": "`classic-ga`", "pyjobshop": "PyJobShop"}


@dataclass(frozen=True)
class Standing:
    """`met` is None unless every run that the target needs was made, at the stated time limit."""

    lineless: str
    peers: Sequence[str]
    met: bool | None


def standing(suite: Suite, results: Results) -> Standing:
    names = [case.name for case in suite.cases()]
    own = {name: row for name in names if (row := results.get(name, suite.solver, suite.budget))}
    if not own:
        return Standing("not run", [], None)

    def rows_of(peer: str) -> dict[str, Row]:
        """Only runs at equal time compare."""
        rows = {name: results.get(name, peer, suite.budget) for name in own}
        return {name: row for name, row in rows.items() if row and row.limit == own[name].limit}

    peers = [_peer_text(suite, peer, rows, own, names) for peer in suite.peers if (rows := rows_of(peer))]
    failed = [name for name, row in own.items() if row.error or (row.makespan is None and suite.solver != "help")]
    if failed:
        return Standing(f"failed on {', '.join(failed)}", peers, False)

    judged = len(own)
    if suite.comparison:
        rival = {name: row for name, row in rows_of("cp-sat").items() if not row.error}
        ratios = {name: own[name].value / row.value for name, row in rival.items() if row.makespan is not None}
        if not ratios:
            return Standing("no CP-SAT schedule to compare with", peers, None)
        figure, judged = suite.comparison(ratios), len(rival)
    else:
        assert suite.measure, "a suite with a target has a measure or a comparison"
        figure = suite.measure(list(own.values()))

    notes = [f"only {judged} of {len(names)} cases were run"] if judged < len(names) else []
    if scales := sorted({row.time_scale for row in own.values() if row.budget} - {1}):
        notes.append(f"time limits x {', '.join(f'{scale:g}' for scale in scales)}")
    return Standing("; ".join([figure.text, *notes]), peers, None if notes else figure.met)


def _peer_text(suite: Suite, peer: str, rows: dict[str, Row], own: dict[str, Row], names: list[str]) -> str:
    solved = [row for row in rows.values() if row.makespan is not None]
    parts = [suite.measure(solved).text] if suite.measure and solved else []
    if ratios := [row.value / own[row.case].value for row in solved if own[row.case].makespan]:
        parts.append(f"{geometric_mean(ratios):.3f} times Lineless's makespan")
    if crashes := sum(bool(row.error) for row in rows.values()):
        parts.append(f"failed on {crashes}")
    if unsolved := len(rows) - len(solved) - crashes:
        parts.append(f"no solution on {unsolved} of {len(rows)}")
    return f"{PEER_NAMES[peer]}{_subset(list(rows), names)}: {'; '.join(parts)}"


def _subset(run: list[str], names: list[str]) -> str:
    if run == names:
        return ""
    step = names.index(run[1]) if len(run) > 2 else 0
    if step and run == names[::step]:
        return f" (one case in {step}: {len(run)} of {len(names)})"
    return f" (on {', '.join(run)})"
