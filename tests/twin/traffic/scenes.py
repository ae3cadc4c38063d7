"""Seeded combinations of floor, fleet, mode and disturbance."""

import math
import os
from dataclasses import replace
from itertools import pairwise
from random import Random

import networkx as nx

from layouts.floor import GraphFloor, Lane
from layouts.generators import generate_floor
from tests.shops import random_shop, with_assembly
from twin.domain.disturbances import Battery, Buffer, Closure, Disturbances, Failure, Variation

SCENES = int(os.environ.get("LINELESS_SCENES", "120"))


def tangle(random, stations, amrs, radius):
    """A core whose lanes cross and run close without sharing nodes, with a spur to each place from its rim."""
    places = [*stations, *(f"p{number}" for number in range(amrs))]
    rim = 2 * radius * len(places) + 2
    angles = [math.tau * index / len(places) for index in range(len(places))]
    random.shuffle(places)
    nodes = {f"r{index}": (rim * math.cos(angle), rim * math.sin(angle)) for index, angle in enumerate(angles)}
    nodes |= {f"c{index}": (random.uniform(-rim, rim) / 2, random.uniform(-rim, rim) / 2) for index in range(4)}
    core = random.sample(list(nodes), len(nodes))
    lanes = [Lane(a, b, random.random() < 0.5) for a, b in pairwise([*core, core[0]])]
    lanes += [Lane(*random.sample(core, 2), random.random() < 0.5) for _ in range(random.randint(0, 4))]
    for index, (place, angle) in enumerate(zip(places, angles, strict=True)):
        reach = rim + radius * random.uniform(2.1, 8)
        nodes[place] = reach * math.cos(angle), reach * math.sin(angle)
        lanes.append(Lane(f"r{index}", place))
    return GraphFloor(nodes, lanes, {name: name for name in stations}, [f"p{number}" for number in range(amrs)])


def cramped(random, stations, amrs):
    """Stations and parking places anywhere on a sparse grid, so that they cut its lanes apart."""
    grid = nx.grid_2d_graph(5, 3)
    tree = nx.random_spanning_tree(grid, seed=random.randrange(10**6))
    edges = [edge for edge in grid.edges if tree.has_edge(*edge) or random.random() < 0.4]
    nodes = {f"{x}{y}": (2.0 * x, 2.0 * y) for x, y in grid}
    places = random.sample(list(nodes), len(stations) + amrs)
    lanes = [Lane(*(f"{x}{y}" for x, y in edge)) for edge in edges]
    return GraphFloor(nodes, lanes, dict(zip(stations, places, strict=False)), places[len(stations) :])


def ring(random, stations, amrs, radius):
    """One way round, with every station and parking place on the ring itself. Some rings are nearly full."""
    places = len(stations) + amrs
    count, gap = places + random.choice((0, 0, 2, 6)), radius * random.choice((4.1, 7, 13))
    if random.random() < 0.5:
        count = max(count + count % 2, 4)
        width = random.randint(1, count // 2 - 1)
        height = count // 2 - width
        points = [(x, 0) for x in range(width)] + [(width, y) for y in range(height)]
        points += [(x, height) for x in range(width, 0, -1)] + [(0, y) for y in range(height, 0, -1)]
    else:
        size = 0.5 / math.sin(math.pi / count)
        points = [(size * math.cos(math.tau * n / count), size * math.sin(math.tau * n / count)) for n in range(count)]
    nodes = {f"n{index}": (gap * x, gap * y) for index, (x, y) in enumerate(points)}
    lanes = [Lane(a, b, one_way=True) for a, b in pairwise([*nodes, "n0"])]
    chosen = random.sample(list(nodes), places)
    return GraphFloor(nodes, lanes, dict(zip(stations, chosen, strict=False)), chosen[len(stations) :])


def scene(seed, *, guaranteed=True, buffers=False, assembly=None):
    random = Random(seed)
    amrs, radius = random.randint(1, 6), random.choice((0.2, 0.3, 0.6))
    shop = random_shop(seed, jobs=random.randint(2, 8), machines=random.randint(1, 5), amrs=amrs, floor="zero")
    shop = with_assembly(shop, seed) if (seed % 5 == 3 if assembly is None else assembly) else shop
    stations = list(shop.floor.stations)
    kind = random.choice(("aisle", "grid", "loop", "tangle", "tangle", "ring", "ring")) if guaranteed else "cramped"
    if kind == "tangle":
        floor = tangle(random, stations, amrs + 1, radius)
    elif kind == "ring":
        floor = ring(random, stations, amrs + 1, radius)
    elif kind == "cramped":
        floor = cramped(random, stations, amrs + 1)
    else:
        machines = [name for name in stations if name[0] == "M"]
        floor = generate_floor(kind, machines, parking=amrs + 1, radius=radius, unload=shop.unload)
    limits = [random.choice((None, None, 0.5, 1.5)) for _ in floor.lanes] if random.random() < 0.3 else []
    lanes = [replace(lane, speed_limit=limit) for lane, limit in zip(floor.lanes, limits, strict=False)] or floor.lanes
    floor = replace(floor, lanes=lanes, parking=floor.parking[:-1], chargers=floor.parking[-1:])

    def some(*choices):
        return random.sample(choices, random.randint(1, len(choices))) if random.random() < 0.35 else []

    closed = random.sample(floor.lanes, 3)
    battery = Battery(3000, 200, per_metre=1, per_second=0.05, charge_below=0.98)
    disturbances = Disturbances(
        processing=some(Variation(cv=0.4), Variation("uniform", low=0.5, high=3, of="M1")),
        travel=some(Variation("gamma", cv=0.5), Variation("exponential", of="AMR1")),
        failures=some(Failure("machines", 30, 8), Failure("amrs", 40, 6), Failure("AMR1", at=7, duration=40)),
        closures=some(*(Closure(lane.origin, lane.destination, random.uniform(0, 40), 25) for lane in closed)),
        buffers=[Buffer(input=random.randint(0, 2), output=random.randint(0, 2))] * buffers,
        battery=battery if random.random() < 0.25 else None,
    )
    acceleration = random.choice((None, None, 0.4, 1.5))
    fleet = replace(
        shop.fleet,
        radius=radius,
        turn_rate=random.choice((None, None, 2.0)),
        acceleration=acceleration,
        deceleration=acceleration and random.choice((None, 0.3, 3.0)),
        turn_acceleration=random.choice((None, None, 1.5)),
    )
    return replace(shop, floor=floor, fleet=fleet, disturbances=disturbances)
