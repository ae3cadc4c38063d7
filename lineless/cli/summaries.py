"""What the commands tell a person about a shop, a schedule, a verdict and a run."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import partial
from itertools import islice, product
from statistics import fmean
from typing import TYPE_CHECKING

from layouts.floor import GraphFloor
from lineless_base import counted
from lineless_base.showing import duration, moment
from lineless_base.wording import figure, first_few
from twin.analysis.overview import is_plain, value_text, what_was_read
from twin.analysis.products import complete_count, job_counts
from twin.domain.objective import completions, late_orders, value_of
from twin.domain.shop import MOTION_KEYS

if TYPE_CHECKING:
    from twin import Run, Schedule, Shop, Verdict

__all__ = ["figure", "labelled", "of_change", "of_delay", "of_run", "of_schedule", "of_shop", "of_verdict"]

_STOPPED = {
    "time-limit": "stopped at the time limit",
    "interrupt": "interrupted",
    "generations": "stopped at the last generation",
    "crash": "the solver crashed",
    "stagnation": "stopped on stagnation",
}
_MOST_LATE = 3


def of_shop(shop: Shop) -> list[str]:
    sizes = [job_counts(shop), counted(len(shop.machines), "machine")]
    speeds = sorted(set(shop.fleet.speeds.values()))
    speed = f"speed {speeds[0]:g}" if len(speeds) == 1 else f"speeds {speeds[0]:g} to {speeds[-1]:g}"
    if shop.time_unit:  # A table of distances may be in any unit of length.
        speed += f" m/{shop.time_unit}" if isinstance(shop.floor, GraphFloor) else f" per {shop.time_unit}"
    fleet = counted(len(shop.fleet.working), f"{shop.fleet.mode} AMR")
    pairs = product((shop.load, *shop.machines, shop.unload), repeat=2)
    travel = "" if any(shop.floor.distance(*pair) for pair in pairs) else ", all distances 0"
    lines = [labelled("shop", f"{shop.name}: {', '.join(sizes)}, {fleet} at {speed}{travel}")]
    if shop.fleet.acceleration or shop.fleet.turn_acceleration:
        limits = {key.replace("_", " "): getattr(shop.fleet, key) for key in MOTION_KEYS}
        motion = ", ".join(f"{name} {limit:g}" for name, limit in limits.items() if limit)
        lines.append(labelled("motion", motion + (f", with times in {shop.time_unit}" if shop.time_unit else "")))
    return lines if is_plain(shop) else lines + [labelled(*fact) for fact in what_was_read(shop)]


def of_schedule(schedule: Schedule, shop: Shop) -> list[str]:
    """The bound and the gap follow the figure that they refer to, which is the objective's."""
    solver, show = schedule.solver, partial(value_text, shop.clock, shop.objective)
    makespan = [] if schedule.makespan is None else [labelled("makespan", _long(shop, schedule.makespan))]
    if shop.objective == "makespan":
        lines, makespan = makespan, []
    else:
        lines = [labelled(shop.objective, _weighted(shop, value_of(shop, schedule.operations, schedule.moves)))]
    if solver and solver.lower_bound is not None and schedule.gap is not None:
        lines += [labelled("lower bound", show(solver.lower_bound)), labelled("gap", f"{schedule.gap:.2%}")]
    lines += [*makespan, *_ends(shop, schedule.makespan)]
    lines += _due_dates(shop, completions(shop, schedule.operations, schedule.moves))
    if solver is None:
        return lines
    if solver.expected_makespan is not None:
        expected = _long(shop, solver.expected_makespan)
        if shop.start:
            expected += f", until {_at(shop, solver.expected_makespan)}"
        if solver.objective and solver.expected_value is not None:
            expected += f", with {solver.objective} {show(solver.expected_value)}"
        lines.append(labelled("runs in", expected))
    how = [solver.name, f"{solver.seconds or 0:.1f} s", _STOPPED.get(solver.stopped or "")]
    return [*lines, labelled("status", f"{solver.status} ({', '.join(filter(None, how))})")]


def of_change(shop: Shop, run: Run | Schedule, new: Schedule, old: Schedule) -> list[str]:
    """What rescheduling a run kept, and what it gained on the `old` order of work with new times."""
    from twin.domain.history import past_of

    past, before = past_of(new), {(row.job, row.step): row.machine for row in run.operations}
    kept = f"{counted(len(past.operations), 'operation')} and {counted(len(past.moves), 'move')}"
    lines = [labelled("kept", f"{kept} that started before {_at(shop, new.rescheduled_at or 0.0)}")]
    moved = sum(before.get((row.job, row.step), row.machine) != row.machine for row in new.operations)
    if moved:
        lines.append(labelled("moved", f"{counted(moved, 'operation')} to another machine"))
    if reordered := _reordered(shop, run, new):
        lines.append(labelled("reordered", f"the operations of {counted(reordered, 'job')}"))
    old_value, new_value = (value_of(shop, each.operations, each.moves) for each in (old, new))
    show, worse = partial(value_text, shop.clock, shop.objective), "later" if shop.objective == "makespan" else "more"
    against = f"{show(old_value - new_value)} {worse}" if old_value - new_value > 1e-6 else f"no {worse}"
    name = "a makespan of" if shop.objective == "makespan" else shop.objective
    return [*lines, labelled("old order", f"has {name} {show(old_value)}, {against}")]


