"""The part that both models share: each job's operations and moves, and the makespan."""

from typing import NamedTuple

import numpy as np

from optimizers.exact.fleet import unlimited
from optimizers.exact.request import ModelRequest
from optimizers.exact.terms import ALWAYS, NEVER, Builder, Term
from optimizers.model.paths import Paths

INSTANT = 1e-5  # a move that is shorter may take no time at all to a solver with tolerances


class Location(NamedTuple):
    """One of several stations."""

    stations: list[int]
    flags: list[Term]


class OperationTerms(NamedTuple):
    """An operation and the move to it."""

    origin: Location
    place: Location
    kinds: list[Term]  # flags: the kind of AMR that makes the move
    moved: Term  # 0 if the job is in place already
    instant: bool  # whether the move can be made in no time
    travel: Term
    leave: Term
    arrive: Term
    start: Term
    end: Term


class JobModel:
    """Variables and constraints that would be the same if each job had the machines and the fleet to itself."""

    def __init__(self, model: Builder, request: ModelRequest) -> None:
        problem = request.problem
        self.model, self.request, self.problem = model, request, problem
        self.paths = Paths(problem)
        self.unlimited = unlimited(problem)
        self.heads, self.tails = self.paths.heads(), self.paths.tails()
        ends = request.starts[1::2] + problem.option_time[request.plan.option] + self.tails[request.plan.option]
        hint = max(request.lower_bound, ends[self.paths.counted].max())
        self.makespan = model.variable("makespan", request.lower_bound, request.makespan, hint)
        self.steps: list[OperationTerms] = []
        for operation in range(len(problem.job)):
            self.steps.append(self._step(operation))
        first = problem.first_operation
        self.first_steps = [self.steps[operation] for operation in first[:-1]]
        self.last_steps = [self.steps[operation - 1] for operation in first[1:]]

        # [machine]: (operation, flag, time) of each option
        self.queues: list[list[tuple[int, Term, float]]] = [[] for _ in range(problem.machines)]
        flags = [flag for step in self.steps for flag in step.place.flags]
        for option in np.flatnonzero(problem.option_station < problem.machines):
            entry = int(self.paths.operation[option]), flags[option], problem.option_time[option]
            self.queues[problem.option_station[option]].append(entry)
        self._limit_machine_loads()

    def _step(self, operation: int) -> OperationTerms:
        model, problem, plan = self.model, self.problem, self.request.plan
        job = problem.job[operation]
        opens = operation == problem.first_operation[job]
        name = f"{job + 1}_{operation - problem.first_operation[job] + 1}"
        options = slice(*problem.first_option[operation : operation + 2])
        stations = problem.option_station[options].tolist()
        flags = model.one_of(f"option_{name}", len(stations), plan.option[operation] - options.start)
        place = Location(stations, flags)
        origin = Location([problem.job_place[job]], [ALWAYS]) if opens else self.steps[-1].place
        ready = model.constant(problem.job_free[job]) if opens else self.steps[-1].end
        if problem.dedicated and not opens:
            kinds = self.steps[-1].kinds
        else:
            kinds = model.one_of(f"kind_{name}", len(problem.empty), problem.kind[plan.amr[operation]])
        moved, instant, travel = self._move(name, kinds, origin, place)

        if self.paths.counted[operation] and not (problem.dedicated and stations[0] >= problem.machines):
            start, end = self._operation(name, operation, flags)
        else:  # nothing is gained by a late move to the unload station
            start = end = model.named(f"start_{name}", ready + travel)
            if problem.ends_at_unload:
                model.at_least(self.makespan, end)
            return OperationTerms(origin, place, kinds, moved, instant, travel, ready, start, start, end)

        if problem.dedicated:  # the AMR stays with its job anyway, so it leaves just in time
            leave, arrive = start - travel, start
        else:
            hint = self.request.starts[2 * operation]
            leave = model.variable(f"leave_{name}", ready.low, start.high - travel.low, hint)
            arrive = self._after(f"arrive_{name}", leave, travel)
            model.at_least(start, arrive)
        model.at_least(leave, ready)
        return OperationTerms(origin, place, kinds, moved, instant, travel, leave, arrive, start, end)

    def _move(self, name: str, kinds: list[Term], origin: Location, place: Location) -> tuple[Term, bool, Term]:
        model = self.model
        times = self.problem.loaded[:, origin.stations][:, :, place.stations]
        moves = np.broadcast_to(np.not_equal.outer(origin.stations, place.stations), times.shape)
        instant = bool((times[moves] < INSTANT).any())
        if self.problem.dedicated and times.min() == times.max():
            return ALWAYS, instant, model.constant(times.min())
        if not self.problem.dedicated and self.unlimited:
            return ALWAYS, instant, NEVER
        combinations = model.combined(f"leg_{name}", [kinds, origin.flags, place.flags])
        moved = ALWAYS if moves.any() else NEVER
        if moves.any() and not moves.all() and not self.problem.dedicated:
            made = model.chosen(combinations, moves.ravel().astype(float))
            moved = model.flag(f"moved_{name}", bool(made.hint))
            model.equal(moved, made)
        return moved, instant, model.named(f"travel_{name}", model.chosen(combinations, times.ravel()))

    def _operation(self, name: str, operation: int, flags: list[Term]) -> tuple[Term, Term]:
        model = self.model
        options = slice(*self.problem.first_option[operation : operation + 2])
        heads, times, tails = self.heads[options], self.problem.option_time[options], self.tails[options]
        latest = self.request.makespan - (times + tails).min()
        start = model.variable(f"start_{name}", heads.min(), latest, self.request.starts[2 * operation + 1])
        end = self._after(f"end_{name}", start, model.chosen(flags, times))
        model.at_least(start, model.chosen(flags, heads))
        model.at_least(self.makespan, end + model.chosen(flags, tails))
        return start, end

    def _after(self, name: str, start: Term, duration: Term) -> Term:
        return start + duration if duration.low == duration.high else self.model.named(name, start + duration)

    def _limit_machine_loads(self) -> None:
        """Implied by the rest, but it steers the choice of options in the linear relaxation."""
        for machine, queue in enumerate(self.queues):
            if any(flag is not ALWAYS for _, flag, _ in queue):
                here = self.problem.option_station == machine
                idle = min(self.heads[here].min() + self.tails[here].min(), self.request.lower_bound)
                load = self.model.total([flag for _, flag, _ in queue], [time for _, _, time in queue])
                self.model.at_least(self.makespan, load + self.model.constant(idle))
