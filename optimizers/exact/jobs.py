"""The part that both models share: each job's operations and moves, and the makespan."""

from typing import NamedTuple

import numpy as np

from optimizers.exact.calendars import keep_open, shop_time, working_time
from optimizers.exact.fleet import moves_wait, needs_circuits, unlimited
from optimizers.exact.job_circuit import HOME, JobCircuit
from optimizers.exact.request import ModelRequest
from optimizers.exact.sequences import needs_ranks, setups_wait
from optimizers.exact.terms import ALWAYS, NEVER, Builder, Location, Term
from optimizers.model.free_jobs import free_jobs
from optimizers.model.open_time import ALWAYS_OPEN, OpenTime
from optimizers.model.paths import Paths, routings_of

INSTANT = 1e-5  # a move that is shorter may take no time at all to a solver with tolerances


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
        self.moves_wait = moves_wait(problem)
        # An AMR's last move may not count. Where that move can be put off, its time says nothing of the makespan.
        only_moves_left = not self.paths.counted[problem.first_operation[:-1]].all()
        is_put_off = only_moves_left or (self.moves_wait and not problem.ends_at_unload)
        self.fleet_bounds_makespan = request.targets is None and not is_put_off
        ends = request.starts[1::2] + problem.option_time[request.plan.option] + self.tails[request.plan.option]
        hint = ends[self.paths.counted].max(initial=request.lower_bound) if problem.orders is None else request.makespan
        self.makespan = model.variable("makespan", request.lower_bound, request.makespan, hint)
        self.worked: dict[int, Term] = {}  # [option]: its start, in its machine's working time
        self.is_free = free_jobs(problem)  # [job]
        self.join = np.full(len(problem.job), -1) if problem.assembly is None else problem.assembly.join
        self.circuits: dict[int, JobCircuit] = {}  # by free job, unless its times say all about its order
        if self.paths.free and needs_circuits(problem):
            hinted = np.split(routings_of(problem, request.plan), problem.first_operation[1:-1])
            for job in np.flatnonzero(self.is_free).tolist():
                self.circuits[job] = JobCircuit(model, self.paths.free, job, hinted[job].tolist())
        self._places: dict[int, Location] = {}
        self.steps: list[OperationTerms] = []
        for operation in range(len(problem.job)):
            self.steps.append(self._step(operation))
        first = problem.first_operation
        self.first_steps = [self.steps[operation] for operation in first[:-1]]
        self.last_steps = [self.steps[operation - 1] for operation in first[1:]]

        # [machine]: (operation, flag, time) of each option
        self.queues: list[list[tuple[int, Term, float]]] = [[] for _ in range(problem.machines)]
        self.flags = [flag for step in self.steps for flag in step.place.flags]  # [option]
        for option in np.flatnonzero(self.paths.on_machine):
            entry = int(self.paths.operation[option]), self.flags[option], problem.option_time[option]
            self.queues[problem.option_station[option]].append(entry)
        self._limit_machine_loads()

        places = np.argsort(request.plan.order) if needs_ranks(problem) or self._may_circle() else ()
        self.ranks = [model.variable("rank", 0, len(places), place) for place in places]  # [task], or none
        if self.ranks:
            self._rank_jobs()

    def _may_circle(self) -> bool:
        """Whether tasks of no length could be put in an order that a precedence graph or a join does not allow."""
        problem = self.problem
        if problem.assembly is None:
            return False
        takes_no_time = problem.on_machine & (self.paths.least(problem.option_time) < INSTANT)
        if self.circuits and (np.bincount(problem.job, takes_no_time)[self.is_free] > 1).any():
            return True
        if self.unlimited:
            return False
        if problem.dedicated:
            return bool((self.paths.lengths(problem.loaded.min(axis=0), problem.option_time) < INSTANT).any())
        return any(step.instant for step in self.steps)

    def _rank_jobs(self) -> None:
        job = self.problem.job
        for operation in range(len(job)):
            self.rank(2 * operation, 2 * operation + 1)
            for before in self.before(operation):
                self.rank(2 * before + 1, 2 * operation)
            if self.join[operation] >= 0:
                self.rank(2 * operation + 1, 2 * self.join[operation] + 1)
        for circuit in self.circuits.values():
            for (one, other), arc in circuit.arcs.items():
                if HOME not in (one, other):
                    self.rank(2 * one + 1, 2 * other, arc)

    def before(self, operation: int) -> list[int]:
        """The operations of its job that it must follow directly."""
        job = self.problem.job[operation]
        if self.paths.free and self.is_free[job]:
            return self.paths.free.before(operation)
        return [operation - 1] if operation > self.problem.first_operation[job] else []

    def cannot_follow(self, operation: int, other: int) -> bool:
        """Whether an operation is the other one, or is known to come before it in their job."""
        job, free = self.problem.job[operation], self.paths.free
        if job != self.problem.job[other] or operation > other:
            return False
        if operation == other or not (free and self.is_free[job]):
            return True
        first = self.problem.first_operation[job]
        return job in free.graphs and bool(free.graphs[job].is_after[other - first, operation - first])

    def openers(self, job: int) -> list[int]:
        """The operations with which a job may begin."""
        first, end = self.problem.first_operation[job : job + 2].tolist()
        return [each for each in range(first, end) if not self.before(each)] if self.is_free[job] else [first]

    def rank(self, task: int, later: int, *when: Term) -> None:
        """Where tasks are numbered, one comes before another if all the flags in `when` are set."""
        if self.ranks:
            self.model.at_least(self.ranks[later], self.ranks[task] + ALWAYS, *when)

    def hours_of(self, station: int) -> OpenTime:
        orders = self.problem.orders
        return (
            ALWAYS_OPEN if orders is None else self.request.calendars.get(orders.station_period[station], ALWAYS_OPEN)
        )

    def keep_open(self, kinds: list[Term], start: Term, length: Term) -> None:
        """A move fits into the open time of its AMR."""
        orders = self.problem.orders
        if orders is not None and self.moves_wait:
            periods = orders.amr_period[np.unique(self.problem.kind, return_index=True)[1]]
            calendars = [self.request.calendars.get(first, ALWAYS_OPEN) for first in periods]
            keep_open(self.model, calendars, kinds, start, length)

    def _name(self, operation: int) -> str:
        job = self.problem.job[operation]
        return f"{job + 1}_{operation - self.problem.first_operation[job] + 1}"

    def _place(self, operation: int) -> Location:
        """A delivery shares that of its join."""
        operation = int(self.join[operation]) if self.join[operation] >= 0 else operation
        if operation not in self._places:
            first, end = self.problem.first_option[operation : operation + 2]
            stations, hint = (
                self.problem.option_station[first:end].tolist(),
                self.request.plan.option[operation] - first,
            )
            flags = self.model.one_of(f"option_{self._name(operation)}", len(stations), hint)
            self._places[operation] = Location(stations, flags)
        return self._places[operation]

    def _step(self, operation: int) -> OperationTerms:
        model, problem, plan = self.model, self.problem, self.request.plan
        job, name, place = problem.job[operation], self._name(operation), self._place(operation)
        opens = operation == problem.first_operation[job]
        follows = not opens and not self.is_free[job]  # whether it comes right after the operation listed before it
        origin = self.steps[-1].place if follows else Location([problem.job_place[job]], [ALWAYS])
        if job in self.circuits:
            origin = self.circuits[job].origin(operation, self._place)
        ready = self.steps[-1].end if follows else model.constant(problem.job_free[job])
        if problem.dedicated and not opens:
            kinds = self.steps[-1].kinds
        else:
            kinds = model.one_of(f"kind_{name}", len(problem.empty), problem.kind[plan.amr[operation]])
        moved, instant, travel = self._move(name, kinds, origin, place)

        is_unloaded = place.stations[0] >= problem.machines
        if self.join[operation] < 0 and not (problem.dedicated and is_unloaded):
            start, end = self._operation(name, operation, place.flags)
        else:  # nothing is gained by a late last move, but the job may have to wait for its AMR
            has_amr = (problem.dedicated or self.unlimited) and not self.moves_wait
            leave = ready if follows and has_amr else self._last_departure(name, operation, ready)
            start = end = model.named(f"start_{name}", leave + travel)
            if problem.ends_at_unload:
                model.at_least(self.makespan, end)
            self.keep_open(kinds, leave, travel)
            return OperationTerms(origin, place, kinds, moved, instant, travel, leave, start, start, end)

        if (problem.dedicated or self.unlimited) and not self.moves_wait and not setups_wait(problem):
            leave, arrive = start - travel, start  # no other job waits for the AMR, so it leaves just in time
        else:
            hint = self.request.starts[2 * operation]
            leave = model.variable(f"leave_{name}", ready.low, start.high - travel.low, hint)
            arrive = model.plus(f"arrive_{name}", leave, travel)
            model.at_least(start, arrive)
        model.at_least(leave, ready)
        self.keep_open(kinds, leave, travel)
        return OperationTerms(origin, place, kinds, moved, instant, travel, leave, arrive, start, end)

    def _last_departure(self, name: str, operation: int, ready: Term) -> Term:
        """If the move does not count, it may come after all closed time, and after those of all jobs like it."""
        problem, request = self.problem, self.request
        latest, hint = request.deadlines[problem.job[operation]], request.starts[2 * operation]
        if not problem.ends_at_unload:
            closed = (each.closed_until.max(initial=0.0) for each in request.calendars.values())
            trips = 1 + np.count_nonzero(np.diff(problem.first_operation) == 1)
            latest = max(request.makespan, problem.job_free.max(), problem.amr_free.max(), *closed)
            latest += trips * (problem.empty.max() + problem.loaded.max())
        leave = self.model.variable(f"leave_{name}", ready.low, max(latest, hint), hint)
        self.model.at_least(leave, ready)
        return leave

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
        latest = self.request.deadlines[self.problem.job[operation]] - (times + tails).min()
        start = model.variable(f"start_{name}", heads.min(), latest, self.request.starts[2 * operation + 1])
        numbers = range(options.start, options.stop)
        self.worked |= dict.fromkeys(numbers, start)
        if any(self.hours_of(station) for station in self.problem.option_station[options]):
            end = self._end_after_pauses(start, dict(zip(numbers, flags, strict=True)))
        else:
            end = model.plus(f"end_{name}", start, model.chosen(flags, times))
        model.at_least(start, model.chosen(flags, heads))
        model.at_least(self.makespan, end + model.chosen(flags, tails))
        return start, end

    def _end_after_pauses(self, start: Term, flags: dict[int, Term]) -> Term:
        """Options with one calendar share their start in its working time, and with one time their end too."""
        model, problem = self.model, self.problem
        starts: dict[OpenTime, tuple[Term, Term]] = {}
        ends: dict[tuple[OpenTime, float], Term] = {}
        own_ends = []
        for option, flag in flags.items():
            hours, time = self.hours_of(problem.option_station[option]), problem.option_time[option]
            if hours not in starts:
                worked = working_time(model, hours, start) if hours else start
                starts[hours] = worked, shop_time(model, hours, worked)
            self.worked[option], own_start = starts[hours]
            if hours:
                model.equal_if(start, own_start, flag)
            if (hours, time) not in ends:
                done = self.worked[option] + model.constant(time)
                ends[hours, time] = shop_time(model, hours, done, is_end=True) if time else own_start
            own_ends.append((ends[hours, time], flag))
        low, high = min(each.low for each in ends.values()), max(each.high for each in ends.values())
        end = model.variable("end", low, high, next(each.hint for each, flag in own_ends if flag.hint))
        for own_end, flag in own_ends:
            model.equal_if(end, own_end, flag)
        model.at_least(end, start + model.chosen(list(flags.values()), problem.option_time[list(flags)]))
        return end

    def _limit_machine_loads(self) -> None:
        """Implied by the rest, but it steers the choice of options in the linear relaxation."""
        for machine, queue in enumerate(self.queues):
            if any(flag is not ALWAYS for _, flag, _ in queue):
                here = self.problem.option_station == machine
                idle = min(self.heads[here].min() + self.tails[here].min(), self.request.lower_bound)
                load = self.model.total([flag for _, flag, _ in queue], [time for _, _, time in queue])
                self.model.at_least(self.makespan, load + self.model.constant(idle))
