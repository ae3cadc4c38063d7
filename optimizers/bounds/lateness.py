"""By how much some order must miss its target. That bounds both the greatest lateness and the makespan."""

from collections.abc import Iterator, Sequence

import numpy as np

from optimizers.bounds.earliest import Earliest
from optimizers.bounds.loads import Load, capacity_for, confined_operations
from optimizers.bounds.makespan import forced_queues, interrupted_ends
from optimizers.bounds.targets import Targets
from optimizers.model.open_time import OVERRUN
from optimizers.model.problem import Floats


def least_lateness(earliest: Earliest, loads: Sequence[Load], targets: Targets) -> float:
    bounds = [_most_urgent_first(load, targets) for load in loads]
    return max([0.0, *bounds, *_single_machines(earliest, _tails(earliest, targets))])


def _tails(earliest: Earliest, targets: Targets) -> Floats:
    """With its order's target taken off, a tail leads from an option's end to that order's lateness."""
    return np.asarray(earliest.tail - targets.due[earliest.order[earliest.operation]])


def _most_urgent_first(load: Load, targets: Targets) -> float:
    tails = load.tail - targets.due[load.order]
    in_turn = np.argsort(-tails)
    return float((load.capacity.time_for(load.work[in_turn].cumsum()) + tails[in_turn]).max())


def _single_machines(earliest: Earliest, tails: Floats) -> Iterator[float]:
    """Each operation with its shortest set-up, in its machine's working time."""
    problem = earliest.problem
    heads, times = earliest.worked - earliest.setup, problem.option_time + earliest.setup
    for queue in forced_queues(problem, heads):
        hours = earliest.calendar(earliest.orders.station_period[problem.option_station[queue[0]]])
        yield float((hours.end_at(interrupted_ends(heads[queue], times[queue], tails[queue])) + tails[queue]).max())


def with_changeovers(earliest: Earliest, targets: Targets) -> Iterator[float]:
    """Some machine must change to each family that it is to work on, unless it begins with that family."""
    problem, orders = earliest.problem, earliest.orders
    if not orders.has_setups:
        return
    station, shortest, tail = (
        problem.option_station,
        earliest.least(problem.option_time),
        earliest.least(_tails(earliest, targets)),
    )
    free = [
        earliest.calendar(first).worked(time)
        for first, time in zip(orders.station_period, problem.machine_free, strict=True)
    ]
    for operations in confined_operations(earliest):
        operations = operations & np.isfinite(tail)
        if not operations.any():
            continue
        machines = np.unique(station[operations[earliest.operation]])
        options = np.isin(station, machines) & earliest.on_machine
        families = np.unique(orders.family[operations[earliest.operation]])
        changes, firsts = np.full((2, orders.family.max() + 1), np.inf)
        np.minimum.at(changes, orders.family[options], earliest.changeover[options])
        np.minimum.at(firsts, orders.family[options], orders.first_setup[options])
        changes, firsts = changes[families], firsts[families]
        # Counted from when the machines are free, their first set-ups take time too. From their first heads, none does.
        for begins, savings in (
            (np.array(free)[station], np.maximum(changes - firsts, 0.0)),
            (earliest.worked, changes),
        ):
            work = shortest[operations].sum() + changes.sum() - np.sort(savings)[-len(machines) :].sum()
            if work > OVERRUN:
                yield float(capacity_for(earliest, options, begins).time_for(work) + tail[operations].min())
