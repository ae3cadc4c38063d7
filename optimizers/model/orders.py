"""The arrays of a problem with set-ups, closed time, assembly or another objective than the makespan."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optimizers.model.assembly import build_assembly
from optimizers.model.initial_state import InitialState, JobLeft
from optimizers.model.problem import Floats, Ints, Orders, Problem, floats, ints
from twin.domain import TOLERANCE, Shop
from twin.domain.jobs import on_machine
from twin.domain.joins import product_of
from twin.domain.objective import completions
from twin.domain.setups import Family, family_of, first_tooling, setup_time
from twin.domain.shifts import WEEK
from twin.domain.shop import OBJECTIVES
from twin.domain.working_time import ALWAYS_OPEN, ClosedTime, closed_times

NEVER = 1e18  # the end of the period that closes each calendar at the horizon
_MOST_WEEKS = 1_000


def needs_orders(shop: Shop) -> bool:
    """Quantities, lots and work centres need nothing but the plain problem."""
    return shop.objective != "makespan" or shop.has_setups or shop.has_closed_time or shop.has_assembly


def build_orders(shop: Shop, start: InitialState, problem: Problem, stations: Sequence[str]) -> Orders:
    left, numbers = start.jobs_left(shop), {name: number for number, name in enumerate(shop.orders)}
    order_of = {job.name: numbers[job.order_name] for job in shop.products}
    job_order = ints([order_of[product_of(shop.joins, job.name)] for job, _ in left])
    so_far, lots = completions(shop, start.past.operations, start.past.moves), list(shop.orders.values())
    return Orders(
        objective=OBJECTIVES.index(shop.objective),
        job_order=job_order,
        completes=_completes(shop, problem, left, job_order),
        due=floats([math.inf if own[0].due is None else own[0].due for own in lots]),
        weight=floats([own[0].weight for own in lots]),
        release=floats([min(lot.release for lot in own) for own in lots]),
        done=floats([max(so_far[lot.name] for lot in own) for own in lots]),
        has_setups=shop.has_setups,
        setup_needs_job=shop.setup_needs_job,
        **_setups(shop, start, left),
        too_late=NEVER,
        **_calendars(shop, problem, stations),
        assembly=build_assembly(shop, start, problem, left),
    )


def _completes(shop: Shop, problem: Problem, left: Sequence[JobLeft], job_order: Ints) -> Ints:
    """A product is complete with its last operation that counts. With a choice of order, that may be any."""
    completes = np.full(len(problem.job), -1, np.int32)
    for number, (job, steps) in enumerate(left):
        first = problem.first_operation[number]
        end = first + len(steps) + (shop.finish == "unload")
        if job.name not in shop.joins:
            may_be_any = job.has_choice and shop.finish != "unload"
            completes[first if may_be_any else max(first, end - 1) : end] = job_order[number]
    return completes


def _setups(shop: Shop, start: InitialState, left: Sequence[JobLeft]) -> dict[str, Any]:
    tables, places = _changeover_tables(shop)
    toolings = {name: start.toolings.get(name) or first_tooling(shop, name) for name in shop.machines}
    families: dict[Family, int] = {}
    rows: list[tuple[int, int, int, float, float]] = []
    for (job, steps), routing in zip(left, start.routings_left(shop), strict=True):
        for step, options in zip(steps, routing, strict=False):
            operation, family = job.operations[step - 1], family_of(job, step)
            number = families.setdefault(family, len(families))
            for machine in options:
                first = setup_time(shop, machine, toolings[machine], job, step) if shop.has_setups else 0.0
                place = places.get((machine, family), (-1, -1))
                rows.append((number, *place, on_machine(operation.setup, machine), first))
        rows += ((-1, -1, -1, 0.0, 0.0) for options in routing[len(steps) :] for _ in options)
    family_numbers, row, column, own, first_setup = np.array(rows, float).reshape(-1, 5).T
    return {
        "family": ints(family_numbers),
        "change_row": ints(row),
        "change_column": ints(column),
        "changeovers": floats(tables),
        "own_setup": floats(own),
        "first_setup": floats(first_setup),
    }


def _changeover_tables(shop: Shop) -> tuple[list[float], Mapping[tuple[str, Family], tuple[int, int]]]:
    """All machines' tables, row after row, and by machine and family where its row begins, and its column."""
    tables: list[float] = []
    places: dict[tuple[str, Family], tuple[int, int]] = {}
    used = {(name, each.family) for job in shop.jobs for each in job.operations for name in each.options}
    for name, machine in shop.machine_settings.items():
        listed = dict.fromkeys(
            [*machine.changeovers, *(after for row in machine.changeovers.values() for after in row)]
        )
        families = [family for family in listed if (name, family) in used]
        for column, before in enumerate(families):
            places[name, before], row = (len(tables), column), machine.changeovers.get(before, {})
            tables += (row.get(after, -1.0) for after in families)
    return tables, places


