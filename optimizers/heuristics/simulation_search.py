"""Simulation-based search: candidate plans are judged by their runs in the twin, not by their planned values."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import count, pairwise
from statistics import fmean, median

import numpy as np

from lineless_base import InputError
from optimizers.heuristics.memetic.evolution import Evolution, MemeticSettings
from optimizers.model.building import build_problem, station_names
from optimizers.model.initial_state import InitialState
from optimizers.model.problem import Plan, Problem, floats, ints
from optimizers.model.translation import to_schedule
from optimizers.search import Search
from twin.domain import TOLERANCE, InvalidScheduleError, Run, Schedule, Shop, Verdict
from twin.domain.history import began_before
from twin.domain.objective import value_of
from twin.domain.working_time import closed_times
from twin.running import dispatch, validate
from twin.simulation.dispatching.rules import RULES

_CANDIDATES_PER_ROUND = 4
_HANDOVER_FACTORS = (1.0, 1.3, 0.7, 2.0)  # one for each round; they scale the handover time that a run has shown
_ROUNDS = len(_HANDOVER_FACTORS)


class SimulationSearch:
    """Keeps the schedule that runs best. Only disturbances that are not left to chance take part."""

    def __init__(self, shop: Shop, start: InitialState, search: Search, traffic: bool, generations: int | None) -> None:
        self.shop = replace(shop, disturbances=shop.disturbances.certain()) if shop.disturbances else shop
        self._search, self._traffic, self._generations = search, traffic, generations
        self._start, self._longest = start, math.inf
        self.best: tuple[Schedule, Verdict] | None = None
        self._plan: Plan | None = None
        self._value, self._makespan, self._seconds_per_run = math.inf, math.inf, 0.0
        self._tried: set[Schedule] = set()

    def begin_with(self, plan: Plan) -> None:
        """If this plan runs, no later one replaces it whose planned value is worse."""
        self.judge(plan)
        if self.best and self.best[1].valid:
            self._longest = self._planned(self.best[0]) + TOLERANCE

    def judge(self, plan: Plan) -> None:
        """Have the twin validate a plan, and keep it if it runs best so far."""
        began = time.perf_counter()
        self._judge(to_schedule(self.shop, self._search.problem, plan, self._start), plan, began)

    def _judge(self, schedule: Schedule, plan: Plan | None, began: float) -> None:
        if self._planned(schedule) > self._longest or (self._traffic and schedule in self._tried):
            return
        verdict = validate(self.shop, schedule, traffic=self._traffic)
        value, makespan = math.inf, (verdict.run or verdict).makespan
        if verdict.valid:
            value = verdict.run.value if verdict.run else self._planned(schedule)
        is_shorter = value <= self._value + TOLERANCE < math.inf and makespan < self._makespan - TOLERANCE
        if self.best is None or value < self._value - TOLERANCE or is_shorter:
            self.best, self._plan, self._value, self._makespan = (schedule, verdict), plan, value, makespan
        if self._traffic:
            self._tried.add(schedule)
        self._seconds_per_run = time.perf_counter() - began

    def _planned(self, schedule: Schedule) -> float:
        return value_of(self.shop, schedule.operations, schedule.moves)

    def improve(self) -> None:
        """Find a schedule that runs at all and, with traffic, go on to one that runs better."""
        if self.shop.has_assembly and not self._start.past.rescheduled_at:
            self._try_rules()
        if self._value == math.inf:
            self._make_it_run()
        for number, handover_factor in enumerate(_HANDOVER_FACTORS if self._traffic else ()):
            run = self.best[1].run if self.best and self.best[1].valid else None
            if run is None or self._value <= self._search.lower_bound + TOLERANCE or not self._has_time(3):
                return
            problem = calibrated_problem(self._search.problem, self._start, run, handover_factor)
            for plan in self._plans(problem, number, min(2, _ROUNDS - number), self._plan):
                self.judge(plan)

    def _try_rules(self) -> None:
        """The dispatch rules keep places free for parts, so what they do runs where few other plans would."""
        for name, rule in RULES.items():
            is_needed = self._value == math.inf and not self._search.interrupted
            may_gain = self._value > self._search.value + TOLERANCE and self._has_time(6)
            if is_needed or may_gain:
                with suppress(InvalidScheduleError):
                    schedule = dispatch(self.shop, rule, name, self._traffic, 0)[0].plan
                    self._judge(schedule, None, time.perf_counter())

    def _make_it_run(self) -> None:
        """Try other plans, and then ever fewer jobs in the shop at a time, each kept with one AMR."""
        shop, problem = self.shop, self._search.problem
        for plan in self._plans(problem, _ROUNDS, 4):
            self.judge(plan)
        for amrs in (len(shop.fleet.working) // 2**halvings for halvings in count()):
            if self._value < math.inf or amrs == 0 or self._search.interrupted:
                return
            fleet = replace(shop.fleet, mode="dedicated", lost=[*shop.fleet.lost, *shop.fleet.working[amrs:]])
            dedicated_shop = replace(shop, fleet=fleet)
            if not set(self._start.on_board.values()) <= set(fleet.working):
                return
            if self._start.jobs_left(dedicated_shop) != self._start.jobs_left(shop):
                return  # it would fetch jobs that are finished
            try:
                dedicated_problem = build_problem(dedicated_shop, self._start)
            except InputError:  # The AMRs that are left all wait for parts.
                return
            for plan in self._plans(dedicated_problem, _ROUNDS + amrs, 3):
                self.judge(plan if shop.unloads else _without_unloading(plan, dedicated_problem))

    def _has_time(self, runs: int) -> bool:
        return not self._search.interrupted and self._search.remaining > runs * self._seconds_per_run

    def _plans(self, problem: Problem, number: int, shares: int, start: Plan | None = None) -> Iterator[Plan]:
        """The GA's best few for another problem with the same decisions, in one of `shares` of the time left."""
        main, left = self._search, self._search.remaining
        seconds = max(0.05, min(left - 2 * self._seconds_per_run, max(0.8 * left / shares, 2 * self._seconds_per_run)))
        if seconds == math.inf and self._generations is None:
            seconds = max(1.0, main.elapsed / _ROUNDS)
        search = Search(problem, time_limit=seconds, seed=main.seed + 1 + number, workers=main.workers)
        evolution = Evolution(search, MemeticSettings(), self._generations, start)

        def interrupted() -> bool:
            main.report()
            return main.interrupted

        evolution.run(until=interrupted)
        members = sorted(evolution.population.members, key=lambda member: member.value)
        assert search.plan is not None
        yield search.plan
        for member in members[1:_CANDIDATES_PER_ROUND]:
            if self._has_time(3 * shares):
                yield member.plan


