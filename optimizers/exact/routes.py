"""AMRs as routes: a flag says which delivery directly follows which, so no triangle inequality is assumed."""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from optimizers.exact.fleet import interchangeable_amrs, routes_of
from optimizers.exact.jobs import INSTANT, JobModel
from optimizers.exact.terms import ALWAYS, NEVER, Location, Term, Value
from optimizers.model.paths import origins_of, routings_of


class Delivery(NamedTuple):
    """What an AMR does between two empty moves: one loaded move, or if it is dedicated, a whole job."""

    job: int
    origin: Location
    destination: Location
    kinds: list[Term]
    made: Term
    instant: bool
    begin: Term
    end: Term


def deliveries_of(jobs: JobModel) -> dict[int, Delivery]:
    """By first operation."""
    problem = jobs.problem
    if not problem.dedicated:
        steps = zip(problem.job.tolist(), jobs.steps, strict=True)
        return {
            key: Delivery(job, step.origin, step.place, step.kinds, step.moved, step.instant, step.leave, step.arrive)
            for key, (job, step) in enumerate(steps)
            if step.moved is not NEVER
        }
    instant = jobs.paths.lengths(problem.loaded.min(axis=0), problem.option_time) < INSTANT
    keys = problem.first_operation.tolist()
    return {
        keys[job]: Delivery(job, first.origin, last.place, first.kinds, ALWAYS, instant[job], first.leave, last.end)
        for job, (first, last) in enumerate(zip(jobs.first_steps, jobs.last_steps, strict=True))
    }


