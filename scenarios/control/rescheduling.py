"""A new plan for the rest of a run."""

import math
from dataclasses import replace
from typing import Any, TypeVar

from lineless_base import FilePath, InputError, checks
from optimizers import solve
from optimizers.capabilities import check_features
from optimizers.model.building import build_problem
from optimizers.model.initial_state import keep_stranded_turns, known_downtime, state_after
from optimizers.model.warm_start import retime_schedule
from scenarios.control.actuals import actuals_of, past_from
from twin.analysis.past import driven_by
from twin.domain import TOLERANCE, Failure, Move, Run, Schedule, ScheduledOperation, Setup, Shop
from twin.domain.calendar import Calendar, Period
from twin.domain.history import began_before, check_past, past_of, with_former_amrs
from twin.domain.run import refuse_standstill
from twin.domain.travel import kinematics_at
from twin.domain.working_time import ALWAYS_OPEN, closed_times, down_or_closed
from twin.files.actual_tables import read_actuals

Row = TypeVar("Row", ScheduledOperation, Setup, Move)


def reschedule(shop: Shop, run: Run | Schedule | FilePath, at: float, **options: Any) -> Schedule:
    """Keep all that a run had started by some time, and plan the rest anew.

    Args:
        shop: The shop as it is at that time. It may have new jobs, machines that are down, and fewer or more AMRs.
        run: The run so far. Or else the actual times of the operations that have started: the file of a table, or
            a schedule of them. The AMRs' moves are then made up to fit.
        at: The time from which to plan anew, in the shop's unit of time.
        **options: Keywords of `solve`.

    Returns:
        A schedule of the past and the rest. It is never worse than keeping the old order.

    Raises:
        InputError: If the shop contradicts what has already happened in the run.
    """
    if isinstance(run, Run):
        shop, old = _situation_at(shop, run, at)
    else:
        at = checks.non_negative(at, "the time of rescheduling (--at)")
        actuals = actuals_of(run, shop) if isinstance(run, Schedule) else read_actuals(run, shop.clock, at)
        old = past_from(shop, actuals, at)
    return solve(shop, initial=old, **options)


def keep_order(shop: Shop, run: Run, at: float) -> Schedule:
    """What `reschedule` has to beat: the same past, and then the old decisions with new times. New jobs go last."""
    shop, old = _situation_at(shop, run, at)
    start = keep_stranded_turns(shop, state_after(shop, past_of(old)), old)
    if not start.jobs_left(shop):
        return solve(shop, initial=old)
    check_features("ga", shop, build_problem(shop, start))
    return retime_schedule(shop, start, old)


def _situation_at(shop: Shop, run: Run, at: float) -> tuple[Shop, Schedule]:
    """The shop with what is down in the run at that time, and the run's rows with their ends as now expected."""
    refuse_standstill(run, "rescheduled")
    at = checks.non_negative(at, "the time of rescheduling (--at)")
    old = Schedule(run.operations, run.moves, rescheduled_at=at, driven=driven_by(run, at), setups=run.setups)
    shop = with_former_amrs(shop, old)
    past = past_of(old)
    check_past(shop, past)
    if past.moves and (key := _changed_key(shop, run.shop)):
        raise InputError(f"the shop's {key} differs from the run's, and cannot change once work has begun")

    outages = [each for each in run.outages if each.kind == "down" and each.end > at]
    # Where the shop says that something is down now, it knows better than the run when that ends.
    valid_outages = [each for each in outages if each.start > at or known_downtime(shop, each.of).up_at(at) == at]
    known = {*shop.machines, *shop.fleet.names}
    current = [Failure(each.of, until=each.end) for each in valid_outages if each.start <= at and each.of in known]
    shop = replace(shop, disturbances=replace(shop.disturbances, failures=[*shop.disturbances.failures, *current]))

    downtime: dict[str, Calendar] = {}  # from now on
    for name in sorted(known):
        still: list[Period] = [(each.start, each.end) for each in valid_outages if each.of == name]
        downtime[name] = Calendar(sorted(still + known_downtime(shop, name).between(at, math.inf)))
    # The record ends where the new plan takes over, and that knows nothing of the run's later failures.
    busy_until = {name: known_downtime(shop, name).up_at(at) for name in known}
    closed, closed_then = closed_times(shop), closed_times(run.shop)

    def resumed(row: Row, name: str) -> Row:
        """Work in progress pauses for downtime or closed time that the run did not have."""
        if not began_before(row, at) or row.end <= at:
            return row
        had = Calendar((each.start, each.end) for each in outages if each.of == name)
        stops_now = downtime[name]
        if not isinstance(row, Move):
            had, stops_now = (
                down_or_closed(had, closed_then.get(name, ALWAYS_OPEN)),
                down_or_closed(stops_now, closed[name]),
            )
        work = row.end - at - had.lost(at, row.end)
        end = stops_now.finish(at, work)
        if isinstance(row, Move) and end > row.end + TOLERANCE:
            stops = len(set(downtime[name].between(at, end)) - set(had.between(at, end)))
            end = downtime[name].finish(at, work + stops * kinematics_at(shop.fleet, shop.fleet.speeds[name]).stop_time)
        busy_until[name] = max(busy_until[name], end)
        return replace(row, end=end) if abs(end - row.end) > TOLERANCE else row

    operations = [resumed(row, row.machine) for row in old.operations]
    moves = [resumed(row, row.amr) for row in old.moves]
    setups = [resumed(row, row.machine) for row in old.setups]
    record = []
    for name, calendar in downtime.items():
        before = Calendar((each.start, each.end) for each in run.outages if each.kind == "down" and each.of == name)
        whole = Calendar(before.between(0, at) + calendar.between(at, busy_until[name]))
        record += [(name, *period) for period in whole.between(0, math.inf)]
    return shop, replace(old, operations=operations, moves=moves, downtime=record, setups=setups)


def _changed_key(shop: Shop, before: Shop) -> str | None:
    if shop.fleet.mode != before.fleet.mode:
        return "mode"
    for key in ("time_unit", "start", "timezone"):  # The run's times would stand for other moments.
        if getattr(before, key) not in (None, getattr(shop, key)):
            return key
    return next((key for key in ("load", "unload", "finish") if getattr(shop, key) != getattr(before, key)), None)
