"""CP-SAT's machines: one operation at a time, each after its set-up. Their times are in each machine's working time."""

import itertools
from typing import Any

import numpy as np

from optimizers.exact.assembly import arrivals
from optimizers.exact.calendars import shop_time
from optimizers.exact.cp_builder import CpBuilder
from optimizers.exact.jobs import JobModel
from optimizers.exact.sequences import has_ties, order_matters
from optimizers.exact.terms import ALWAYS, Term
from optimizers.model.open_time import setup_matrix
from optimizers.model.problem import Orders


def share_machine(model: CpBuilder, jobs: JobModel, machine: int) -> None:
    problem, orders = jobs.problem, jobs.problem.orders
    queue = np.flatnonzero((problem.option_station == machine) & jobs.paths.on_machine)
    if orders is None or not orders.has_setups:
        setups = [model.constant(0)] * len(queue)
    elif order_matters(orders, queue) or has_ties(problem, orders, queue):
        setups = _sequence(model, jobs, orders, queue)
    else:
        setups = [model.constant(time) for time in orders.first_setup[queue]]

    hours, intervals = jobs.hours_of(machine), []
    for option, setup in zip(queue.tolist(), setups, strict=True):
        start, flag, work = jobs.worked[option], jobs.flags[option], model.constant(problem.option_time[option])
        # Nothing is gained by an earlier set-up than the one that ends as its operation starts.
        begin = start - setup if setup.low == setup.high else model.named("setup_start", start - setup)
        intervals.append(model.interval(begin, setup + work, start + work, flag))
        if orders is not None and setup.high:
            model.at_least(begin, model.constant(float(hours.worked(problem.machine_free[machine]))), flag)
            if orders.setup_needs_job:
                begins = shop_time(model, hours, begin)
                for arrival in arrivals(jobs, jobs.paths.operation[option]):
                    model.at_least(begins, arrival, flag)
    model.cp.add_no_overlap(intervals)


def _sequence(model: CpBuilder, jobs: JobModel, orders: Orders, queue: np.ndarray) -> list[Term]:
    """A circuit through the machine's operations, since only direct neighbours count. Returns each one's set-up."""
    problem, plan, operations = jobs.problem, jobs.request.plan, jobs.paths.operation[queue]
    times, starts = setup_matrix(orders, queue, queue), [jobs.worked[option] for option in queue]
    ends = [start + model.constant(work) for start, work in zip(starts, problem.option_time[queue], strict=True)]
    depot, position = len(queue), np.argsort(plan.order)[2 * operations + 1]
    tour = [depot, *(node for node in np.argsort(position).tolist() if plan.option[operations[node]] == queue[node])]
    hinted = set(itertools.pairwise([*tour, depot]))
    arcs: list[tuple[int, int, Any]] = []

    def arc(tail: int, head: int) -> Term:
        flag = model.flag("next", (tail, head) in hinted)
        arcs.append((tail, head, flag.expression))
        return flag

    setups = []
    for node, option in enumerate(queue):
        ways_in = [(arc(depot, node), orders.first_setup[option])]
        arc(node, depot)
        for before, end in enumerate(ends):
            is_later = jobs.cannot_follow(operations[node], operations[before])
            if not is_later and end.low + times[before, node] <= starts[node].high:
                ways_in.append((flag := arc(before, node), times[before, node]))
                model.at_least(starts[node], end + model.constant(times[before, node]), flag)
                jobs.rank(2 * operations[before] + 1, 2 * operations[node] + 1, flag)
        if jobs.flags[option] is not ALWAYS:
            ways_in.append((model.negated(jobs.flags[option]), 0.0))
            arcs.append((node, node, ways_in[-1][0].expression))
        setups.append(model.named("setup", model.chosen([flag for flag, _ in ways_in], [time for _, time in ways_in])))
    if all(jobs.flags[option] is not ALWAYS for option in queue):
        arc(depot, depot)
    model.cp.add_circuit(arcs)
    return setups
