"""A random list scheduler: valid schedules for the twin's tests, with no help from the solvers."""

from dataclasses import replace
from random import Random

from twin.domain.joins import joins_above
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
    jobs = {job.name: (shop.load, job.release, ()) for job in shop.jobs}
    waiting = random.sample(list(shop.jobs), len(shop.jobs))
    active, idle = ([], list(fleet.names)) if dedicated else ([(job, "") for job in waiting], [])
    delivered, places = {}, {}  # when each part is there, and the machine of each operation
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

    def lacks_amr(name: str) -> bool:
        """Whether a part of a job, at any depth, has still to get one."""
        return any(name == join.job for job in waiting for join in joins_above(shop.joins, job.name))

    def hand_out() -> None:
        """One AMR at least is kept for the parts that jobs wait for."""
        while idle and waiting:
            is_spare = sum(lacks_amr(job.name) for job, _ in active) + 1 < fleet.count
            job = next(job for job in waiting[::-1] if is_spare or not lacks_amr(job.name))
            waiting.remove(job)
            active.append((job, idle.pop(0)))

    def machine_of(name: str, step: int) -> str:
        if (name, step) not in places:
            places[name, step] = random.choice(list(by_name[name].work[step - 1]))
        return places[name, step]

    by_name = {job.name: job for job in shop.jobs}
    hand_out()
    while active:
        index = random.randrange(len(active))
        job, owner = active[index]
        place, now, done = jobs[job.name]
        steps = [step for step in job.next_steps(done) if delivered.keys() >= set(job.operations[step - 1].needs)]
        if not steps and len(done) < len(job.operations):
            continue
        step = random.choice(steps) if steps[1:] else max(steps, default=0)
        options, join = job.work[step - 1] if step else {}, shop.joins.get(job.name)
        target = machine_of(job.name, step) if step else machine_of(*join) if join else shop.unload
        if target != place:
            amr = owner or random.choice(fleet.names)
            if amrs[amr][0] != place:
                drive(amr, None, place, 0.0)
            now = drive(amr, job.name, target, now)
        if options:
            hours, now = closed[target], max([now, *(delivered[part] for part in job.operations[step - 1].needs)])
            if time := setup_time(shop, target, toolings[target], job, step):
                start = hours.up_at(max(machines[target], now if shop.setup_needs_job else 0.0) + delay())
                machines[target] = hours.finish(start, time)
                setups.append(Setup(job.name, step, target, start, machines[target]))
            start, toolings[target] = (
                hours.up_at(max(now, machines[target]) + delay()),
                Tooling(family_of(job, step)),
            )
            now = machines[target] = hours.finish(start, options[target])
            operations.append(ScheduledOperation(job.name, step, target, start, now))
        if options or shop.finish == "unload":
            finish = max(finish, now)
        jobs[job.name] = target, now, (*done, step)
        if len(done) + 1 == len(job.operations) + bool(join or shop.unloads):
            del active[index]
            delivered[job.name] = now
            if dedicated:
                amrs[owner] = target, now
                idle.append(owner)
                hand_out()
    return Schedule(operations, moves, finish, setups=setups)


def shuffled(schedule: Schedule, seed: int = 0) -> Schedule:
    random = Random(seed)
    operations, moves = (random.sample(rows, len(rows)) for rows in (schedule.operations, schedule.moves))
    return replace(schedule, operations=operations, moves=moves)