def _reordered(shop: Shop, old: Run | Schedule, new: Schedule) -> int:
    """How many jobs take another order. A run that came to a standstill has only the beginning of each."""
    from twin.analysis.itineraries import itineraries, steps_of

    if not shop.has_free_order:
        return 0
    before, after = (itineraries(shop, each.operations, each.moves) for each in (old, new))
    orders = ((steps_of(before[job.name]), steps_of(after[job.name])) for job in shop.jobs if job.has_choice)
    return sum(one[: len(other)] != other[: len(one)] for one, other in orders)


def of_actuals(shop: Shop, new: Schedule) -> list[str]:
    """What a plan from a table of actual times took as its past."""
    from twin.domain.history import past_of

    at, past = new.rescheduled_at or 0.0, past_of(new)
    under_way = sum(row.end >= at for row in past.operations)
    kept = (
        f"{counted(len(past.operations), 'operation')} that started before {_at(shop, at)}, {under_way} still under way"
    )
    return [labelled("kept", kept), labelled("assumed", f"{counted(len(past.moves), 'move')} of the AMRs to fit them")]


def of_verdict(verdict: Verdict, shop: Shop) -> list[str]:
    if verdict.valid:
        return [f"valid: makespan {_long(shop, verdict.makespan)}"]
    from twin.validation.inference.outcomes import NONE_FOUND

    heading = f"invalid: {counted(len(verdict.violations), 'violation')}"
    if [violation.kind for violation in verdict.violations] == [NONE_FOUND]:
        heading = "undecided: no moves were found for these operations, but there may be some"
    return [
        heading,
        *(f"  {each.kind} at {moment(shop.clock, each.time)}: {each.message}" for each in verdict.violations),
    ]


def of_run(run: Run) -> list[str]:
    from twin.analysis.open_time import fleet_shares

    kpis, shop = run.kpis, run.shop
    if run.makespan == math.inf:
        return of_delay(run)
    busiest = max(kpis.machines, key=lambda name: kpis.machines[name].utilisation)
    mean = fmean(machine.utilisation for machine in kpis.machines.values())
    machines = f"{mean:.0%} busy on average, {busiest} most at {kpis.machines[busiest].utilisation:.0%}"
    if setups := sum(machine.setup for machine in kpis.machines.values()):
        machines += f"; set-ups take {_long(shop, setups)} more"
    shares = ", ".join(f"{share:.0%} {activity}" for activity, share in fleet_shares(run).items())
    return [
        *of_delay(run),
        labelled("flow time", f"mean {_long(shop, kpis.mean_flow_time)}, longest {_long(shop, kpis.max_flow_time)}"),
        labelled("machines", machines),
        labelled("AMRs", shares + (", of their open time" if shop.has_closed_time else "")),
    ]


def of_delay(run: Run) -> list[str]:
    """The run's makespan against the plan's, the reasons for the difference, and how the orders fare."""
    shop = run.shop
    if run.makespan == math.inf:
        done = f"{complete_count(run)} complete"
        return [labelled("makespan", f"none: the run stops at {_at(shop, run.until)}, with {done}")]
    how = ", in traffic" if run.traffic else ""
    lines = [] if shop.objective == "makespan" else [labelled(shop.objective, _weighted(shop, run.value))]
    lines.append(labelled("makespan", f"{_long(shop, run.makespan)} (planned {figure(run.planned_makespan)}){how}"))
    lines += _ends(shop, run.makespan)
    due_dates = _due_dates(shop, run.kpis.completions)
    late, delay = run.makespan - run.planned_makespan, run.delay
    if abs(late) > 1e-6:
        causes = {
            cause: part for cause, part in delay.parts.items() if part or cause not in ("plan", "drift", "closed")
        }
        parts = (f"{cause} {figure(round(part, 6) + 0.0)}" for cause, part in causes.items())  # -0.0 + 0.0 is 0.0
        # Where there are due dates, only orders are late.
        behind, ahead = ("behind plan", "before plan") if due_dates else ("late by", "early by")
        lines.append(labelled(behind if late > 0 else ahead, f"{_long(shop, abs(late))}: {', '.join(parts)}"))
    lanes = {f"{origin} - {to}": lost for (origin, to), lost in delay.lanes.items()}
    for label, losses in (("worst lanes", lanes), ("worst docks", delay.stations)):
        if losses:
            worst = (f"{name} ({_long(shop, lost)} lost)" for name, lost in islice(losses.items(), 3))
            lines.append(labelled(label, ", ".join(worst)))
    return lines + due_dates


def labelled(label: str, text: object) -> str:
    """One line of a summary, with the labels of all lines in a column."""
    return f"{label:<12} {text}"


def _due_dates(shop: Shop, done: Mapping[str, float]) -> list[str]:
    """How many orders keep their due dates, and the latest of the others."""
    count = len(shop.due_dates)
    if not count:
        return []
    late = sorted(late_orders(shop, done).items(), key=lambda item: -item[1])
    which = "" if count == len(shop.orders) else " with a due date"
    lines = [labelled("on time", f"{count - len(late)} of {counted(count, 'order')}{which}")]
    if late:
        lines.append(labelled("late", first_few([f"{order} by {_long(shop, by)}" for order, by in late], _MOST_LATE)))
    return lines


def _weighted(shop: Shop, value: float) -> str:
    is_weighted = shop.objective != "max-lateness" and any(job.weight != 1 for job in shop.products)
    return value_text(shop.clock, shop.objective, value) + (" (weighted)" if is_weighted else "")


def _ends(shop: Shop, makespan: float | None) -> list[str]:
    return [labelled("ends", _at(shop, makespan))] if shop.start and makespan is not None else []


def _at(shop: Shop, time: float) -> str:
    return moment(shop.clock, time, rounded=True)


def _long(shop: Shop, time: float) -> str:
    return duration(shop.clock, time, rounded=True)
