"""The changes that can shorten a dedicated plan's critical path: their estimated makespans, and the hand-over."""

from optimizers.heuristics.kernels.graph import Graph, chain_head, chain_tail, reorder, retime, update_lag
from optimizers.model.compiler import inline, subkernel
from optimizers.model.placing import dedicated_lag
from optimizers.model.problem import Floats, Nodes, Problem


@inline
def estimate_shift(graph: Graph, path: Nodes, heads: Floats, first: int, last: int, forward: bool) -> float:
    """After moving path[first] behind path[last], or else path[last] ahead of path[first] (Balas and Vazacopoulos)."""
    step = 1 if forward else -1
    wrap, moved = (last, path[first]) if forward else (first, path[last])
    time = graph.end[graph.queue_before[path[first]]]
    for index in range(first, last + 1):
        node = moved if index == wrap else path[index + step]
        heads[index] = max(time, chain_head(graph, node))
        time = heads[index] + graph.duration[node]
    tail, longest = graph.tail[graph.queue_after[path[last]]], 0.0
    for index in range(last, first - 1, -1):
        node = moved if index == wrap else path[index + step]
        tail = graph.duration[node] + max(tail, chain_tail(graph, node))
        longest = max(longest, heads[index] + tail)
    return longest


@inline
def estimate_option(problem: Problem, graph: Graph, node: int, option: int) -> tuple[float, float]:
    """The head and the tail that its chain gives an operation on another machine."""
    station, amr = problem.option_station[option], graph.amr[node]
    before, after = graph.chain_before[node], graph.chain_after[node]
    lag, ready = dedicated_lag(problem, amr, graph.station[before], node, station)
    onward = problem.loaded[problem.kind[amr], station, graph.station[after]]
    return max(ready, graph.end[before] + lag), max(0.0, onward + graph.tail[after])


@inline
def estimate_link(problem: Problem, graph: Graph, free: int, opener: int) -> float:
    """The longest path through an AMR that is free at node `free` and next takes the job that `opener` begins."""
    if opener == graph.none:
        return float(graph.end[free] + graph.least_tail[free])
    lag, ready = dedicated_lag(problem, graph.amr[free], graph.station[free], opener, graph.station[opener])
    return float(max(ready, graph.end[free] + lag) + graph.tail[opener])


@subkernel
def hand_over(problem: Problem, graph: Graph, one: int, other: int) -> None:
    """Let two equally fast AMRs, free at these nodes, exchange all the jobs that they do next."""
    graph.chain_after[one], graph.chain_after[other] = graph.chain_after[other], graph.chain_after[one]
    for free in (one, other):
        node = opener = graph.chain_after[free]
        if opener != graph.none:
            graph.chain_before[opener] = free
        while node != graph.none:
            graph.amr[node] = graph.amr[free]
            node = graph.chain_after[node]
        update_lag(problem, graph, opener)
    for free in (one, other):
        reorder(graph, free, graph.chain_after[free])
    first = min(graph.position[graph.chain_after[one]], graph.position[graph.chain_after[other]])
    retime(graph, first, max(graph.position[one], graph.position[other]))
