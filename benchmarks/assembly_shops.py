"""Seeded assembly plants of any size."""

import random
from dataclasses import replace

import lineless
from lineless import Fleet, Job, Operation, Shop
from twin.domain.shop import Mode

_STATIONS, _FEEDERS, _STEPS, _VARIANTS = 12, 3, 10, 4


def assembly_plant(products: int, amrs: int, mode: Mode, seed: int, joins: bool = True, arcs: float = 0.2) -> Shop:
    """A matrix of stations, of which two or three can do each step, and feeder machines that make two parts.

    The product's graph has a first and a last step, and this share of the possible `arcs` between the others.
    Variants leave out a few steps.
    """
    rng = random.Random(seed)
    stations = [f"S{number}" for number in range(1, _STATIONS + 1)]
    feeders = [f"F{number}" for number in range(1, _FEEDERS + 1)] if joins else []
    names = [f"o{step}" for step in range(_STEPS)]
    steps = []
    for step, name in enumerate(names):
        able, time = {stations[step], *rng.sample(stations, 2)}, rng.randint(40, 120)
        after = [each for each in names[:step] if each == names[0] or name == names[-1] or rng.random() < arcs]
        times = {station: round(time * rng.uniform(0.9, 1.2)) for station in sorted(able)}
        steps.append(Operation(times, name=name, after=after))
    needing = rng.sample(names[1:], 2) if joins else []
    parts = [[Operation(dict.fromkeys(rng.sample(feeders, 2), rng.randint(25, 55))) for _ in range(2)] for _ in needing]
    optional = [name for name in names[1:-1] if name not in needing]
    variants = [_without(steps, rng.sample(optional, number)) for number in range(_VARIANTS)]

    jobs = []
    for number in range(1, products + 1):
        own = {name: f"P{number}/{name}" for name in needing}
        variant = rng.choice(variants)
        operations = [replace(each, needs=[own[each.name]]) if each.name in own else each for each in variant]
        jobs += [*map(Job, own.values(), parts), Job(f"P{number}", operations, order="free")]
    floor = lineless.generate_floor("grid", [*stations, *feeders], parking=amrs)
    name = f"{products} products{' with parts' if joins else ''}, {amrs} {mode}, {arcs:.0%} of the arcs"
    return Shop(floor, jobs, Fleet(amrs, 1.5, mode, pickup_time=3, drop_time=3), name=name, time_unit="s")


def _without(steps: list[Operation], skipped: list[str]) -> list[Operation]:
    kept = (each for each in steps if each.name not in skipped)
    return [replace(each, after=[name for name in each.after if name not in skipped]) for each in kept]
