"""One run in a process of its own: `python -m benchmarks.contestant SOLVER SHOP SCHEDULE SECONDS SEED`."""

import sys

import lineless
from benchmarks.results import CP_SAT_RUNS
from twin.domain import Schedule, Shop


def _solve(solver: str, shop: Shop, seconds: float, seed: int) -> Schedule | None:
    if solver in CP_SAT_RUNS:
        from benchmarks.peers import cp_sat

        return cp_sat.solve(shop, time_limit=seconds, workers=int(solver.removeprefix("cp-sat-")), seed=seed)
    name = "auto" if solver in ("lineless", "first-run") else solver
    # Its own stopping rules would end the paper's GA before it has had equal time.
    options = {"generations": 10**9, "stagnation": 10**9} if solver == "classic-ga" else None
    return lineless.solve(shop, solver=name, time_limit=seconds, seed=seed, options=options)


if __name__ == "__main__":
    solver, shop_path, schedule_path, seconds, seed = sys.argv[1:]
    if schedule := _solve(solver, lineless.load_shop(shop_path), float(seconds), int(seed)):
        lineless.save_schedule(schedule, schedule_path)
