"""How fast and how late runs are in traffic: `python -m benchmarks.traffic`. Exit status 1 means a missed target."""

import argparse
import resource
import sys
import time
from dataclasses import replace
from itertools import product

import lineless
from benchmarks.shops import generated_shop
from twin.domain import Shop
from twin.domain.shop import Mode

# Jobs, AMRs, the places on the grid of which 20 get a machine, and the most seconds.
SPEED_CASES = ((100, 10, 20, 5.0), (500, 50, 220, 60.0))
MOST_MEGABYTES = 1000
LATENESS_CASES: tuple[tuple[int, int, int, Mode], ...] = (
    (30, 10, 5, "dedicated"),
    (100, 20, 10, "dedicated"),
    (30, 10, 4, "pooled"),
)


def shop_on(pattern: str, jobs: int, machines: int, amrs: int, mode: Mode = "dedicated", places: int = 0) -> Shop:
    shop = generated_shop(jobs, machines, amrs, seed=1, mode=mode)
    names = [f"spare{number}" for number in range(max(places, machines))]
    names[:: len(names) // machines] = shop.machines
    return replace(shop, floor=lineless.generate_floor(pattern, names, parking=amrs))


def speed(seconds: float) -> bool:
    print("| Jobs x machines | AMRs | Nodes | Run in traffic | Peak memory | Target |\n" + "|---" * 6 + "|")
    met = True
    for jobs, amrs, places, most in SPEED_CASES:
        shop = shop_on("grid", jobs, 20, amrs, places=places)
        schedule = lineless.solve(shop, time_limit=seconds)
        began = time.perf_counter()
        lineless.simulate(shop, schedule, traffic=True)
        took = time.perf_counter() - began
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        met &= took < most and megabytes < MOST_MEGABYTES
        assert isinstance(shop.floor, lineless.GraphFloor)
        print(f"| {jobs} x 20 | {amrs} | {len(shop.floor.nodes)} | {took:.1f} s | {megabytes:.0f} MB | {most:g} s |")
    return met


def lateness(seconds: float) -> None:
    print("| Floor | Shop | Plan | Its run | Ratio | Plan for traffic | Its run | Ratio |\n" + "|---" * 8 + "|")
    for pattern, (jobs, machines, amrs, mode) in product(("grid", "aisle", "loop"), LATENESS_CASES):
        shop, cells = shop_on(pattern, jobs, machines, amrs, mode), []
        for traffic in (False, True):
            run = lineless.simulate(shop, lineless.solve(shop, time_limit=seconds, traffic=traffic), traffic=True)
            planned, real = run.planned_makespan, run.makespan
            cells += [f"{planned:.0f}", f"{real:.0f}", f"{real / planned:.3f}"]
        print(f"| {pattern} | {jobs} x {machines}, {amrs} {mode} | {' | '.join(cells)} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.traffic", description=__doc__)
    parser.add_argument("part", nargs="?", choices=("speed", "lateness"), help="default: both")
    parser.add_argument("--time-limit", type=float, default=10.0, help="of each solve (default: 10)")
    given = parser.parse_args()
    met = given.part == "lateness" or speed(given.time_limit)
    if given.part != "speed":
        lateness(given.time_limit)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
