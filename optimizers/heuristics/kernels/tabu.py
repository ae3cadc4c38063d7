"""Tabu search for dedicated plans.

Each step makes the best allowed change on one critical path: it shifts an operation within a block on a machine
(the N7 neighbourhood), moves it to another of its machines, or hands an AMR's next jobs to one that is free sooner.
"""

from typing import NamedTuple

import numpy as np

from optimizers.heuristics.kernels.graph import Graph, may_reach, new_graph, read_plan, requeue, retime, write_plan
from optimizers.heuristics.kernels.neighbours import estimate_link, estimate_option, estimate_shift, hand_over
from optimizers.heuristics.kernels.random_state import RandomState, below, uniform
from optimizers.model.compiler import inline, kernel, subkernel
from optimizers.model.problem import Floats, Ints, Nodes, Plan, Problem

SHIFT_FORWARD, SHIFT_BACK, CHANGE_MACHINE, HAND_OVER = range(4)
_TABLE = 1 << 13
_FARTHEST_SHIFT = 40  # the cost of a block grows with the square of this
_EPSILON = 1e-7


class Tabu(NamedTuple):
    until: Ints  # by the hash of a pair "a before b": the step until which it may not come back
    path: Nodes
    heads: Floats
    free_nodes: Nodes  # where an AMR has no job: its start, and each arrival at the unload station
    choice: Ints  # the best change so far: its kind and three arguments
    rating: Floats  # that change's estimate, the number of equal ones, and the best makespan so far


def new_tabu(problem: Problem) -> tuple[Graph, Tabu]:
    graph = new_graph(problem)
    starts = np.setdiff1d(np.arange(len(problem.amr_free)), problem.job_amr) + len(problem.job)
    free_nodes = np.concatenate([problem.first_operation[1:] - 1, starts]).astype(np.uint32)
    path, heads = np.zeros(graph.none + 1, np.uint32), np.zeros(graph.none + 1)
    return graph, Tabu(np.zeros(_TABLE, np.int32), path, heads, free_nodes, np.zeros(4, np.int32), np.zeros(3))


@subkernel
def _pair(before: int, after: int) -> int:
    return ((before * 40503 + after) * 2654435761 >> 13) & (_TABLE - 1)


@inline
def _consider(
    tabu: Tabu, rng: RandomState, estimate: float, forbidden: bool, change: tuple[int, int, int, int]
) -> None:
    if forbidden and estimate >= tabu.rating[2] - _EPSILON:
        estimate = 1e30 * (1 + uniform(rng))  # taken, at random, only if everything is forbidden
    if estimate > tabu.rating[0] + _EPSILON:
        return
    tabu.rating[1] = tabu.rating[1] + 1 if estimate > tabu.rating[0] - _EPSILON else 1
    if uniform(rng) * tabu.rating[1] < 1:
        tabu.rating[0] = estimate
        tabu.choice[0], tabu.choice[1], tabu.choice[2], tabu.choice[3] = change


@subkernel
def _critical_path(problem: Problem, graph: Graph, path: Nodes, rng: RandomState) -> tuple[int, float]:
    """Put a random critical path at the end of `path`. Returns where it begins, and the makespan."""
    node, makespan, ties = graph.none, -1.0, 0
    for job in range(len(problem.job_free)):
        last = problem.first_operation[job + 1] - (1 if problem.ends_at_unload else 2)
        if graph.end[last] >= makespan - _EPSILON:
            ties = ties + 1 if graph.end[last] <= makespan + _EPSILON else 1
            makespan = max(makespan, graph.end[last])
            if ties == 1 or below(rng, ties) == 0:
                node = last
    begin = len(path)
    while True:
        begin -= 1
        path[begin] = node
        by_queue = graph.end[graph.queue_before[node]] >= graph.head[node] - _EPSILON
        by_chain = graph.end[graph.chain_before[node]] + graph.lag[node] >= graph.head[node] - _EPSILON
        if not (by_queue or by_chain):
            return begin, makespan
        queued = by_queue and (not by_chain or uniform(rng) < 0.5)
        node = graph.queue_before[node] if queued else graph.chain_before[node]


@subkernel
def _rate_block(graph: Graph, tabu: Tabu, rng: RandomState, step: int, begin: int, end: int) -> int:
    """Shifts between the first or the last operation of a block and any other. Returns the work done."""
    path, work = tabu.path, 0
    for index in range(2 * (end - begin) - 1):
        first, last = (begin, begin + 1 + index) if index < end - begin else (2 * begin + 1 + index - end, end)
        if last - first > _FARTHEST_SHIFT:
            continue
        for kind in range(SHIFT_FORWARD, SHIFT_BACK + 1 if last - first > 1 else SHIFT_BACK):
            forward = kind == SHIFT_FORWARD
            source = graph.chain_after[path[first]] if forward else path[first]
            target = path[last] if forward else graph.chain_before[path[last]]
            if may_reach(graph, source, target):
                continue
            work += 2 + last - first
            estimate = estimate_shift(graph, path, tabu.heads, first, last, forward)
            if estimate <= tabu.rating[0] + _EPSILON:
                forbidden = False
                for other in range(first, last):
                    pair = _pair(path[other + 1], path[first]) if forward else _pair(path[last], path[other])
                    forbidden |= tabu.until[pair] > step
                _consider(tabu, rng, estimate, forbidden, (kind, first, last, 0))
    return work