class Routes:
    def __init__(self, jobs: JobModel) -> None:
        self.jobs, self.model, self.problem = jobs, jobs.model, jobs.problem
        self.deliveries = deliveries_of(jobs)
        self.groups = interchangeable_amrs(self.problem)
        self.firsts: dict[tuple[int, int], Term] = {}  # (group, delivery): an AMR of the group begins with it
        self.arcs: dict[tuple[int, int], Term] = {}  # (delivery, next delivery)
        self.lasts: dict[int, Term] = {}
        self._empty = self.problem.empty.min(axis=0)
        self._driving: list[tuple[Term, float]] = []  # each arc's least empty time

        hinted = routes_of(self.problem, jobs.request.plan)
        # By delivery: the start and the length of the empty move before it, where that must fit into open time
        self._approaches = self._empty_moves(hinted) if jobs.moves_wait else {}
        for group, amrs in enumerate(self.groups):
            self._begin(group, {hinted[amr][0] for amr in amrs if hinted[amr]})
        pairs = {pair for route in hinted for pair in itertools.pairwise(route)}
        for pair in itertools.permutations(self.deliveries, 2):
            self._link(*pair, pair in pairs)
        self._chain()
        if not jobs.ranks:
            self._rank()
        if not self.problem.dedicated:
            self._limit_driving()

    def _empty_moves(self, hinted: list[list[int]]) -> dict[int, tuple[Term, Term]]:
        model, problem, request = self.model, self.problem, self.jobs.request
        origins, stations = origins_of(problem, request.plan), problem.option_station[request.plan.option]
        hints, routings = dict.fromkeys(self.deliveries, (0.0, 0.0)), routings_of(problem, request.plan)
        for amr, route in enumerate(hinted):
            place = problem.amr_place[amr]
            for key in route:
                first = last = key
                if problem.dedicated:
                    first, last = routings[key], problem.first_operation[problem.job[key] + 1] - 1
                hints[key] = request.departures[2 * first], problem.empty[problem.kind[amr], place, origins[first]]
                place = stations[last]
        moves = {}
        for key, delivery in self.deliveries.items():
            start = model.variable(f"sets_off_{key}", 0, delivery.begin.high, hints[key][0])
            length = model.variable(
                f"empty_{key}", 0, problem.empty[..., delivery.origin.stations].max(), hints[key][1]
            )
            model.at_least(delivery.begin, start + length)
            self.jobs.keep_open(delivery.kinds, start, length)
            moves[key] = start, length
        return moves

    def _reach(self, key: int, free: Term, drive: Term, *when: Term) -> None:
        """If the flags are set, a delivery's AMR is free from `free` on, and has this empty move to make first."""
        self.model.at_least(self.deliveries[key].begin, free + drive, *when)
        if key in self._approaches:
            start, length = self._approaches[key]
            self.model.at_least(start, free, *when)
            self.model.at_least(length, drive, *when)

    def _begin(self, group: int, hinted: set[int]) -> None:
        model, problem, amr = self.model, self.problem, self.groups[group][0]
        free, drives = model.constant(problem.amr_free[amr]), problem.empty[problem.kind[amr], problem.amr_place[amr]]
        for key, delivery in self.deliveries.items():
            first = self.firsts[group, key] = model.flag(f"first_{group}_{key}", key in hinted)
            self._reach(key, free, model.chosen(delivery.origin.flags, drives[delivery.origin.stations]), first)
            model.at_least(delivery.kinds[problem.kind[amr]], first)
            if problem.dedicated and problem.job_amr[delivery.job] == amr:
                model.equal(first, ALWAYS)
        used = model.total(self.firsts[group, key] for key in self.deliveries)
        model.at_least(model.constant(len(self.groups[group])), used)

    def _link(self, one: int, other: int, hinted: bool) -> None:
        model, before, after = self.model, self.deliveries[one], self.deliveries[other]
        least = min(self._empty[end, to] for end in before.destination.stations for to in after.origin.stations)
        if self.jobs.cannot_follow(other, one) or before.end.low + least > after.begin.high:
            return
        arc = self.arcs[one, other] = model.flag(f"next_{one}_{other}", hinted)
        self._driving.append((arc, least))
        self._reach(other, before.end, model.constant(least), arc)
        last_task = 2 * self.problem.first_operation[before.job + 1] - 1 if self.problem.dedicated else 2 * one
        for first in self.jobs.openers(after.job) if self.problem.dedicated and self.jobs.ranks else [other]:
            self.jobs.rank(last_task, 2 * first, arc)
        for kind, fast in enumerate(after.kinds):
            model.at_least(before.kinds[kind], ALWAYS, arc, fast)
            for station, there in zip(*after.origin, strict=True):
                times = self.problem.empty[kind, before.destination.stations, station]
                if times.max() > least:
                    self._reach(other, before.end, model.chosen(before.destination.flags, times), arc, fast, there)

    def _chain(self) -> None:
        """A delivery that is made has one way in and one way out."""
        ways_in, ways_out = defaultdict(list), defaultdict(list)
        for (_, key), flag in (*self.firsts.items(), *self.arcs.items()):
            ways_in[key].append(flag)
        for (key, _), flag in self.arcs.items():
            ways_out[key].append(flag)
        for key, delivery in self.deliveries.items():
            is_last = delivery.made.hint > sum(way.hint for way in ways_out[key])
            self.lasts[key] = self.model.flag(f"last_{key}", is_last)
            self.model.equal(self.model.total(ways_in[key]), delivery.made)
            self.model.equal(self.model.total([*ways_out[key], self.lasts[key]]), delivery.made)

    def _rank(self) -> None:
        """Time rules out cycles, except among deliveries that take none. Those are numbered instead."""
        position = np.argsort(self.jobs.request.plan.order)
        keys = [key for key, delivery in self.deliveries.items() if delivery.instant]
        keys.sort(key=lambda key: position[2 * key])
        ranks = {key: self.model.variable(f"rank_{key}", 0, len(keys), rank) for rank, key in enumerate(keys)}
        for one, other in itertools.pairwise(sorted(ranks)):
            if self.deliveries[one].job == self.deliveries[other].job:
                self.model.at_least(ranks[other], ranks[one] + ALWAYS)
        for (one, other), arc in self.arcs.items():
            if one in ranks and other in ranks:
                self.model.at_least(ranks[other], ranks[one] + ALWAYS, arc)

    def _limit_driving(self) -> None:
        """The fleet bound: all moves, and the work that follows each AMR's last, fit into the fleet's time."""
        model, jobs = self.model, self.jobs
        rests = jobs.paths.least(self.problem.option_time + jobs.tails)
        parts = [*self._driving, *((flag, rests[key]) for key, flag in self.lasts.items())]
        parts += [(jobs.steps[key].travel, 1) for key in self.deliveries]
        parts += [(flag, self.problem.amr_free[self.groups[group][0]]) for (group, _), flag in self.firsts.items()]
        busy = model.total([term for term, _ in parts], [weight for _, weight in parts])
        model.at_least(model.total([jobs.makespan], [min(len(self.problem.kind), len(self.deliveries))]), busy)

    def read(self, value: Value) -> dict[int, list[int]]:
        """Each AMR's deliveries in a solution."""
        following = dict(pair for pair, arc in self.arcs.items() if value(arc) > 0.5)
        idle = [iter(amrs) for amrs in self.groups]
        routes = {next(idle[group]): [key] for (group, key), first in self.firsts.items() if value(first) > 0.5}
        for route in routes.values():
            while route[-1] in following:
                route.append(following.pop(route[-1]))
        return routes
