"""Due dates, set-ups and calendars, beside PyJobShop: `python -m benchmarks.orders`. Exit status 1 is a missed target.

LINELESS_DATA names the folder with the public sets.
"""

import math
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean

import lineless
from benchmarks.cases import data_folder
from benchmarks.contest import Contest, main
from benchmarks.machine import measure
from benchmarks.order_shops import best_known, calendar_shop, plant, setup_shop, tardiness_shop
from lineless import Shop
from twin.domain.objective import value_of
from twin.domain.shop import Mode, Objective
from twin.simulation.dispatching.rules import RULES

# Jobs, machines, the options of each operation, and the objective.
CALENDAR_CASES: tuple[tuple[int, int, int, Objective], ...] = (
    (10, 5, 1, "tardiness"),
    (10, 10, 1, "makespan"),
    (15, 10, 1, "makespan"),
    (15, 10, 2, "tardiness"),
    (30, 10, 2, "makespan"),
    (30, 10, 1, "tardiness"),
)
MODES: tuple[Mode, ...] = "pooled", "dedicated"


class OrderContest(Contest):
    def public_set(
        self, name: str, shop_of: Callable[[Path, str], Shop], numbers: Iterable[int]
    ) -> tuple[float, float]:
        """Our mean distance from the best known values, and our mean value over the peer's where it has one."""
        instances = data_folder() / "instances"
        best, gaps, pairs = best_known(instances / name), [], []
        for count, case in enumerate(f"la{number:02}" for number in numbers):
            shop = shop_of(instances, case)
            own, peer = self.own(shop), self.peer(shop) if count % self.every == 0 else None
            gaps.append(own / best[case] - 1)
            pairs += [] if peer is None or peer == math.inf else [(own / best[case], peer / best[case])]
            print(f"| {name} {case} | {best[case]:g} | {own:g} | {'' if peer is None else f'{peer:g}'} |", flush=True)
        ratio = fmean(own for own, _ in pairs) / fmean(peer for _, peer in pairs) if pairs else 0.0
        print(f"| mean | | {fmean(gaps):+.2%} | Lineless {ratio - 1:+.1%} on {len(pairs)} cases |", flush=True)
        return fmean(gaps), ratio

    def small_tardiness(self) -> bool:
        return self.public_set("weighted_tardiness", tardiness_shop, range(1, 21))[0] <= 0.005

    def large_tardiness(self) -> bool:
        return self.public_set("weighted_tardiness", tardiness_shop, range(21, 41))[1] <= 0.95

    def setups(self) -> bool:
        gap, ratio = self.public_set("setups_hudata", setup_shop, range(1, 21))
        return gap <= 0.005 and ratio <= 1

    def calendars(self) -> bool:
        met = True
        for number, case in enumerate(CALENDAR_CASES):
            shop = calendar_shop(*case, seed=number + 1)
            # The peer takes a list of closed periods. This one is long enough for any schedule that could compete.
            own, peer = self.own(shop), self.peer(shop, 2 * lineless.run_policy(shop, None, "fifo").makespan)
            print(f"| calendars, {shop.name} | | {own:g} | {peer:g} |", flush=True)
            met &= own <= 1.01 * peer
        return met

    def plants(self) -> bool:
        met, files = True, [self.folder / "shop.json", self.folder / "plan.json"]
        for mode in MODES:
            shop = plant(500, 20, mode, seed=1)
            lineless.save_shop(shop, files[0])
            command = [sys.executable, "-m", "benchmarks.contestant", "lineless", *map(str, files)]
            usage = measure([*command, str(self.seconds), str(self.seed)], 600)
            if usage.error:
                sys.exit(usage.error)
            plan = lineless.load_schedule(files[1])
            assert plan.solver and lineless.validate(shop, plan).valid
            own = value_of(shop, plan.operations, plan.moves)
            rule, name = min((lineless.run_policy(shop, None, name).value, name) for name in RULES)
            how = f"after {plan.solver.seconds:.1f} s (process {usage.wall:.1f} s), {usage.megabytes:.0f} MB"
            print(
                f"| {shop.name} | | {own:.0f} {how} | `{name}`: {rule:.0f}; Lineless {own / rule - 1:+.0%} |",
                flush=True,
            )
            met &= own <= 0.8 * rule and usage.megabytes < 1000
        return met


PARTS = {
    "small-tardiness": OrderContest.small_tardiness,
    "large-tardiness": OrderContest.large_tardiness,
    "setups": OrderContest.setups,
    "calendars": OrderContest.calendars,
    "plants": OrderContest.plants,
}


if __name__ == "__main__":
    sys.exit(main(OrderContest, PARTS, "benchmarks.orders", __doc__))
