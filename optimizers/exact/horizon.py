"""How far ahead a model of a problem with `orders` must look. Whatever it leaves out can only make it more hopeful."""

import numpy as np

from optimizers.bounds.targets import Targets
from optimizers.model.open_time import OpenTime, open_times
from optimizers.model.problem import LATE_JOBS, Floats, Orders, Problem
from twin.domain import TOLERANCE

SPARE_PERIODS = 16


def calendars_in_reach(problem: Problem, orders: Orders) -> dict[int, OpenTime]:
    """Each with the periods in which a few times the shop's work could be done. Memory allows no more."""
    shortest = np.minimum.reduceat(problem.option_time + orders.own_setup, problem.first_option[:-1])
    shares = np.repeat(shortest / np.diff(problem.first_option), np.diff(problem.first_option))
    driving = len(shortest) * float(problem.loaded[np.isfinite(problem.loaded)].mean())
    fleet = (2 * driving + problem.dedicated * shortest.sum()) / len(problem.kind)
    work = max(np.bincount(problem.job, shortest).max(), np.bincount(problem.option_station, shares).max(), fleet)
    calendars = open_times(orders)
    if not calendars:
        return {}
    end = max(float(each.end_at(each.worked(problem.job_free.max()) + 3 * work)) for each in calendars.values())
    counts = {first: int(np.searchsorted(each.closed_from, end)) for first, each in calendars.items()}
    return {first: each.first(counts[first] + SPARE_PERIODS) for first, each in calendars.items()}


def order_deadlines(orders: Orders, targets: Targets, value: float) -> tuple[Floats, float]:
    """[order]: its latest completion in a plan of this value. And the last time that matters to the value."""
    counts, deadlines = targets.weight > 0, np.full(len(targets.weight), np.inf)
    if orders.objective == LATE_JOBS:
        return deadlines, float(targets.due[counts].max(initial=0.0))
    deadlines[counts] = targets.due[counts] + max(0.0, value - targets.least) / targets.weight[counts] + TOLERANCE
    return deadlines, float(deadlines[counts].max(initial=0.0))


def latest_end(problem: Problem, orders: Orders, calendars: dict[int, OpenTime]) -> float:
    """No plan ends later. Once all is free and open for good, some task is under way until the last is done."""
    frees = [problem.machine_free, problem.job_free, problem.amr_free, *(c.closed_until for c in calendars.values())]
    frees.append(orders.assembly.parts_ready)
    setups = np.concatenate([orders.own_setup, orders.first_setup, orders.changeovers])
    begin, setup, empty, loaded = map(_largest_finite, (np.concatenate(frees), setups, problem.empty, problem.loaded))
    work = np.maximum.reduceat(problem.option_time, problem.first_option[:-1]).sum()
    return float(begin + work + len(problem.job) * (setup + empty + loaded))


def _largest_finite(times: Floats) -> float:
    return float(times[np.isfinite(times)].max(initial=0.0))
