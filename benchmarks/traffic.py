"""How fast and how late runs are in traffic: `python -m benchmarks.traffic`. Exit status 1 means a missed target."""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import permutations, product
from pathlib import Path
from statistics import fmean

import lineless
from benchmarks.shops import generated_shop
from twin.domain import Operation, Shop
from twin.domain.shop import Mode
from twin.domain.travel import travel_at

# Jobs, AMRs, the places on the grid of which 20 get a machine, and the most seconds.
SPEED_CASES = ((100, 10, 20, 0.6), (500, 50, 220, 10.0))
MOST_MEGABYTES = 500
ACCELERATION, TURN_RATE = 1.0, 1.5
_TIMER = Path(__file__).resolve().with_name("traffic_timer.py")
PATTERNS = "grid", "aisle", "loop"
LATENESS_CASES: tuple[tuple[int, int, int, Mode], ...] = (
    (30, 10, 5, "dedicated"),
    (30, 10, 4, "pooled"),
    (100, 20, 10, "dedicated"),
)


def shop_on(pattern: str, jobs: int, machines: int, amrs: int, mode: Mode = "dedicated", places: int = 0) -> Shop:
    shop = generated_shop(jobs, machines, amrs, seed=1, mode=mode)
    names = [f"spare{number}" for number in range(max(places, machines))]
    names[:: len(names) // machines] = shop.machines
    return replace(shop, floor=lineless.generate_floor(pattern, names, parking=amrs))


def with_inertia(shop: Shop) -> Shop:
    return replace(shop, fleet=replace(shop.fleet, acceleration=ACCELERATION, turn_rate=TURN_RATE))


def driving_as_long_as_work(shop: Shop) -> Shop:
    """With its operations shortened until they take as long, on average, as a move between two machines."""
    travel = travel_at(shop, shop.fleet.speeds["AMR1"])
    drive = fmean(travel.drive_time(*ends) for ends in permutations(shop.machines, 2))
    factor = drive / fmean(time for job in shop.jobs for each in job.operations for time in each.options.values())

    def shortened(operation: Operation) -> Operation:
        return Operation({machine: factor * time for machine, time in operation.options.items()})

    return replace(shop, jobs=[replace(job, operations=list(map(shortened, job.operations))) for job in shop.jobs])


def timed(checkout: Path, shop: Path, schedule: Path) -> list[float]:
    """The figures of `benchmarks/traffic_timer.py`, with the Lineless of a checkout."""
    command = [sys.executable, *map(str, (_TIMER, shop, schedule))]
    done = subprocess.run(command, env=os.environ | {"PYTHONPATH": str(checkout)}, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return list(map(float, done.stdout.split()))


def speed(seconds: float, beside: Path | None, folder: Path) -> bool:
    print("| Jobs x machines | AMRs | Nodes | Operations | Run | Memory | Read in full | Memory | Beside it | Target |")
    print("|---" * 10 + "|")
    met, files = True, [folder / name for name in ("shop.json", "plain.json", "plan.json")]
    for (jobs, amrs, places, most), is_heavy in product(SPEED_CASES, (False, True)):
        shop = with_inertia(shop_on("grid", jobs, 20, amrs, places=places))
        shop = driving_as_long_as_work(shop) if is_heavy else shop
        lineless.save_shop(shop, files[0])
        lineless.save_shop(replace(shop, fleet=replace(shop.fleet, acceleration=None, turn_rate=None)), files[1])
        lineless.save_schedule(lineless.solve(shop, time_limit=seconds), files[2])
        own, others = [], []
        for _ in range(3 if jobs < 500 else 1):
            own.append(timed(_TIMER.parents[1], files[0], files[2]))
            others += [timed(beside, files[1], files[2])] if beside else []
        took, megabytes, with_reading, then = min(own)
        met &= is_heavy or (took < most and megabytes < MOST_MEGABYTES)
        assert isinstance(shop.floor, lineless.GraphFloor)
        case = f"{jobs} x 20 | {amrs} | {len(shop.floor.nodes)} | {'short' if is_heavy else 'long'}"
        figures = f"{took:.2f} s | {megabytes:.0f} MB | {with_reading:.2f} s | {then:.0f} MB"
        other = f"{min(others)[0]:.2f} s" if others else ""
        print(f"| {case} | {figures} | {other} | {'' if is_heavy else f'{most:g} s'} |", flush=True)
    return met


def lateness(seconds: float) -> None:
    print("| Floor | Shop | Operations | Plan | Its run | Ratio | Plan for traffic | Its run | Ratio |")
    print("|---" * 9 + "|")
    for is_heavy, pattern, (jobs, machines, amrs, mode) in product((False, True), PATTERNS, LATENESS_CASES):
        shop = with_inertia(shop_on(pattern, jobs, machines, amrs, mode))
        shop, cells = driving_as_long_as_work(shop) if is_heavy else shop, ["short" if is_heavy else "long"]
        for traffic in (False, True):
            run = lineless.simulate(shop, lineless.solve(shop, time_limit=seconds, traffic=traffic), traffic=True)
            planned, real = run.planned_makespan, run.makespan
            cells += [f"{planned:.0f}", f"{real:.0f}", f"{real / planned:.3f}"]
        print(f"| {pattern} | {jobs} x {machines}, {amrs} {mode} | {' | '.join(cells)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.traffic", description=__doc__)
    parser.add_argument("part", nargs="?", choices=("speed", "lateness"), help="default: both")
    parser.add_argument("--time-limit", type=float, default=10.0, help="of each solve (default: 10)")
    parser.add_argument("--beside", type=Path, metavar="CHECKOUT", help="also time that one, without acceleration")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        met = given.part == "lateness" or speed(given.time_limit, given.beside, Path(folder))
    if given.part != "speed":
        lateness(given.time_limit)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
