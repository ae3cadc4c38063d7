"""Seeded random shops of every variant, for property tests."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from random import Random
from typing import Any, Literal, TypeVar

from layouts.floor import Floor, GraphFloor, Lane, MatrixFloor
from lineless_base.clock import DAYS
from twin.domain import Closed, Machine, Shift
from twin.domain.shop import OBJECTIVES, Finish, Fleet, Job, Mode, Operation, Shop

FloorKind = Literal["matrix", "graph", "zero"]
T = TypeVar("T")
ORDER_FEATURES = ("quantities", "lots", "setups", "closed", "shifts", "objectives")
ASSEMBLY_FEATURES = ("free order", "joins")


def random_shop(
    seed: int,
    *,
    jobs: int | None = None,
    machines: int | None = None,
    operations: int | None = None,
    amrs: int | None = None,
    mode: Mode | None = None,
    finish: Finish | None = None,
    flexible: bool | None = None,
    floor: FloorKind | None = None,
    zeros: float | None = None,
    releases: bool | None = None,
    handling: bool | None = None,
    mixed_speeds: bool | None = None,
    revisits: bool | None = None,
    one_station: bool | None = None,
    speed_limits: bool | None = None,
    inertia: bool | None = None,
    orders: bool | Collection[str] = False,
    assembly: bool | Collection[str] = False,
) -> Shop:
    """A small shop. Whatever is not given is drawn.

    `operations` is the count per job; without `revisits` it is at most `machines`. A "matrix" floor is asymmetric
    and not metric, and a "zero" floor has no distances. `zeros` is the share of times and matrix distances that are 0.
    `handling` adds pick-up and drop times, and `one_station` makes the load station the unload station too.
    `speed_limits` gives some lanes of a "graph" floor a speed limit, a speed share or both.
    `inertia` gives the fleet an acceleration, and perhaps a deceleration and limits on turning.
    `orders` are some of ORDER_FEATURES, or with True a drawn mix of them. So is `assembly` of ASSEMBLY_FEATURES.
    """
    random = Random(seed)

    def pick(given: T | None, *choices: T) -> T:
        drawn = random.choice(choices)
        return drawn if given is None else given

    names = [f"M{number}" for number in range(1, pick(machines, 1, 2, 2, 3, 3, 4) + 1)]
    count = pick(amrs, 1, 2, 2, 3)
    flexible, releases = pick(flexible, False, False, True), pick(releases, False, False, True)
    handling, revisits = pick(handling, False, False, True), pick(revisits, False, True)
    zero_share = pick(zeros, 0.0, 0.0, 0.0, 0.3)
    unload = "LOAD" if pick(one_station, False, False, True) else "UNLOAD"
    speeds = [random.choice((1, 1, 2, 3)) for _ in range(count)]
    fleet = Fleet(
        count,
        speeds if pick(mixed_speeds, False, False, True) else speeds[0],
        pick(mode, "dedicated", "pooled"),
        pickup_time=random.choice((0, 0.5, 1)) * handling,
        drop_time=random.choice((0.5, 2)) * handling,
    )
    # These draws have a generator of their own, so that a shop is otherwise the same with and without inertia.
    motion = Random(f"inertia {seed}")
    has_inertia = motion.random() < 0.35
    if has_inertia if inertia is None else inertia:
        fleet = _with_inertia(motion, fleet)

    def amount() -> int:
        return 0 if random.random() < zero_share else random.randint(1, 9)

    def job(name: str) -> Job:
        length = pick(operations, 1, 2, 2, 3, 3)
        routing = random.choices(names, k=length) if revisits else random.sample(names, min(length, len(names)))
        choices = [(machine, *random.choices(names, k=random.randint(0, 2) if flexible else 0)) for machine in routing]
        steps = [Operation({machine: amount() for machine in options}) for options in choices]
        return Job(name, steps, random.randint(0, 12) if releases else 0)

    stations = list(dict.fromkeys(["LOAD", *names, unload]))
    kind = pick(floor, "matrix", "matrix", "matrix", "graph", "graph", "zero")
    layout: Floor
    if kind == "graph":
        layout = _ring(random, stations)
        # These draws have a generator of their own, so that a shop is otherwise the same with and without limits.
        limits = Random(f"speed limits {seed}")
        drawn = limits.random() < 0.5
        if drawn if speed_limits is None else speed_limits:
            layout = replace(layout, lanes=[_slowed(limits, lane) for lane in layout.lanes])
    else:
        rows = [[0 if a == b or kind == "zero" else amount() for b in stations] for a in stations]
        layout = MatrixFloor(stations, rows)
    ending = pick(finish, "unload", "last-operation")
    work = [job(f"J{number}") for number in range(1, pick(jobs, 1, 2, 2, 3, 3, 4) + 1)]
    shop = Shop(layout, work, fleet, "LOAD", unload, ending, f"random-{seed}")
    if assembly:
        shop = with_assembly(shop, seed, None if assembly is True else assembly)
    return with_orders(shop, seed, None if orders is True else orders) if orders else shop


def any_shop(seed: int, **given: Any) -> Shop:
    """For property tests: a `random_shop`, of which every third has ORDER_FEATURES and every fifth assembly."""
    return random_shop(seed, orders=seed % 3 == 2, assembly=seed % 5 == 3, **given)


def with_assembly(shop: Shop, seed: int, features: Collection[str] | None = None) -> Shop:
    """Any shop with some of ASSEMBLY_FEATURES, or with one or both as drawn. A part loses its due date."""
    random = Random(f"assembly {seed}")
    drawn = random.choice((["free order"], ["joins"], ASSEMBLY_FEATURES, ASSEMBLY_FEATURES))
    features = drawn if features is None else features
    assert set(features) <= set(ASSEMBLY_FEATURES)
    operations = {job.name: list(job.operations) for job in shop.jobs}
    free = {name for name in operations if "free order" in features and random.random() < 0.8}
    for name, own in operations.items():
        if name in free:
            order, density = random.sample(range(len(own)), len(own)), random.choice((0, 0.2, 0.5))
            for rank, index in enumerate(order):
                after = [f"o{earlier + 1}" for earlier in order[:rank] if random.random() < density]
                own[index] = replace(own[index], name=f"o{index + 1}", after=after)
    # A part is needed by a job that comes before it here. The first job stays a product.
    names, parts = list(operations), set()
    names[1:] = random.sample(names[1:], len(names) - 1)
    for rank, name in enumerate(names[1:] if "joins" in features else (), 1):
        if rank == 1 or random.random() < 0.5:
            own = operations[random.choice(names[max(0, rank - 4) : rank])]
            index = random.randrange(len(own))
            own[index] = replace(own[index], needs=[*own[index].needs, name])
            parts.add(name)
    jobs = [
        replace(
            job,
            operations=operations[job.name],
            order="free" if job.name in free else "fixed",
            due=None if job.name in parts else job.due,
        )
        for job in shop.jobs
    ]
    return replace(shop, jobs=jobs)


def with_orders(shop: Shop, seed: int, features: Collection[str] | None = None) -> Shop:
    """Any small shop with some of ORDER_FEATURES, or with a drawn mix of them. Its unit of time becomes the minute."""
    random = Random(f"orders {seed}")
    drawn = [feature for feature in ORDER_FEATURES if random.random() < 0.55]
    features = drawn if features is None else features
    assert set(features) <= set(ORDER_FEATURES)
    families = ["red", "white", "blue"]

    def operation(given: Operation) -> Operation:
        if "quantities" in features and random.random() < 0.7:
            given = replace(given, time_per_piece=random.choice((0.5, 1)))
        if "setups" in features:
            setup = random.choice((0, 1, 3, {machine: random.randint(0, 4) for machine in given.options}))
            given = replace(given, setup=setup, family=random.choice((None, *families)))
        return given

    def job(number: int, given: Job) -> Job:
        given = replace(given, operations=list(map(operation, given.operations)))
        if "quantities" in features:
            given = replace(given, quantity=random.randint(1, 4))
        if "lots" in features and number == 0:
            given = replace(given, quantity=3, lot_size=2)
        if "lots" in features and given.name in shop.joins:
            given = replace(given, quantity=3)
        if "objectives" in features and given.name not in shop.joins and (number == 0 or random.random() < 0.8):
            given = replace(
                given, due=random.randint(-5, 20 * len(given.operations)), weight=random.choice((1, 1, 2, 5))
            )
        return given

    def closed(of: str | None = None) -> list[Closed]:
        count = random.choice((0, 1, 2)) if "closed" in features else 0
        return [Closed(random.randint(0, 50), random.randint(1, 15), of) for _ in range(count)]

    def machine() -> Machine:
        if "setups" not in features or random.random() < 0.3:
            return Machine(closed=closed())
        table = {one: {other: random.randint(0, 8) for other in random.sample(families, 2)} for one in families}
        return Machine(table, random.choice((None, *families)), closed=closed())

    # The first shift ends soon, and a break follows. Later ones are long enough for any move.
    shifts = [Shift(DAYS[:5], "04:00", f"06:{random.randint(10, 40)}"), Shift(DAYS[:5], "06:45", "14:00")]
    return replace(
        shop,
        jobs=[job(*each) for each in enumerate(shop.jobs)],
        fleet=replace(shop.fleet, closed=closed(random.choice((None, *shop.fleet.names)))),
        time_unit="min",
        start=datetime(2026, 12, 21, 6),
        objective=random.choice(OBJECTIVES[1:]) if "objectives" in features else "makespan",
        shifts=shifts if "shifts" in features else (),
        closed=closed(),
        machine_settings={name: machine() for name in shop.machines},
        setup_needs_job="setups" in features and random.random() < 0.3,
    )


def _with_inertia(random: Random, fleet: Fleet) -> Fleet:
    return replace(
        fleet,
        acceleration=random.choice((0.25, 0.5, 1, 2)),
        deceleration=random.choice((None, None, 0.5, 4)),
        turn_rate=random.choice((None, 0.5, 2)),
        turn_acceleration=random.choice((None, None, 1)),
    )


def _slowed(random: Random, lane: Lane) -> Lane:
    return replace(lane, speed_limit=random.choice((None, None, 0.5, 2)), speed_share=random.choice((1, 1, 1, 0.5)))


def _ring(random: Random, stations: list[str]) -> GraphFloor:
    """A rectangle of lanes, some of them one-way, with a spur to each station."""
    width, step = max(2, (len(stations) + 1) // 2), random.randint(2, 4)
    corners = [(step * x, 0) for x in range(width)] + [(step * x, 3) for x in reversed(range(width))]
    nodes = {f"n{index}": (float(x), float(y)) for index, (x, y) in enumerate(corners)}
    ring = list(nodes)
    lanes = [Lane(a, b, random.random() < 0.3) for a, b in pairwise([*ring, ring[0]])]
    for station, junction in zip(stations, random.sample(ring, len(stations)), strict=True):
        x, y = nodes[junction]
        nodes[station] = (x, y + random.randint(1, 3) * (1 if y else -1))
        lanes.append(Lane(junction, station))
    nodes["park"] = (-2.0, 0.0)
    return GraphFloor(nodes, [*lanes, Lane("n0", "park")], {name: name for name in stations}, ["park"])
