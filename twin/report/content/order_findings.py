"""The answers about due dates and the objective, in plain words."""

from collections import Counter

from lineless_base import counted
from twin.analysis.order_results import order_results
from twin.analysis.overview import OBJECTIVE_NAMES, value_text
from twin.domain import TOLERANCE, Run
from twin.domain.objective import value_of
from twin.domain.schedule import gap_of
from twin.report.content.subject import Subject
from twin.report.style import how_long, label, percent, when

_WAITS = {"amr": "an AMR", "setups": "set-ups", "breakdowns": "repairs"}
_WAITS |= {"traffic": "traffic and docks", "plan": "their turn in the plan", "part": "their parts"}


def late_count(run: Run) -> str:
    """As a sentence, for a shop with due dates."""
    late, count = len(run.late_orders), len(run.shop.due_dates)
    if not late:
        return "No order is late."
    return f"{late} of {counted(count, 'order')} {'is' if late == 1 else 'are'} late."


def due_dates_of(run: Run) -> tuple[str, str]:
    """How many orders keep their due dates, and what the others waited for most."""
    results = [each for each in order_results(run) if each.due is not None]
    late, clock = [each for each in results if each.late_by], run.shop.clock
    short = f"{len(results) - len(late)} of {len(results)} on time"
    if not late:
        return short, "Every order is complete by its due date."
    worst = max(late, key=lambda each: each.late_by)
    long = f"The latest is {label(worst.order, 40)}, by {how_long(clock, worst.late_by)}."
    waits: Counter[str] = Counter()
    for each in late:
        waits.update({words: each.parts[cause] for cause, words in _WAITS.items()})
        waits.update({f"machine {label(name, 40)}": sum(ahead.values()) for name, ahead in each.queues.items()})
        waits.update({f"{label(name, 40)} to open": time for name, time in each.closures.items()})
    what, time = waits.most_common(1)[0]
    return short, long + (f" Late orders waited longest for {what}." if time > TOLERANCE else "")


def objective_distance(subject: Subject, run: Run, bound: float | None) -> tuple[str, str]:
    """How far the plan is from the bound, by an objective other than the makespan."""
    shop = run.shop
    what = "run" if run.violations else "plan"
    value = run.value if run.violations else value_of(shop, run.plan.operations, run.plan.moves)
    long = f"The {what}'s {OBJECTIVE_NAMES[shop.objective]} is {value_text(shop.clock, shop.objective, value)}"
    if abs(run.value - value) > TOLERANCE:
        long += f", and the run's {value_text(shop.clock, shop.objective, run.value)}"
    if bound is None:
        return "Not known", f"{long}. No lower bound is known."
    least = value_text(shop.clock, shop.objective, bound)
    if value < bound - TOLERANCE:
        return "Below it", f"{long}. The lower bound of {least} holds for the shop's stated times."
    long += f". No plan has less than {least}, the lower bound."
    if run.plan.rescheduled_at and bound != subject.known_bound:
        long += f" It takes everything before {when(shop.clock, run.plan.rescheduled_at)} as fixed."
    return f"The {what} is optimal" if value <= bound + TOLERANCE else f"{percent(gap_of(value, bound))} gap", long
