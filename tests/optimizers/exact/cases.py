"""Seeded tiny shops of every variant, with and without a start state."""

import math
from dataclasses import replace
from functools import cache
from random import Random

from layouts.floor import MatrixFloor
from optimizers.model.initial_state import InitialState
from tests.exhaustive import optimum
from tests.shops import random_shop
from twin.domain.shop import Shop

FAMILIES = ("plain", "ties", "underway", "irrational")


def case(family: str, seed: int) -> tuple[Shop, InitialState | None]:
    random = Random(seed)
    jobs, operations = random.choice([(1, 3), (2, 2), (2, 3), (3, 1), (3, 2), (3, 2), (4, 1)])
    amrs = random.choice([1, 2, 2, 3] if jobs * operations < 5 else [1, 2, 2])
    size = {"jobs": jobs, "operations": operations, "amrs": amrs}
    if family == "ties":
        shop = random_shop(seed, **size, floor="matrix", zeros=random.choice([0.5, 0.8]), handling=False)
        return shop, underway(shop, random) if seed % 3 == 0 else None
    shop = random_shop(seed, **size)
    if family == "irrational":
        stations = shop.floor.stations
        rows = [[math.sqrt(shop.floor.distance(origin, to)) for to in stations] for origin in stations]
        return replace(shop, floor=MatrixFloor(stations, rows)), None
    return shop, underway(shop, random) if family == "underway" else None


@cache
def optimum_of(family: str, seed: int) -> float:
    return optimum(*case(family, seed))


def underway(shop: Shop, random: Random) -> InitialState:
    """Some machines are busy, and some jobs and AMRs are out on the floor."""

    def somewhere() -> tuple[float, str]:
        return random.randint(0, 12), random.choice(list(shop.floor.stations))

    machines = {name: random.randint(0, 15) for name in shop.machines if random.random() < 0.5}
    jobs = {job.name: somewhere() for job in shop.jobs if random.random() < 0.4}
    amrs = {name: somewhere() for name in shop.fleet.names if random.random() < 0.6}
    on_board = {}
    for job, amr in zip(jobs, shop.fleet.names, strict=False):
        if shop.fleet.mode == "dedicated" and random.random() < 0.7:
            on_board[job] = amr
            amrs[amr] = random.randint(0, 12), jobs[job][1]
    return InitialState(machines, jobs, amrs, on_board)
