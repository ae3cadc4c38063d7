"""PyJobShop on a shop with due dates, changeovers, closed time or assembly: `orders.py PROBLEM ROWS SECONDS SEED`.

This runs in PyJobShop's own environment, where Lineless is not installed. `benchmarks/contest.py` writes the problem.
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
    tasks, queues = {}, defaultdict(list)
    for job in problem["jobs"]:
        owner = model.add_job(job["weight"], due_date=job["due"])
        workpiece = [model.add_machine()] if job["free"] else []
        for step, times in enumerate(job["work"], 1):
            task = tasks[job["name"], step] = model.add_task(owner, allow_breaks=any(problem["closed"].values()))
            for machine, time in times.items():
                model.add_mode(task, [machines[machine], *workpiece], time)
                queues[machine].append((task, job["name"]))
    jobs = {job["name"]: job for job in problem["jobs"]}
    for (name, step), task in tasks.items():
        arcs = [(name, earlier) for earlier in jobs[name]["before"][step - 1]]
        for part in (jobs[each] for each in jobs[name]["needs"][step - 1]):
            steps = range(1, len(part["work"]) + 1)
            arcs += [(part["name"], each) for each in (steps if part["free"] else steps[-1:])]
        for earlier in arcs:
            model.add_end_before_start(tasks[earlier], task)
    for machine, table in problem["changeovers"].items():
        for (one, family), (other, following) in permutations(queues[machine], 2):
            model.add_setup_time(machines[machine], one, other, table[family][following])
    model.set_objective(**{_OBJECTIVES[problem["objective"]]: 1})

    result = model.solve(time_limit=seconds, display=False, random_seed=seed)
    if result.objective == float("inf"):
        return []
    pairs = zip(tasks, result.best.tasks, strict=True)
    return [(*step, names[min(done.resources)], done.start, done.end) for step, done in pairs]


if __name__ == "__main__":
    rows = solve(json.loads(Path(sys.argv[1]).read_bytes()), float(sys.argv[3]), int(sys.argv[4]))
    Path(sys.argv[2]).write_text(json.dumps(rows))
