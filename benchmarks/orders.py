"""Due dates, set-ups and calendars, beside PyJobShop: `python -m benchmarks.orders`. Exit status 1 is a missed target.

LINELESS_DATA names the folder with the public sets.
"""

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean
from typing import Any

import lineless
from benchmarks.arena import PEERS, pyjobshop_python
from benchmarks.cases import data_folder
from benchmarks.machine import measure
from benchmarks.order_shops import best_known, calendar_shop, plant, setup_shop, tardiness_shop
from lineless import Schedule, ScheduledOperation, Shop
from optimizers.heuristics.compiling import ensure_compiled
from optimizers.model.initial_state import state_after
from optimizers.model.warm_start import retime_schedule
from twin.domain.objective import value_of
from twin.domain.shop import Mode, Objective
from twin.domain.working_time import closed_times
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


class Contest:
    """`every` says on which share of a public set the peer runs too."""

    def __init__(self, seconds: float, seed: int, every: int, folder: Path) -> None:
        self.seconds, self.seed, self.every, self.folder = seconds, seed, every, folder

    def own(self, shop: Shop) -> float:
        schedule = lineless.solve(shop, time_limit=self.seconds, seed=self.seed)
        return value_of(shop, schedule.operations, schedule.moves)

    def peer(self, shop: Shop, horizon: float = 0.0) -> float:
        """The value of its machine orders with everything at its earliest, which is no worse than its own times."""
        problem, answer = self.folder / "problem.json", self.folder / "rows.json"
        problem.write_text(json.dumps(_for_peer(shop, horizon)))
        usage = measure(
            [pyjobshop_python(), PEERS / "orders.py", problem, answer, str(self.seconds), str(self.seed)], 600
        )
        if usage.error:
            sys.exit(f"PyJobShop on {shop.name}: {usage.error}")
        rows = [ScheduledOperation(*row) for row in json.loads(answer.read_text())]
        if not rows:
            return math.inf
        own_value = value_of(shop, rows, ())
        schedule = retime_schedule(shop, state_after(shop), Schedule(rows, ()))
        assert lineless.validate(shop, schedule).valid
        return min(own_value, value_of(shop, schedule.operations, schedule.moves))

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


def _for_peer(shop: Shop, horizon: float) -> dict[str, Any]:
    """All times of these shops are whole numbers."""

    def whole(times: Any) -> dict[str, int]:
        return {name: round(time) for name, time in times.items()}

    closed, tables = closed_times(shop), {name: own.changeovers for name, own in shop.machine_settings.items()}
    return {
        "objective": shop.objective,
        "closed": {
            name: [list(map(round, each)) for each in closed[name].between(0, horizon)] for name in shop.machines
        },
        "changeovers": {
            name: {each: whole(row) for each, row in table.items()} for name, table in tables.items() if table
        },
        "jobs": [
            {
                "name": job.name,
                "weight": round(job.weight),
                "due": job.due and round(job.due),
                "work": list(map(whole, job.work)),
            }
            for job in shop.jobs
        ],
    }


PARTS = {
    "small-tardiness": Contest.small_tardiness,
    "large-tardiness": Contest.large_tardiness,
    "setups": Contest.setups,
    "calendars": Contest.calendars,
    "plants": Contest.plants,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.orders", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)} (default: all)")
    parser.add_argument("--time-limit", type=float, default=10.0, help="of each solve (default: 10)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--peer-every", type=int, default=1, metavar="N", help="run the peer on one public case in N")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(PARTS):
        parser.error(f"unknown part {min(unknown)}")
    ensure_compiled("ga", False, 1, None, general=True)
    print("| Case | Best known | Lineless | Peer |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        contest = Contest(given.time_limit, given.seed, given.peer_every, Path(folder))
        missed = [name for name in given.parts or PARTS if not PARTS[name](contest)]
    if missed:
        print(f"missed: {', '.join(missed)}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
