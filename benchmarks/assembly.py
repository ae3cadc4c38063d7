"""Free order and joins, beside PyJobShop: `python -m benchmarks.assembly`. Exit status 1 is a missed target.

LINELESS_DATA names the folder with the public sets.
"""

import csv
import math
import sys
from collections.abc import Callable
from statistics import fmean
from typing import NamedTuple

import lineless
from benchmarks.assembly_shops import assembly_plant
from benchmarks.cases import data_folder
from benchmarks.contest import Contest, main
from benchmarks.order_shops import without_transport
from twin.domain.shop import Mode
from twin.simulation.dispatching.rules import RULES

# Products, AMRs, their mode, whether there are parts, and the share of the possible arcs.
PLANTS: tuple[tuple[int, int, Mode, bool, float], ...] = (
    (50, 10, "dedicated", True, 0.2),
    (50, 6, "pooled", True, 0.2),
    (200, 16, "dedicated", True, 0.2),
    (200, 8, "pooled", True, 0.2),
    (50, 10, "dedicated", False, 0.2),
    (200, 6, "pooled", False, 0.2),
    (100, 12, "dedicated", True, 0.7),
    (100, 20, "dedicated", False, 0.7),
    (100, 5, "pooled", False, 0.7),
)


class Result(NamedTuple):
    best: float
    is_proven: bool
    own: float
    peer: float | None


class AssemblyContest(Contest):
    def public_set(self, name: str, is_wanted: Callable[[str], bool]) -> list[Result]:
        folder, results = data_folder() / "instances" / name, []
        with (folder / "best_known.csv").open() as file:
            rows = [row for row in csv.DictReader(file) if is_wanted(row["instance"])]
        for count, row in enumerate(rows):
            case = row["instance"]
            shop = without_transport(case, list(lineless.load_shop(next(folder.glob(f"{case}*"))).jobs))
            own, peer = self.own(shop), self.peer(shop) if count % self.every == 0 else None
            results.append(Result(float(row["best"]), row["proven_optimal"] == "true", own, peer))
            print(f"| {case} | {row['best']} | {own:g} | {'' if peer is None else f'{peer:g}'} |", flush=True)
        pairs = [(each.own, each.best) for each in results], [(each.peer, each.best) for each in results if each.peer]
        print(f"| {name} | | {' | '.join(map(_summary, pairs))} |", flush=True)
        return results

    def small_open_shops(self) -> bool:
        results = self.public_set("open_shop", lambda case: _size(case) <= 10)
        return sum(each.own > each.best for each in results) <= 2

    def large_open_shops(self) -> bool:
        results = self.public_set("open_shop", lambda case: _size(case) > 10)
        return fmean(each.own / each.best for each in results) <= 1.005

    def joins(self) -> bool:
        results = self.public_set("assembly_birgin", lambda case: True)
        ahead = sum((each.peer - each.own) / each.best for each in results if each.peer is not None)
        return ahead >= 0 and all(each.own <= each.best for each in results if each.is_proven)

    def plants(self) -> bool:
        met = True
        for seed, (products, amrs, mode, joins, arcs) in enumerate(PLANTS, 11):
            shop = assembly_plant(products, amrs, mode, seed, joins, arcs)
            own, listed = self.own(shop), self.own(lineless.in_listed_order(shop))
            rule, name = min((lineless.run_policy(shop, None, name).value, name) for name in RULES)
            peers = f"listed order {listed:.0f}: {own / listed - 1:+.1%}; `{name}` {rule:.0f}: {own / rule - 1:+.1%}"
            print(f"| {shop.name} | | {own:.0f} | {peers} |", flush=True)
            met &= own <= min(listed, rule)
        return met


def _size(case: str) -> int:
    return int(case.removeprefix("ta").partition("x")[0])


def _summary(pairs: list[tuple[float, float]]) -> str:
    gaps = [value / best - 1 for value, best in pairs]
    return f"{sum(gap <= 0 for gap in gaps)} of {len(gaps)} at the best known, {fmean(gaps or [math.nan]):+.2%}"


PARTS = {
    "small-open-shops": AssemblyContest.small_open_shops,
    "large-open-shops": AssemblyContest.large_open_shops,
    "joins": AssemblyContest.joins,
    "plants": AssemblyContest.plants,
}

if __name__ == "__main__":
    sys.exit(main(AssemblyContest, PARTS, "benchmarks.assembly", __doc__))
