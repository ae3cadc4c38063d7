"""What keeps every fleet of a series from its goal."""

from collections.abc import Sequence

from scenarios.studies.results.columns import DELAYS, Row, makespan_bound
from scenarios.studies.results.criteria import Criteria, fleet_words, late_words
from twin.domain import TOLERANCE
from twin.report.style import percent

# More AMRs count as helping while they improve the objective's mean by more than this share.
ENOUGH = 0.02

_NAMES = {"dispatching": "running without a plan", "variation": "the variation of times"}
_NAMES |= {"closed": "work that slips into the next shift"}

Finding = tuple[str, str]  # the bottleneck, and the evidence


def congestion(row: Row) -> float:
    return float(row["delay_traffic"] + row["delay_docking"])


def is_close(value: float, best: float) -> bool:
    return value - ENOUGH * abs(value) <= best


def find_bottleneck(rows: Sequence[Row], best: Row, jobs: float, criteria: Criteria, dedicated: bool) -> Finding:
    """`rows` rise in fleet size, and `best` comes closest."""
    deadline, largest, planned = criteria.deadline, rows[-1], best["planned_makespan"]
    machine, load = f"machine {best['busiest_machine']}", f"it works {percent(best['busiest_utilisation'])} of the time"
    if best["busiest_setup"]:
        load += f" and spends {percent(best['busiest_setup'])} on set-ups"
    if deadline is None and best["unavoidably_late"]:
        return "the due dates", f"with any number of AMRs, at least {late_words(best['unavoidably_late'])}"
    if deadline is not None and best["unlimited_bound"] > deadline + TOLERANCE:
        proof = f"with any number of AMRs no plan ends before {criteria.at(best['unlimited_bound'])}"
        if best["long_job"] is not None:
            return f"job {best['long_job']}", f"its own operations and moves take so long that {proof}"
        return machine, f"{load}, and {proof}"
    plan_misses = best["planned_late_orders"] > 0 if deadline is None else planned > deadline + TOLERANCE
    others_do = not plan_misses if deadline is None else best["makespan_mean"] <= deadline
    if best["unfinished"] > (1 - criteria.confidence) * best["replications"] and others_do:
        return "runs that stall", f"{best['unfinished']} of {best['replications']} end in a deadlock or a flat battery"

    fleet_binds = deadline is not None and makespan_bound(largest) > deadline + TOLERANCE
    if plan_misses and not fleet_binds and not criteria.plans_aim_at_goal:
        goal = "due dates" if deadline is None else "deadline"
        return "perhaps only the objective", f"the plans minimise the {criteria.name}, and do not aim at the {goal}"
    if len(rows) > 1:
        more_help = not is_close(criteria.mean(rows[-2]), criteria.mean(largest))
    else:
        taken = 1 - best["amr_idle"] if dedicated else best["amr_utilisation"]
        more_help = plan_misses and taken > best["busiest_utilisation"] + (best["busiest_setup"] or 0.0)
    if largest["amrs"] < jobs and (fleet_binds or more_help):
        return _fleet(largest, criteria, dedicated)
    found = _delays(best, criteria, plan_misses)
    held = f"hold the best plan found at {criteria.at(planned)}"
    if deadline is None:
        held = f"are why {late_words(best['planned_late_orders'])} in the best plan found"
    return found or (machine, f"{load}, and jobs that wait for machines {held}")


def _fleet(row: Row, criteria: Criteria, dedicated: bool) -> Finding:
    driving = row["amr_loaded"] + row["amr_empty"] if dedicated else 1.0
    if not dedicated or row["amr_waiting"] <= driving:
        busy = f"{fleet_words(row)} cannot keep up, being busy {percent(row['amr_utilisation'])}"
        return "the fleet", f"{busy} of the time, so try more or faster ones"
    standing = f"{percent(row['amr_waiting'])} of their time is spent standing by jobs and only {percent(driving)}"
    # Pooled AMRs do no better than any number of them would, so that bounds what pooling gains.
    bound = row["unlimited_bound"]
    gain = percent(max(0.0, 1 - bound / (row["planned_makespan"] or 1)))
    pooling = f"Pooling can shorten the plan by at most {gain}, to {criteria.long(bound)}; vary `mode` to see how much"
    if criteria.deadline is None:
        pooling = "Vary `mode` to see what pooling gains"
    return "the dedicated mode", f"with {fleet_words(row)}, {standing} driving. {pooling}"


def _delays(row: Row, criteria: Criteria, plan_misses: bool) -> Finding | None:
    """The largest cause of delay, if the runs rather than the plan are at fault."""
    losses = {cause: row[f"delay_{cause}"] for cause in DELAYS if cause not in ("traffic", "docking")}
    losses["congestion"] = congestion(row)
    cause, planned = max(losses, key=losses.__getitem__), row["planned_makespan"]
    adds = "the policy with all its delays adds" if cause == "dispatching" else "this adds"
    if criteria.deadline is None:
        if plan_misses:
            return None
        # Causes are known only for the end of all work. An order may be late while that end is not.
        late = f"the plan keeps every due date, but in the runs {late_words(row['late_orders_mean'])} on average"
        if losses[cause] <= TOLERANCE:
            return "what the runs add to the plan", late
        return _NAMES.get(cause, cause), f"{late}, and {adds} {criteria.long(losses[cause])} to the makespan"
    ends = f"the plan ends at {criteria.at(planned)}"
    if losses[cause] > max(planned - criteria.deadline, TOLERANCE):
        return _NAMES.get(cause, cause), f"{ends}, and {adds} {criteria.long(losses[cause])}"
    if plan_misses:
        return None
    return _NAMES["variation"], f"{ends}, but runs take up to {criteria.long(row['makespan_max'])}"
