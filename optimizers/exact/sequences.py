"""Where a model must know which operation directly follows which on a machine."""

import numpy as np

from optimizers.model.open_time import machine_queues, predecessors, setup_matrix
from optimizers.model.problem import Orders, Problem


def order_matters(orders: Orders, queue: np.ndarray) -> bool:
    """Whether the set-up of any of a machine's options depends on the one before it."""
    before = predecessors(orders, queue)
    counts = np.bincount(orders.family[queue])[orders.family[queue]]
    follows_itself = (before[:, None] == queue) & (counts == 1)
    differs = (setup_matrix(orders, before, queue) != orders.first_setup[queue]) & ~follows_itself
    is_spared = (counts > 1) & (orders.change_row[queue] < 0) & (orders.first_setup[queue] > 0)
    return bool(differs.any() or is_spared.any())


def has_ties(problem: Problem, orders: Orders, queue: np.ndarray) -> bool:
    """Whether a machine with set-ups can do two operations at one instant, so that times do not tell their order."""
    if np.count_nonzero(problem.option_time[queue] == 0) < 2:
        return False
    return bool(orders.first_setup[queue].any()) or order_matters(orders, queue)


def queues_with_setups(problem: Problem) -> list[np.ndarray]:
    """The options of each machine that has any, in a problem with set-ups."""
    if problem.orders is None or not problem.orders.has_setups:
        return []
    return [queue for queue in machine_queues(problem) if len(queue)]


def setups_wait(problem: Problem) -> bool:
    """Whether there are set-ups that cannot begin before their jobs have arrived."""
    return problem.orders is not None and problem.orders.has_setups and problem.orders.setup_needs_job


def needs_ranks(problem: Problem) -> bool:
    """Whether all tasks must be numbered, lest jobs, machines and AMRs wait for each other in a circle of no length."""
    orders = problem.orders
    return orders is not None and any(has_ties(problem, orders, queue) for queue in queues_with_setups(problem))
