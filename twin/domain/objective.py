"""What a schedule is judged by: when its jobs are complete, and so its makespan or another objective."""

import math
from collections.abc import Mapping, Sequence

from twin.domain.schedule import TOLERANCE, Move, ScheduledOperation
from twin.domain.shop import Objective, Shop


def completions(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> dict[str, float]:
    """When each job is done, by the shop's finish, or for a part by its delivery. The latest is the makespan."""
    done = {job.name: 0.0 for job in shop.jobs}
    arrivals = [move for move in moves if move.destination == shop.unload] if shop.finish == "unload" else []
    if shop.joins:
        arrivals += (move for move in moves if move.job in shop.joins)
    rows: list[ScheduledOperation | Move] = [*operations, *arrivals]
    for row in rows:
        if row.job is not None and row.end > done.get(row.job, row.end):
            done[row.job] = row.end
    return done


def makespan_of(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> float:
    """When the last job is complete."""
    return max(completions(shop, operations, moves).values())


def order_completions(shop: Shop, done: Mapping[str, float]) -> dict[str, float]:
    """When each order is complete, which is when its last lot is. A job that `done` lacks never is."""
    return {name: max(done.get(lot.name, math.inf) for lot in lots) for name, lots in shop.orders.items()}


def lateness(shop: Shop, done: Mapping[str, float]) -> dict[str, float]:
    """For each order that has a due date, by how much it is complete after that. An early one has a negative figure."""
    times = order_completions(shop, done)
    return {name: times[name] - due for name, due in shop.due_dates.items()}


def late_orders(shop: Shop, done: Mapping[str, float]) -> dict[str, float]:
    """The orders that miss their due dates, and by how much."""
    return {name: late for name, late in lateness(shop, done).items() if late > TOLERANCE}


def objective_value(shop: Shop, done: Mapping[str, float], objective: Objective | None = None) -> float:
    """Of the shop's objective or another, if the jobs are complete at these times."""
    objective, orders = objective or shop.objective, shop.orders
    if objective == "makespan":
        return max(order_completions(shop, done).values())
    if objective == "max-lateness":
        return max(lateness(shop, done).values(), default=0.0)
    if objective == "flow-time":
        times = order_completions(shop, done)
        costs = {name: times[name] - min(lot.release for lot in lots) for name, lots in orders.items()}
    else:
        costs = late_orders(shop, done)
    if objective == "late-jobs":
        costs = dict.fromkeys(costs, 1.0)
    return math.fsum(orders[name][0].weight * cost for name, cost in costs.items() if orders[name][0].weight)


def value_of(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> float:
    """The value of the shop's objective for these rows."""
    return objective_value(shop, completions(shop, operations, moves))
