"""What the commands tell a person about a shop, a schedule, a verdict and a run."""

from __future__ import annotations

import math
from itertools import islice, product
from statistics import fmean
from typing import TYPE_CHECKING

from lineless_base import counted
from twin.domain.shop import MOTION_KEYS

if TYPE_CHECKING:
    from twin import Run, Schedule, Shop, Verdict

_STOPPED = {
    "time-limit": "stopped at the time limit",
    "interrupt": "interrupted",
    "generations": "stopped at the last generation",
    "crash": "the solver crashed",
    "stagnation": "stopped on stagnation",
}


def figure(value: float) -> str:
    """Two decimals, or four digits of a small value. The files hold the exact one."""
    return f"{value:.4g}" if 0 < abs(value) < 10 else f"{value:.2f}".rstrip("0").rstrip(".")


def of_shop(shop: Shop) -> list[str]:
    sizes = [counted(len(shop.jobs), "job"), counted(len(shop.machines), "machine")]
    speeds = sorted(set(shop.fleet.speeds.values()))
    speed = f"speed {speeds[0]:g}" if len(speeds) == 1 else f"speeds {speeds[0]:g} to {speeds[-1]:g}"
    fleet = counted(len(shop.fleet.working), f"{shop.fleet.mode} AMR")
    pairs = product((shop.load, *shop.machines, shop.unload), repeat=2)
    travel = "" if any(shop.floor.distance(*pair) for pair in pairs) else ", all distances 0"
    lines = [labelled("shop", f"{shop.name}: {', '.join(sizes)}, {fleet} at {speed}{travel}")]
    if shop.fleet.acceleration or shop.fleet.turn_acceleration:
        limits = {key.replace("_", " "): getattr(shop.fleet, key) for key in MOTION_KEYS}
        lines.append(labelled("motion", ", ".join(f"{name} {limit:g}" for name, limit in limits.items() if limit)))
    return lines


def of_schedule(schedule: Schedule) -> list[str]:
    solver = schedule.solver
    lines = [] if schedule.makespan is None else [labelled("makespan", figure(schedule.makespan))]
    if solver is None:
        return lines
    if solver.lower_bound is not None and schedule.gap is not None:
        lines += [labelled("lower bound", figure(solver.lower_bound)), labelled("gap", f"{schedule.gap:.2%}")]
    if solver.expected_makespan is not None:
        lines.append(labelled("runs in", figure(solver.expected_makespan)))
    how = [solver.name, f"{solver.seconds or 0:.1f} s", _STOPPED.get(solver.stopped or "")]
    return [*lines, labelled("status", f"{solver.status} ({', '.join(filter(None, how))})")]


def of_change(run: Run, new: Schedule, old_makespan: float) -> list[str]:
    """What rescheduling a run kept, and what it gained on the makespan that the old order would have."""
    from twin.domain.history import past_of

    past, before = past_of(new), {(row.job, row.step): row.machine for row in run.operations}
    kept = f"{counted(len(past.operations), 'operation')} and {counted(len(past.moves), 'move')}"
    lines = [labelled("kept", f"{kept} that started before {figure(new.rescheduled_at or 0.0)}")]
    moved = sum(before.get((row.job, row.step), row.machine) != row.machine for row in new.operations)
    if moved:
        lines.append(labelled("moved", f"{counted(moved, 'operation')} to another machine"))
    gain = old_makespan - (new.makespan or 0.0)
    against = f"{figure(gain)} later" if gain > 1e-6 else "no later"
    return [*lines, labelled("old order", f"has a makespan of {figure(old_makespan)}, {against}")]


def of_verdict(verdict: Verdict) -> list[str]:
    if verdict.valid:
        return [f"valid: makespan {figure(verdict.makespan)}"]
    from twin.validation.inference.outcomes import NONE_FOUND

    heading = f"invalid: {counted(len(verdict.violations), 'violation')}"
    if [violation.kind for violation in verdict.violations] == [NONE_FOUND]:
        heading = "undecided: no moves were found for these operations, but there may be some"
    return [heading, *(f"  {each}" for each in verdict.violations)]


def of_run(run: Run) -> list[str]:
    kpis = run.kpis
    if run.makespan == math.inf:
        return of_delay(run)
    busiest = max(kpis.machines, key=lambda name: kpis.machines[name].utilisation)
    mean = fmean(machine.utilisation for machine in kpis.machines.values())
    shares = (
        f"{fmean(getattr(amr, activity) for amr in kpis.amrs.values()) / (run.makespan or 1):.0%} {activity}"
        for activity in ("loaded", "empty", "waiting", "idle")
    )
    return [
        *of_delay(run),
        labelled("flow time", f"mean {figure(kpis.mean_flow_time)}, longest {figure(kpis.max_flow_time)}"),
        labelled("machines", f"{mean:.0%} busy on average, {busiest} most at {kpis.machines[busiest].utilisation:.0%}"),
        labelled("AMRs", ", ".join(shares)),
    ]


def of_delay(run: Run) -> list[str]:
    """The run's makespan against the plan's, and the reasons for the difference."""
    if run.makespan == math.inf:
        done = f"{len(run.kpis.jobs)} of {counted(len(run.shop.jobs), 'job')} complete"
        return [labelled("makespan", f"none: the run stops at {figure(run.until)}, with {done}")]
    how = ", in traffic" if run.traffic else ""
    lines = [labelled("makespan", f"{figure(run.makespan)} (planned {figure(run.planned_makespan)}){how}")]
    late, delay = run.makespan - run.planned_makespan, run.delay
    if abs(late) > 1e-6:
        causes = {
            cause: part for cause, part in delay.parts.items() if part or cause not in ("plan", "drift", "closed")
        }
        parts = (f"{cause} {figure(round(part, 6) + 0.0)}" for cause, part in causes.items())  # -0.0 + 0.0 is 0.0
        lines.append(labelled("late by" if late > 0 else "early by", f"{figure(abs(late))}: {', '.join(parts)}"))
    lanes = {f"{origin} - {to}": lost for (origin, to), lost in delay.lanes.items()}
    for label, losses in (("worst lanes", lanes), ("worst docks", delay.stations)):
        if losses:
            worst = (f"{name} ({figure(lost)} lost)" for name, lost in islice(losses.items(), 3))
            lines.append(labelled(label, ", ".join(worst)))
    return lines


def labelled(label: str, text: object) -> str:
    """One line of a summary, with the labels of all lines in a column."""
    return f"{label:<12} {text}"