def _calendars(shop: Shop, problem: Problem, stations: Sequence[str]) -> dict[str, Any]:
    closed, free = (
        closed_times(shop),
        np.concatenate([problem.job_free, problem.amr_free, problem.machine_free[: problem.machines]]),
    )
    closures = [shop.closed, shop.fleet.closed, *(machine.closed for machine in shop.machine_settings.values())]
    regular = max([float(free.max()), *(each.at + each.duration for own in closures for each in own)])
    calendars = [each for each in dict.fromkeys(closed.values()) if each is not ALWAYS_OPEN]
    horizon = _horizon(shop, problem, calendars, regular)
    always_open = [(math.inf, math.inf)]
    first, parts, count = {ALWAYS_OPEN: 0}, [np.array(always_open)], 1
    rests: dict[object, Floats] = {}  # After the last closure, calendars with the same week are the same.
    for calendar in calendars:
        opens = calendar.up_at(regular)
        if calendar.week not in rests:
            last = [(horizon, NEVER)] if calendar.next_period(horizon) else []
            rests[calendar.week] = np.array([*calendar.between(opens, horizon), *last, *always_open])
        parts += np.reshape(calendar.between(float(free.min()), opens), (-1, 2)), rests[calendar.week]
        first[calendar], count = count, count + len(parts[-2]) + len(parts[-1])
    on_stations = [closed[name] if number < problem.machines else ALWAYS_OPEN for number, name in enumerate(stations)]
    closed_from, closed_until = np.concatenate(parts).T
    return {
        "station_period": ints([first[calendar] for calendar in on_stations]),
        "amr_period": ints([first[closed[name]] for name in shop.fleet.working]),
        "closed_from": floats(closed_from),
        "closed_until": floats(closed_until),
    }


def _horizon(shop: Shop, problem: Problem, calendars: Sequence[ClosedTime], regular: float) -> float:
    """A time by which any sensible plan is over, even if it does one thing after another on the rarest shifts.

    From `regular` on, everything is free, and every week is like the next.
    """
    if shop.start is None or not calendars:
        return regular + 1
    week = WEEK / (shop.clock.seconds or 1)
    least_open = min(week - each.lost(regular, regular + week) for each in calendars)
    tables = (row for machine in shop.machine_settings.values() for row in machine.changeovers.values())
    setups = [on_machine(each.setup, name) for job in shop.jobs for each in job.operations for name in each.options]
    longest_setup = max([*setups, *(time for row in tables for time in row.values())])
    longest_move = problem.loaded[np.isfinite(problem.loaded)].max()
    work = np.maximum.reduceat(problem.option_time, problem.first_option[:-1]).sum()
    work += len(problem.job) * (longest_setup + 2 * longest_move)
    # Where the hours differ, each step may have to wait a week for its machine, and another for its AMR.
    waits = 2 * len(problem.job) if len({each.week for each in calendars}) > 1 else 2
    return float(regular + week * min(work / max(least_open, TOLERANCE) + waits, _MOST_WEEKS))
