"""A dedicated plan as a graph whose longest path is the makespan.

The nodes are the operations, then a start node for each AMR, then one node that stands for "none". Each node lies
on an AMR's chain, which runs through that AMR's jobs, and each real operation also lies in a machine's queue.
After a change only the nodes that it can affect are timed again, so these kernels have timing rules of their own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.model.compiler import inline, subkernel
from optimizers.model.decoder import list_operation
from optimizers.model.placing import dedicated_lag
from optimizers.model.problem import Floats, Ints, Nodes, Plan, Problem, copies

# Unsigned, so that indexing with them needs no check for negative values.


class Graph(NamedTuple):
    none: int
    order: Nodes  # a topological order
    position: Ints
    chain_before: Nodes
    chain_after: Nodes
    queue_before: Nodes
    queue_after: Nodes
    queue_first: Nodes  # [station]
    option: Ints
    amr: Ints
    station: Ints
    duration: Floats
    lag: Floats  # the travel since the node before it on the chain
    ready: Floats  # the earliest start that the initial state allows
    least_tail: Floats  # 0 if the node's end counts for the makespan, else minus infinity
    head: Floats  # the earliest start
    end: Floats
    tail: Floats  # the longest path from the node's start to the makespan
    marked: NDArray[np.bool_]
    spare: Nodes


def new_graph(problem: Problem) -> Graph:
    operations = len(problem.job)
    none = operations + len(problem.amr_free)
    station, amr = np.zeros(none + 1, np.int32), np.zeros(none + 1, np.int32)
    ready, least_tail = np.full(none + 1, -np.inf), np.full(none + 1, -np.inf)
    station[operations:none], ready[operations:none] = problem.amr_place, problem.amr_free
    amr[operations:none] = np.arange(none - operations)
    least_tail[:operations][problem.on_machine | problem.ends_at_unload] = 0
    return Graph(
        none=none,
        order=np.full(none, none, np.uint32),
        position=np.full(none + 1, none, np.int32),
        queue_first=np.full(len(problem.machine_free), none, np.uint32),
        option=np.zeros(none + 1, np.int32),
        amr=amr,
        station=station,
        ready=ready,
        least_tail=least_tail,
        marked=np.zeros(none + 1, np.bool_),
        spare=np.full(none + 1 + len(problem.machine_free), none, np.uint32),
        **copies(np.full(none + 1, none, np.uint32), "chain_before", "chain_after", "queue_before", "queue_after"),
        **copies(np.zeros(none + 1), "duration", "lag"),
        **copies(np.full(none + 1, -np.inf), "head", "end", "tail"),
    )


@subkernel
def update_lag(problem: Problem, graph: Graph, node: int) -> None:
    """Bring an operation's lag and ready time up to date with its AMR, its machine and the node before it."""
    if node != graph.none:
        origin = graph.station[graph.chain_before[node]]
        graph.lag[node], graph.ready[node] = dedicated_lag(problem, graph.amr[node], origin, node, graph.station[node])


@inline
def enqueue(graph: Graph, node: int, before: int) -> None:
    """Put a node into its machine's queue, behind `before`, or first if that is none."""
    if before == graph.none:
        after = graph.queue_first[graph.station[node]]
        graph.queue_first[graph.station[node]] = node
    else:
        after = graph.queue_after[before]
        graph.queue_after[before] = node
    graph.queue_before[node], graph.queue_after[node] = before, after
    graph.queue_before[after] = node


@inline
def dequeue(graph: Graph, node: int) -> None:
    before, after = graph.queue_before[node], graph.queue_after[node]
    if before == graph.none:
        graph.queue_first[graph.station[node]] = after
    else:
        graph.queue_after[before] = after
    graph.queue_before[after] = before