def calibrated_problem(problem: Problem, start: InitialState, run: Run, handover_factor: float) -> Problem:
    """The problem with what a run has shown: slower moves, AMRs that first come from parking, and machine handovers."""
    number = {name: index for index, name in enumerate(station_names(run.shop, start))}
    extras = defaultdict(list)
    closed = closed_times(run.shop)
    first_start: dict[str, float] = {}
    for planned, real in sorted(zip(run.plan.moves, run.moves, strict=True), key=lambda pair: pair[1].start):
        if began_before(planned, run.plan.rescheduled_at):
            continue
        first_start.setdefault(real.amr, real.start - planned.start)
        if real.job is not None:
            extra = real.end - real.start - planned.end + planned.start - closed[real.amr].lost(real.start, real.end)
            extras[number[real.origin], number[real.destination]].append(extra)
    # The median, because the long waits are for docks, which the handover stands for.
    usual = max(0.0, median([extra for each in extras.values() for extra in each] or [0.0]))
    slower = usual * (1 - np.eye(len(number)))
    for pair, each in extras.items():
        slower[pair] = max(0.0, median([*each, usual, usual]))

    handover = handover_factor * _handover(run) if problem.dedicated else 0.0
    # The machine is kept longer, but the job is not: its next move gives the time back, as far as it can.
    loaded = problem.loaded + slower
    loaded[:, : problem.machines] = np.maximum(0.0, loaded[:, : problem.machines] - handover)
    first_delay = fmean(first_start.values() or [0.0])
    delays = [min(first_start.get(amr, 0.0), first_delay) for amr in run.shop.fleet.working]
    return problem._replace(
        option_time=floats(problem.option_time + handover * (problem.option_station < problem.machines)),
        loaded=floats(loaded),
        empty=floats(problem.empty + slower * (1 if problem.dedicated else handover_factor)),
        amr_free=floats(problem.amr_free + delays),
    )


def _handover(run: Run) -> float:
    """The least that a machine stands still between two jobs, while one AMR leaves its dock and the next arrives."""
    rows = sorted(run.operations, key=lambda row: (row.machine, row.start))
    gaps = sorted(b.start - a.end for a, b in pairwise(rows) if a.machine == b.machine and a.job != b.job)
    return gaps[len(gaps) // 20] if gaps else 0.0


def _without_unloading(plan: Plan, problem: Problem) -> Plan:
    """The plan for the same shop without the operations at the unload station."""
    kept = problem.option_station[plan.option] < problem.machines
    renumbered, order = np.cumsum(kept) - 1, plan.order[kept[plan.order // 2]]
    option = plan.option - np.cumsum(~kept)
    return Plan(ints(2 * renumbered[order // 2] + order % 2), ints(option[kept]), plan.amr[kept])
