"""Seeded shops of any size. Their floors are worked out here, so that a case stays the same as Lineless changes."""

import math
import random
from typing import Literal

from layouts.floor import MatrixFloor
from twin.domain import Fleet, Job, Operation, Shop
from twin.domain.shop import Mode

Layout = Literal["grid", "aisle", "loop"]


def generated_shop(
    jobs: int,
    machines: int,
    amrs: int,
    *,
    seed: int,
    uneven: bool = False,
    mode: Mode = "dedicated",
    floor: Layout = "grid",
    speed: float = 3.0,
    options: int = 1,
) -> Shop:
    """A shop in Taillard's manner: each job visits every machine once, in random order, for 1 to 99 time units.

    If `uneven`, jobs have from two operations to as many as there are machines, and a fifth of the machines are
    bottlenecks, drawn three times as often and twice as slow. Jobs may then revisit a machine.
    Each operation may use any of `options` machines.
    """
    rng = random.Random(seed)
    names = [f"M{number}" for number in range(1, machines + 1)]
    bottlenecks = set(rng.sample(names, max(1, machines // 5))) if uneven else set()

    def routing() -> list[str]:
        if not uneven:
            return rng.sample(names, machines)
        weights = [3 if name in bottlenecks else 1 for name in names]
        return rng.choices(names, weights, k=rng.randint(min(2, machines), machines))

    def operation(machine: str) -> Operation:
        others = rng.sample([name for name in names if name != machine], min(options, machines) - 1)
        return Operation({name: rng.randint(1, 99) * (2 if name in bottlenecks else 1) for name in (machine, *others)})

    stations = ["LOAD", *names, "UNLOAD"]
    places = range(len(stations))
    return Shop(
        MatrixFloor(stations, [[_distance(floor, len(stations), a, b) for b in places] for a in places]),
        [Job(f"J{number}", [operation(machine) for machine in routing()]) for number in range(1, jobs + 1)],
        Fleet(amrs, speed, mode),
        name=f"{floor}-{jobs}x{machines}x{amrs}{'-uneven' if uneven else ''}",
    )


def _distance(floor: Layout, stations: int, origin: int, destination: int) -> int:
    """Metres between two stations, given by number. The first is LOAD and the last UNLOAD."""
    if origin == destination:
        return 0
    if floor == "loop":  # one way round, a station every 6 m
        return 6 * ((destination - origin) % stations)
    if floor == "grid":  # square cells of 8 m
        width = math.ceil(math.sqrt(stations))
        return 8 * (abs(origin // width - destination // width) + abs(origin % width - destination % width))

    # An aisle from LOAD to UNLOAD, with two spurs of 4 m every 5 m.
    def along(station: int) -> int:
        return 5 * (stations // 2 + stations % 2 if station == stations - 1 else (station + 1) // 2)

    spurs = sum(0 < station < stations - 1 for station in (origin, destination))
    return abs(along(origin) - along(destination)) + 4 * spurs
