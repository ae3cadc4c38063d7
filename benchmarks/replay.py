"""How fast the twin validates and replays: `python -m benchmarks.replay`. Exit status 1 means a missed target."""

import argparse
import gc
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product

from layouts.generators import generate_floor
from tests.shops import random_shop
from tests.twin.planner import plan, shuffled
from twin.domain import Shop
from twin.domain.shop import Mode
from twin.running import simulate, validate

MACHINES = 20
SIZES = ((100, 10), (1000, 50))  # jobs and AMRs
MOST_SECONDS, MOST_GROWTH = 0.5, 12


def _shop(floor: str, mode: Mode, jobs: int, amrs: int) -> Shop:
    shop = random_shop(
        1,
        jobs=jobs,
        machines=MACHINES,
        operations=MACHINES,
        amrs=amrs,
        mode=mode,
        finish="unload",
        floor="matrix",
        zeros=0,
        handling=False,
        revisits=False,
        one_station=False,
    )
    return shop if floor == "matrix" else replace(shop, floor=generate_floor("grid", MACHINES))


def _seconds(work: Callable[[], object], clock: Callable[[], float]) -> float:
    gc.collect()
    began = clock()
    result = work()
    # The twin puts off garbage collection, so the pass that it is due counts as its time.
    gc.collect(0)
    seconds = clock() - began
    del result
    return seconds


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.replay", description=__doc__)
    parser.add_argument("--repeats", type=int, default=5, help="take the best of this many (default: 5)")
    parser.add_argument("--cpu", action="store_true", help="measure CPU time, for a busy computer")
    parser.add_argument("--shuffle", action="store_true", help="give the rows in random order")
    given = parser.parse_args()
    if given.repeats < 1:
        parser.error("--repeats must be at least 1")
    clock = time.process_time if given.cpu else time.perf_counter

    small, large = (f"{jobs * MACHINES:,}" for jobs, _ in SIZES)
    print(f"| Floor | Mode | validate {small} | validate {large} | simulate {small} | simulate {large} | Growth |")
    print("|---" * 7 + "|")
    met = True
    modes: tuple[Mode, ...] = ("dedicated", "pooled")
    for floor, mode in product(("matrix", "graph"), modes):
        shops = [_shop(floor, mode, *size) for size in SIZES]
        cases = [(shop, shuffled(plan(shop)) if given.shuffle else plan(shop)) for shop in shops]
        if any(simulate(shop, schedule).makespan != schedule.makespan for shop, schedule in cases):
            raise AssertionError("a replay differs from its plan")
        works = [partial(function, *case) for function in (validate, simulate) for case in cases]
        rounds = [[_seconds(work, clock) for work in works] for _ in range(given.repeats)]
        best = [min(times) for times in zip(*rounds, strict=True)]
        growth = best[3] / best[2]
        met &= best[2] < MOST_SECONDS and growth <= MOST_GROWTH
        print(f"| {floor} | {mode} | {' | '.join(f'{seconds:.3f} s' for seconds in best)} | {growth:.1f} |", flush=True)
    print(f"\n{small} operations in under {MOST_SECONDS} s, growth at most {MOST_GROWTH}: {'met' if met else 'missed'}")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
