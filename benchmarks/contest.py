"""Lineless beside PyJobShop on shops without transport, in turn and for the same time."""

import argparse
import json
import math
import sys
import tempfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import lineless
from benchmarks.arena import PEERS, pyjobshop_python
from benchmarks.machine import measure
from lineless import Schedule, ScheduledOperation, Shop
from optimizers.heuristics.compiling import ensure_compiled
from optimizers.model.initial_state import state_after
from optimizers.model.warm_start import retime_schedule
from twin.domain.objective import value_of
from twin.domain.working_time import closed_times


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


C = TypeVar("C", bound=Contest)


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
                "before": list(job.before.values()),
                "needs": [each.needs for each in job.operations],
                "free": job.has_choice,
            }
            for job in shop.jobs
        ],
    }


def main(kind: type[C], parts: Mapping[str, Callable[[C], bool]], module: str, description: str | None) -> int:
    """Run the parts that the command line names. Each says whether it has met its target."""
    parser = argparse.ArgumentParser(prog=f"python -m {module}", description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"{', '.join(parts)} (default: all)")
    parser.add_argument("--time-limit", type=float, default=10.0, help="of each solve (default: 10)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--peer-every", type=int, default=1, metavar="N", help="run the peer on one public case in N")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"unknown part {min(unknown)}")
    ensure_compiled("ga", False, 1, None, general=True)
    print("| Case | Best known | Lineless | Peer |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        contest = kind(given.time_limit, given.seed, given.peer_every, Path(folder))
        missed = [name for name in given.parts or parts if not parts[name](contest)]
    if missed:
        print(f"missed: {', '.join(missed)}")
    return 1 if missed else 0