@subkernel
def _rate_machines(problem: Problem, graph: Graph, tabu: Tabu, rng: RandomState, step: int, node: int) -> int:
    work = 0
    for option in range(problem.first_option[node], problem.first_option[node + 1]):
        if option == graph.option[node]:
            continue
        head, tail = estimate_option(problem, graph, node, option)
        forbidden = tabu.until[_pair(graph.none + option, node)] > step
        before, after = graph.none, graph.queue_first[problem.option_station[option]]
        while not may_reach(graph, graph.chain_after[node], before):
            work += 1
            if not may_reach(graph, after, graph.chain_before[node]):
                estimate = max(head, graph.end[before]) + problem.option_time[option] + max(tail, graph.tail[after])
                _consider(tabu, rng, estimate, forbidden, (CHANGE_MACHINE, node, option, before))
            if after == graph.none:
                break
            before, after = after, graph.queue_after[after]
    return work


@subkernel
def _rate_amrs(problem: Problem, graph: Graph, tabu: Tabu, rng: RandomState, step: int, opener: int) -> int:
    free = graph.chain_before[opener]
    for other in tabu.free_nodes:
        if graph.end[other] >= graph.end[free] - _EPSILON and graph.station[other] == graph.station[free]:
            continue
        displaced = graph.chain_after[other]
        if graph.end[free] + graph.tail[displaced] > tabu.rating[0] or graph.amr[other] == graph.amr[free]:
            continue
        if problem.kind[graph.amr[other]] != problem.kind[graph.amr[free]]:
            continue
        if may_reach(graph, displaced, free) or may_reach(graph, opener, other):
            continue
        estimate = max(estimate_link(problem, graph, other, opener), estimate_link(problem, graph, free, displaced))
        forbidden = tabu.until[_pair(other, opener)] > step or tabu.until[_pair(free, displaced)] > step
        _consider(tabu, rng, estimate, forbidden, (HAND_OVER, free, other, 0))
    return len(tabu.free_nodes) // 4


@subkernel
def _make_change(problem: Problem, graph: Graph, tabu: Tabu, until: int) -> None:
    kind, one, two, three = tabu.choice[0], tabu.choice[1], tabu.choice[2], tabu.choice[3]
    if kind == HAND_OVER:
        tabu.until[_pair(one, graph.chain_after[one])] = tabu.until[_pair(two, graph.chain_after[two])] = until
        hand_over(problem, graph, one, two)
        return
    if kind == CHANGE_MACHINE:
        node, option, before = one, two, three
        tabu.until[_pair(graph.none + graph.option[node], node)] = until
    else:
        first, last = tabu.path[one], tabu.path[two]
        node, before = (first, last) if kind == SHIFT_FORWARD else (last, graph.queue_before[first])
        option = graph.option[node]
        for other in range(one, two):
            pair = _pair(first, tabu.path[other + 1]) if kind == SHIFT_FORWARD else _pair(tabu.path[other], last)
            tabu.until[pair] = until
    requeue(problem, graph, node, option, before)


@kernel
def tabu_search(
    problem: Problem,
    plan: Plan,
    graph: Graph,
    tabu: Tabu,
    rng: RandomState,
    halt: Ints,
    work: int,
    tenure: int,
    goal: float,
) -> float:
    """Improve `plan` in place until `work` node visits are spent or `goal` is reached. Returns its makespan."""
    read_plan(problem, plan, graph)
    retime(graph, 0, graph.none)
    for index in range(_TABLE):
        tabu.until[index] = 0
    path, best = tabu.path, np.inf
    for step in range(1, 2**30):
        begin, makespan = _critical_path(problem, graph, path, rng)
        if makespan < best - _EPSILON:
            best = tabu.rating[2] = makespan
            write_plan(graph, plan)
        if work <= 0 or best <= goal or halt[0]:
            break
        work -= graph.none + 2 * (len(path) - begin)
        tabu.rating[0], tabu.rating[1] = np.inf, 0
        block = begin
        for index in range(begin, len(path)):
            node = path[index]
            if node < len(problem.job):
                if problem.first_option[node + 1] - problem.first_option[node] > 1:
                    work -= _rate_machines(problem, graph, tabu, rng, step, node)
                job = problem.job[node]
                opens = problem.first_operation[job] == node and problem.job_amr[job] < 0
                if opens and index > begin and path[index - 1] == graph.chain_before[node]:
                    work -= _rate_amrs(problem, graph, tabu, rng, step, node)
            if index + 1 == len(path) or path[index + 1] != graph.queue_after[node]:
                if index > block:
                    work -= _rate_block(graph, tabu, rng, step, block, index)
                block = index + 1
        if tabu.rating[1] == 0:
            break
        _make_change(problem, graph, tabu, step + tenure + below(rng, tenure + 1))
    return best
