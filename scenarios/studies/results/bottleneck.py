"""What keeps every fleet of a series from the deadline."""

from collections.abc import Sequence

from lineless_base.wording import counted
from scenarios.studies.results.columns import DELAYS, Row
from twin.domain.schedule import TOLERANCE
from twin.report.style import percent, rounded

# More AMRs count as helping while they shorten the mean makespan by more than this share.
ENOUGH = 0.02

_NAMES = {"dispatching": "running without a plan", "variation": "the variation of times"}


def congestion(row: Row) -> float:
    return float(row["delay_traffic"] + row["delay_docking"])


def find_bottleneck(rows: Sequence[Row], best: Row, jobs: int, deadline: float, confidence: float) -> tuple[str, str]:
    """Its name and the evidence. `rows` rise in fleet size, and `best` comes closest."""
    largest, planned = rows[-1], best["planned_makespan"]
    machine = f"machine {best['busiest_machine']}"
    load = f"it works {percent(best['busiest_utilisation'])} of the time"
    if best["unlimited_bound"] > deadline + TOLERANCE:
        proof = f"with any number of AMRs no plan ends before {rounded(best['unlimited_bound'])}"
        if best["long_job"] is not None:
            return f"job {best['long_job']}", f"its own operations and moves take so long that {proof}"
        return machine, f"{load}, and {proof}"
    if best["unfinished"] > (1 - confidence) * best["replications"] and best["makespan_mean"] <= deadline:
        return "runs that stall", f"{best['unfinished']} of {best['replications']} end in a deadlock or a flat battery"

    losses = {cause: best[f"delay_{cause}"] for cause in DELAYS if cause not in ("traffic", "docking")}
    losses["congestion"] = congestion(best)
    cause = max(losses, key=losses.__getitem__)
    fleet_binds = largest["lower_bound"] > deadline + TOLERANCE
    if len(rows) > 1:
        more_help = largest["makespan_mean"] < (1 - ENOUGH) * rows[-2]["makespan_mean"]
    else:
        more_help = planned > deadline and best["amr_utilisation"] > best["busiest_utilisation"]
    if largest["amrs"] < jobs and (fleet_binds or more_help):
        busy = f"{counted(largest['amrs'], 'AMR')} cannot keep up, being busy {percent(largest['amr_utilisation'])}"
        return "the fleet", f"{busy} of the time, so try more or faster ones"
    if losses[cause] > max(planned - deadline, TOLERANCE):
        adds = "the policy with all its delays adds" if cause == "dispatching" else "this adds"
        return _NAMES.get(cause, cause), f"the plan ends at {rounded(planned)}, and {adds} {rounded(losses[cause])}"
    if planned <= deadline + TOLERANCE:
        spread = f"the plan ends at {rounded(planned)}, but runs take up to {rounded(best['makespan_max'])}"
        return _NAMES["variation"], spread
    return machine, f"{load}, and jobs that wait for machines hold the best plan found at {rounded(planned)}"
