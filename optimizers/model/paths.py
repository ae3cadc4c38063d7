"""Each job's quickest way through its options when no other job is in the way."""

from collections.abc import Callable

import numpy as np

from optimizers.model.free_jobs import FreeJobs
from optimizers.model.levels import levels_of
from optimizers.model.problem import Floats, Ints, Plan, Problem, ints


def routings_of(problem: Problem, plan: Plan) -> Ints:
    """The operations job by job, and each job's in the order of a plan."""
    listed = plan.order[plan.order % 2 == 1] // 2
    return ints(listed[np.argsort(problem.job[listed], kind="stable")])


def previous_operations(problem: Problem, plan: Plan) -> Ints:
    """[operation]: the one that its job has before it, or -1."""
    routings = routings_of(problem, plan)
    previous = np.empty(len(routings), np.int32)
    previous[routings] = np.roll(routings, 1)
    previous[routings[problem.first_operation[:-1]]] = -1
    return previous


def origins_of(problem: Problem, plan: Plan) -> Ints:
    """[operation]: where its job comes from."""
    previous = previous_operations(problem, plan)
    return ints(np.where(previous < 0, problem.job_place[problem.job], problem.option_station[plan.option[previous]]))


class Paths:
    """Passes over the routings, and from parts to their joins, one level of all jobs at a time.

    Of a free job they know the precedences, and that its operations and its moves come one after another.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, assembly = problem, problem.assembly
        widths = np.diff(problem.first_option)
        self.operation = np.repeat(np.arange(len(widths)), widths)  # [option]
        self.on_machine = problem.on_machine[self.operation]  # [option]
        self.counted = problem.on_machine | problem.ends_at_unload  # [operation]: whether the makespan waits for it
        self._levels = levels_of(problem)
        self._loaded = problem.loaded.min(axis=0)
        self._closest = self._loaded  # [from, to]: by way of any other stations
        self.free: FreeJobs | None = None
        if assembly is not None:
            self.counted |= assembly.join >= 0
            free = FreeJobs(problem, assembly)
            if free.is_free.any():
                self.free, self._closest = free, _closure(self._loaded)
                self._ways_in = free.ways_in(self._loaded)
                # [operation]: the least time for which it and the move to it take a free job
                self._costs = self.least(self._ways_in + problem.option_time) * self.counted
                self._earlier, self._later = free.around(self._costs)

    def least(self, by_option: Floats) -> Floats:
        """[operation]: the least of its options' values."""
        return np.minimum.reduceat(by_option, self.problem.first_option[:-1])

    def heads(self) -> Floats:
        """[option]: the earliest start."""
        problem = self.problem
        heads = np.where(self.on_machine, problem.machine_free[problem.option_station], 0.0)

        def work(options: Ints, arrivals: Floats) -> Floats:
            heads[options] = np.maximum(heads[options], arrivals)
            return np.asarray(heads[options] + problem.option_time[options])

        self.forward(np.add, work)
        return heads

    def forward(self, carried: Callable[[Floats, Floats], Floats], work: Callable[[Ints, Floats], Floats]) -> Floats:
        """[option]: the earliest end.

        `carried(ready, moves)` says when single moves end, and `work(options, arrivals)` when operations do.
        """
        station, operation = self.problem.option_station, self.operation
        arrivals, ends = self._first_arrivals(carried), np.zeros(len(station))
        # [operation]: from when on it and all that must come before it could take a free job without a break
        begins = np.full(len(self.counted), np.inf)
        for options, before, after, is_free, deliveries, joins in self._levels:
            ready, way = ends[before][:, None], (station[before][:, None], station[after])
            reached = carried(ready, self._loaded[way])
            if self.free and is_free.any():
                reached = np.where(is_free, ready + self._closest[way], reached)
                np.minimum.at(begins, operation[after[0, is_free]], begins[operation[before[0, is_free]]])
                own = after[:, is_free]
                busy = begins[operation[own]] + self._earlier[operation[own]] + self._ways_in[own]
                arrivals[own] = np.maximum(arrivals[own], busy)
            np.maximum.at(arrivals, after, reached.min(axis=0))
            np.maximum.at(arrivals, joins, ends[deliveries])
            ends[options] = work(options, arrivals[options])
            if self.free:
                roots = options[self.free.is_root[operation[options]]]
                np.minimum.at(begins, operation[roots], ends[roots] - self._costs[operation[roots]])
        return ends

    def _first_arrivals(self, carried: Callable[[Floats, Floats], Floats]) -> Floats:
        """[option]: by where the job, the AMRs and the parts that have been delivered are at first."""
        problem, station = self.problem, self.problem.option_station
        reach = np.full(len(problem.machine_free), np.inf)
        np.minimum.at(reach, problem.amr_place, problem.amr_free)
        # Where the triangle inequality fails, other jobs' moves can bring an AMR sooner than the direct way.
        fetched = np.maximum(problem.job_free, shortest_times(reach, problem.empty.min(axis=0))[problem.job_place])
        job = problem.job[self.operation]
        place, ready = problem.job_place[job], problem.job_free[job]
        leaves = np.where((station == place) & (not problem.dedicated), ready, fetched[job])
        moves = self._loaded[place, station]
        arrivals = np.maximum(leaves + moves, carried(ready, moves))
        arrivals = np.where(self.operation == problem.first_operation[job], arrivals, 0.0)
        if self.free:
            moves = np.maximum(self._closest[place, station], self._ways_in)
            arrivals = np.where(self.free.is_free[job], leaves + moves, arrivals)
        if problem.assembly is not None:
            arrivals = np.maximum(arrivals, problem.assembly.parts_ready[self.operation])
        return np.asarray(arrivals)

    def job_ends(self, ends: Floats) -> Floats:
        """[job]: the earliest end of all its operations that count, by the options' earliest `ends`."""
        problem, ends = self.problem, self.least(ends)
        first = problem.first_operation[:-1]
        latest = np.maximum.reduceat(np.where(self.counted, ends, 0.0), first)
        if not self.free:
            return latest
        begins = np.minimum.reduceat(np.where(self.free.is_root, ends - self._costs, np.inf), first)
        return np.maximum(latest, np.where(self.free.is_free, begins + np.add.reduceat(self._costs, first), 0.0))

    def tails(self) -> Floats:
        """[option]: the least time from its end to the completion of its product."""
        problem, operation = self.problem, self.operation
        station, time = problem.option_station, problem.option_time
        tails = np.zeros(len(station))
        rests = np.full(len(problem.job_free), np.inf)  # [job]: the least tail of its delivery
        for options, before, after, is_free, deliveries, joins in reversed(self._levels):
            if self.free:
                job = problem.job[operation[options]]
                busy = self._later[operation[options]] + np.nan_to_num(rests[job], posinf=0.0)
                tails[options] = np.maximum(tails[options], busy)
            way = station[before], station[after][:, None]
            moves = np.where(is_free, self._closest[way], self._loaded[way])
            onward = (moves + (time[after] + tails[after])[:, None]).min(axis=0)
            np.maximum.at(tails, before, np.where(self.counted[operation[after[0]]], onward, 0.0))
            tails[deliveries] = time[joins] + tails[joins]
            np.minimum.at(rests, problem.job[operation[deliveries]], tails[deliveries])
        return tails

    def lengths(self, moves: Floats, costs: Floats) -> Floats:
        """[job]: no routing of it has a lower sum of `moves[from, to]` and `costs[option]`. Parts count apart."""
        problem, station = self.problem, self.problem.option_station
        opening = moves[problem.job_place[problem.job[self.operation]], station] + costs
        sums = opening.copy()
        for level in self._levels:
            before, after = level.before[:, ~level.is_free], level.after[:, ~level.is_free]
            arrivals = sums[before][:, None] + moves[station[before][:, None], station[after]]
            sums[after] = arrivals.min(axis=0) + costs[after]
        lengths = self.least(sums)[problem.first_operation[1:] - 1]
        if not self.free:
            return lengths
        first, each = problem.first_operation[:-1], self.least(self.free.ways_in(moves) + costs)
        extra = np.minimum.reduceat(np.where(self.free.is_root, self.least(opening) - each, np.inf), first)
        return np.where(self.free.is_free, np.add.reduceat(each, first) + extra, lengths)


def _closure(moves: Floats) -> Floats:
    """Floyd and Warshall's shortest ways between all stations."""
    for station in range(len(moves)):
        moves = np.minimum(moves, moves[:, station, None] + moves[station])
    return moves


def shortest_times(sources: Floats, moves: Floats) -> Floats:
    """[station]: the earliest arrival by any chain of moves, when each station can be left from `sources` on."""
    while True:
        arrivals = (sources[:, None] + moves).min(axis=0)
        if not (arrivals < sources).any():
            return sources
        sources = np.minimum(sources, arrivals)
