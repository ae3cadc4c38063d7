"""The objectives other than the makespan, as what a schedule adds to their least value."""

from optimizers.bounds.targets import Targets
from optimizers.exact.jobs import JobModel
from optimizers.exact.terms import NEVER, Builder, Term
from optimizers.model.problem import LATE_JOBS, MAX_LATENESS, Orders


def excess(jobs: JobModel, orders: Orders, targets: Targets) -> Term:
    model = jobs.model
    delays: dict[int, list[Term]] = {}  # by order: by how much each of its lots misses the target
    for step, order in zip(jobs.steps, orders.completes.tolist(), strict=True):
        if order >= 0 and targets.weight[order] and step.end.high > targets.due[order]:
            delays.setdefault(order, []).append(step.end - model.constant(targets.due[order]))
    if orders.objective == MAX_LATENESS:
        return _largest(model, [delay for own in delays.values() for delay in own])
    cost = _is_late if orders.objective == LATE_JOBS else _largest
    return model.total([cost(model, own) for own in delays.values()], targets.weight[list(delays)])


def _largest(model: Builder, delays: list[Term]) -> Term:
    """At least 0."""
    high, hint = (max([0, *values]) for values in ([each.high for each in delays], [each.hint for each in delays]))
    largest = model.variable("delay", 0, high, hint)
    for delay in delays:
        model.at_least(largest, delay)
    return largest


def _is_late(model: Builder, delays: list[Term]) -> Term:
    late = model.flag("late", any(delay.hint > 0 for delay in delays))
    for delay in delays:
        model.at_least(NEVER, delay, model.negated(late))
    return late
