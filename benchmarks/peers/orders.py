"""PyJobShop on a shop with due dates, changeovers or closed time: `orders.py PROBLEM ROWS SECONDS SEED`.

This runs in PyJobShop's own environment, where Lineless is not installed. `benchmarks/orders.py` writes the problem.
"""

import json
import sys
from collections import defaultdict
from itertools import permutations
from pathlib import Path
from typing import Any

from pyjobshop import Model

_OBJECTIVES = {"makespan": "weight_makespan", "tardiness": "weight_total_tardiness"}


def solve(problem: dict[str, Any], seconds: float, seed: int) -> list[tuple[str, int, str, int, int]]:
    """The job, step, machine, start and end of each operation, or nothing if no schedule was found."""
    model, names = Model(), list(problem["closed"])
    machines = {name: model.add_machine(list(map(tuple, closed))) for name, closed in problem["closed"].items()}
    steps, queues = [], defaultdict(list)
    for job in problem["jobs"]:
        owner, before = model.add_job(job["weight"], due_date=job["due"]), None
        for step, times in enumerate(job["work"], 1):
            task = model.add_task(owner, allow_breaks=any(problem["closed"].values()))
            for machine, time in times.items():
                model.add_mode(task, machines[machine], time)
                queues[machine].append((task, job["name"]))
            if before is not None:
                model.add_end_before_start(before, task)
            before = task
            steps.append((job["name"], step))
    for machine, table in problem["changeovers"].items():
        for (one, family), (other, following) in permutations(queues[machine], 2):
            model.add_setup_time(machines[machine], one, other, table[family][following])
    model.set_objective(**{_OBJECTIVES[problem["objective"]]: 1})

    result = model.solve(time_limit=seconds, display=False, random_seed=seed)
    if result.objective == float("inf"):
        return []
    pairs = zip(steps, result.best.tasks, strict=True)
    return [(*step, names[done.resources[0]], done.start, done.end) for step, done in pairs]


if __name__ == "__main__":
    rows = solve(json.loads(Path(sys.argv[1]).read_bytes()), float(sys.argv[3]), int(sys.argv[4]))
    Path(sys.argv[2]).write_text(json.dumps(rows))
