"""Shops with due dates, set-ups and calendars: two public sets, and seeded shops of any size."""

import csv
import random
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import islice
from pathlib import Path

import lineless
from benchmarks.shops import generated_shop
from lineless import Closed, Fleet, Job, Machine, MatrixFloor, Operation, Shift, Shop
from lineless_base.clock import DAYS
from twin.domain.shop import Mode, Objective


def best_known(folder: Path) -> dict[str, float]:
    with (folder / "best_known.csv").open() as file:
        return {row["instance"]: float(row["best"]) for row in csv.DictReader(file)}


def without_transport(name: str, jobs: list[Job]) -> Shop:
    stations = ["LOAD", *sorted({machine for job in jobs for times in job.work for machine in times}), "UNLOAD"]
    floor = MatrixFloor(stations, [[0.0] * len(stations)] * len(stations))
    return Shop(floor, jobs, Fleet(1, mode="pooled"), finish="last-operation", name=name)


def tardiness_shop(instances: Path, name: str) -> Shop:
    with (instances / "weighted_tardiness" / "due_dates.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["instance"] == name]
    plain = lineless.load_shop(next((instances / "jsplib").glob(f"{name}*")))
    pairs = zip(plain.jobs, rows, strict=True)
    jobs = [replace(job, due=float(row["due"]), weight=float(row["weight"])) for job, row in pairs]
    return replace(without_transport(name, jobs), objective="tardiness")


def setup_shop(instances: Path, name: str) -> Shop:
    """Each job is a family of its own."""
    head, _, rest = (instances / "setups_hudata" / f"{name}.fjs").read_text().partition("\n")
    (count, machines), numbers = map(int, head.split()[:2]), map(int, rest.split())
    names = [f"J{number}" for number in range(1, count + 1)]

    def operations(family: str) -> Iterator[Operation]:
        for _ in range(next(numbers)):
            yield Operation({f"M{next(numbers)}": next(numbers) for _ in range(next(numbers))}, family=family)

    jobs = [Job(each, list(operations(each))) for each in names]
    settings = {
        f"M{number}": Machine({each: dict(zip(names, islice(numbers, count), strict=True)) for each in names})
        for number in range(1, machines + 1)
    }
    return replace(without_transport(name, jobs), machine_settings=settings)


def calendar_shop(jobs: int, machines: int, options: int, objective: Objective, seed: int) -> Shop:
    """Two shifts with a break each, from Monday to Friday, and a few hours of maintenance for each machine."""
    rng, plain = random.Random(seed), generated_shop(jobs, machines, 1, seed=seed, options=options)
    work = [sum(min(times.values()) for times in job.work) for job in plain.jobs]
    dated = [
        replace(job, due=round(own * rng.uniform(1.2, 2 + jobs / machines)), weight=rng.choice((1, 2, 4)))
        for job, own in zip(plain.jobs, work, strict=True)
    ]
    hours = ("06:00", "10:00"), ("10:30", "18:00"), ("18:30", "22:00")
    return replace(
        without_transport(f"{jobs} x {machines}{' flexible' if options > 1 else ''}, {objective}", dated),
        time_unit="min",
        start=datetime(2027, 1, 7, 6),
        objective=objective,
        shifts=[Shift(DAYS[:5], *each) for each in hours],
        machine_settings={
            name: Machine(closed=[Closed(rng.randrange(50 * jobs), rng.randint(60, 240))]) for name in plain.machines
        },
    )


def plant(orders: int, amrs: int, mode: Mode, seed: int, steps: int = 10) -> Shop:
    """A shop with every feature: work centres, quantities, lots, set-ups, changeovers, shifts, releases and due dates.

    Orders come in at about the rate at which the busiest work centres get through them.
    """
    rng, families = random.Random(seed), [f"F{number}" for number in range(1, 9)]
    centres = {f"WC{number}": rng.choice((1, 2, 2, 3)) for number in range(1, 16)}
    members = {name: [f"{name}-{number}" for number in range(1, count + 1)] for name, count in centres.items()}
    machines = [machine for own in members.values() for machine in own]
    # The minutes on the clock from one order to the next. A dedicated AMR keeps its job, and so sets a slower pace.
    gap = 2.3 * steps * 45 / (len(machines) if mode == "pooled" else min(0.55 * amrs, len(machines)))

    def operation(family: str) -> Operation:
        centre = rng.choices(list(centres), list(centres.values()))[0]
        times = dict.fromkeys(members[centre], rng.randint(2, 10))
        return Operation(times, rng.randint(1, 12) / 10, rng.choice((5, 10, 20, 30)), family)

    def order(number: int) -> Job:
        family, release = rng.choice(families), max(0, round(gap * (number - orders / 10)))
        job = Job(f"WO-{number}", [operation(family) for _ in range(steps)], release, quantity=rng.randint(10, 90))
        work = sum(min(times.values()) for times in job.work)
        due = release + round(work * rng.uniform(2.5, 10))
        return replace(job, due=due, weight=rng.choice((1, 1, 2, 4)), lot_size=88)

    def machine(centre: str) -> Machine:
        table = {one: {other: rng.randint(5, 45) for other in families if other != one} for one in families}
        maintenance = Closed(rng.randrange(round(gap * orders)), rng.choice((120, 480)))
        return Machine(table if int(centre[2:]) % 3 == 0 else {}, closed=[maintenance], work_centre=centre)

    hours = ("06:00", "10:00"), ("10:30", "18:00"), ("18:30", "22:00")
    return Shop(
        lineless.generate_floor("grid", machines, parking=amrs),
        [order(number) for number in range(1, orders + 1)],
        Fleet(amrs, 30.0, mode, pickup_time=1, drop_time=1),
        name=f"{orders} orders, {amrs} {mode}",
        time_unit="min",
        start=datetime(2027, 3, 1, 6),
        timezone="Europe/Berlin",
        objective="tardiness",
        shifts=[Shift(DAYS[:5], *each) for each in hours],
        machine_settings={name: machine(centre) for centre, own in members.items() for name in own},
    )