@subkernel
def read_plan(problem: Problem, plan: Plan, graph: Graph) -> None:
    operations, amrs = len(problem.job), len(problem.amr_free)
    last = graph.spare  # the last node so far of each AMR, and then of each machine
    for amr in range(amrs):
        last[amr] = graph.order[amr] = operations + amr
        graph.position[operations + amr] = amr
        graph.chain_after[operations + amr] = graph.none
    for station in range(problem.machines):
        last[amrs + station] = graph.queue_first[station] = graph.none
    position = amrs
    for task in plan.order:
        if task & 1:
            node = task >> 1
            amr = graph.amr[node] = plan.amr[node]
            option = graph.option[node] = plan.option[node]
            station = graph.station[node] = problem.option_station[option]
            graph.duration[node] = problem.option_time[option]
            graph.order[position], graph.position[node] = node, position
            position += 1
            graph.chain_before[node], graph.chain_after[node] = last[amr], graph.none
            graph.chain_after[last[amr]] = node
            last[amr] = node
            if station < problem.machines:
                enqueue(graph, node, last[amrs + station])
                last[amrs + station] = node
            update_lag(problem, graph, node)


@subkernel
def write_plan(graph: Graph, plan: Plan) -> None:
    rank = 0
    for node in graph.order:
        if node < len(plan.option):
            list_operation(plan, rank, node, graph.amr[node])
            plan.option[node] = graph.option[node]
            rank += 1


@inline
def chain_head(graph: Graph, node: int) -> float:
    """The earliest start of a node if its machine were free."""
    return float(max(graph.ready[node], graph.end[graph.chain_before[node]] + graph.lag[node]))


@inline
def chain_tail(graph: Graph, node: int) -> float:
    """What must follow a node's end if nothing came after it on its machine."""
    after = graph.chain_after[node]
    return float(max(graph.least_tail[node], graph.lag[after] + graph.tail[after]))


@subkernel
def retime(graph: Graph, first: int, last: int) -> None:
    """Recompute heads from position `first` on, and tails from position `last` back."""
    for position in range(first, graph.none):
        node = graph.order[np.uint32(position)]
        head = graph.head[node] = max(chain_head(graph, node), graph.end[graph.queue_before[node]])
        graph.end[node] = head + graph.duration[node]
    for position in range(min(last, graph.none - 1), -1, -1):
        node = graph.order[np.uint32(position)]
        graph.tail[node] = graph.duration[node] + max(chain_tail(graph, node), graph.tail[graph.queue_after[node]])


@inline
def may_reach(graph: Graph, source: int, target: int) -> bool:
    """False only if there is certainly no path from `source` to `target`."""
    if source == graph.none or target == graph.none:
        return False
    return source == target or bool(
        graph.position[source] < graph.position[target]
        and graph.end[source] <= graph.head[target]
        and graph.tail[source] >= graph.duration[source] + graph.tail[target]
    )


@subkernel
def reorder(graph: Graph, source: int, target: int) -> None:
    """Mend the topological order after adding an arc, by moving the target and its descendants behind the source."""
    if source == graph.none or target == graph.none or graph.position[source] < graph.position[target]:
        return
    free, held = int(graph.position[target]), 0
    for position in range(free, graph.position[source] + 1):
        node = graph.order[position]
        if node == target or graph.marked[graph.chain_before[node]] or graph.marked[graph.queue_before[node]]:
            graph.marked[node] = True
            graph.spare[held] = node
            held += 1
        else:
            graph.order[free], graph.position[node] = node, free
            free += 1
    for index in range(held):
        node = graph.spare[index]
        graph.order[free + index], graph.position[node] = node, free + index
        graph.marked[node] = False


@subkernel
def requeue(problem: Problem, graph: Graph, node: int, option: int, before: int) -> None:
    """Move an operation behind `before`, on the same machine or another."""
    old_before, old_after = graph.queue_before[node], graph.queue_after[node]
    dequeue(graph, node)
    if option != graph.option[node]:
        graph.option[node] = option
        graph.station[node], graph.duration[node] = problem.option_station[option], problem.option_time[option]
        update_lag(problem, graph, node)
        update_lag(problem, graph, graph.chain_after[node])
    enqueue(graph, node, before)
    after = graph.queue_after[node]
    reorder(graph, before, node)
    reorder(graph, node, after)
    first = min(graph.position[node], graph.position[old_after])
    last = max(graph.position[node], graph.position[old_before] if old_before != graph.none else 0)
    retime(graph, first, last)
