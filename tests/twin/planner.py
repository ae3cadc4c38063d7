"""A random list scheduler: valid schedules for the twin's tests, with no help from the solvers."""

from dataclasses import replace
from random import Random

from twin.domain.schedule import Move, Schedule, ScheduledOperation, Setup
from twin.domain.setups import Tooling, family_of, first_tooling, setup_time
from twin.domain.shop import Shop
from twin.domain.travel import fleet_travel
from twin.domain.working_time import closed_times


def plan(shop: Shop, seed: int = 0, *, slack: float = 0.0) -> Schedule:
    """Advance a random job by one station at a time. `slack` is the chance of each needless delay."""
    random, fleet, travel = Random(seed), shop.fleet, fleet_travel(shop)
    dedicated = fleet.mode == "dedicated"
    amrs = dict.fromkeys(fleet.names, (shop.load, 0.0))
    machines = dict.fromkeys(shop.machines, 0.0)
    jobs = {job.name: (shop.load, job.release, 0) for job in shop.jobs}
    waiting = random.sample(list(shop.jobs), len(shop.jobs))
    active = [(waiting.pop(), amr) for amr in fleet.names if waiting] if dedicated else [(job, "") for job in waiting]
    operations, moves, setups = [], [], []
    closed, toolings = closed_times(shop), {name: first_tooling(shop, name) for name in shop.machines}
    finish = 0.0

    def delay() -> float:
        return random.random() if random.random() < slack else 0.0

    def drive(amr: str, job: str | None, destination: str, ready: float) -> float:
        origin, free = amrs[amr]
        start = max(free, ready) + delay()
        handling = 0 if job is None else fleet.pickup_time + fleet.drop_time
        start = closed[amr].fit(start, handling + travel[amr].drive_time(origin, destination))
        end = start + handling + travel[amr].drive_time(origin, destination) + delay()
        moves.append(Move(amr, job, origin, destination, start, end))
        amrs[amr] = destination, end
        return end

    while active:
        index = random.randrange(len(active))
        job, owner = active[index]
        place, now, done = jobs[job.name]
        options = job.work[done] if done < len(job.operations) else {}
        target = random.choice(list(options)) if options else shop.unload
        if target != place:
            amr = owner or random.choice(fleet.names)
            if amrs[amr][0] != place:
                drive(amr, None, place, 0.0)
            now = drive(amr, job.name, target, now)
        if options:
            hours = closed[target]
            if time := setup_time(shop, target, toolings[target], job, done + 1):
                start = hours.up_at(max(machines[target], now if shop.setup_needs_job else 0.0) + delay())
                machines[target] = hours.finish(start, time)
                setups.append(Setup(job.name, done + 1, target, start, machines[target]))
            start, toolings[target] = (
                hours.up_at(max(now, machines[target]) + delay()),
                Tooling(family_of(job, done + 1)),
            )
            now = machines[target] = hours.finish(start, options[target])
            operations.append(ScheduledOperation(job.name, done + 1, target, start, now))
        if options or shop.finish == "unload":
            finish = max(finish, now)
        jobs[job.name] = target, now, done + 1
        if done + 1 == len(job.operations) + shop.unloads:
            del active[index]
            if dedicated and waiting:
                active.append((waiting.pop(), owner))
    return Schedule(operations, moves, finish, setups=setups)


def shuffled(schedule: Schedule, seed: int = 0) -> Schedule:
    random = Random(seed)
    operations, moves = (random.sample(rows, len(rows)) for rows in (schedule.operations, schedule.moves))
    return replace(schedule, operations=operations, moves=moves)
