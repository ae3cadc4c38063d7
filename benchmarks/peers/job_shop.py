"""PyJobShop on a shop without transport: `job_shop.py SHOP SCHEDULE SECONDS SEED`.

This runs in PyJobShop's own environment, where Lineless is not installed, so it reads and writes the files itself.
"""

import json
import sys
from pathlib import Path
from typing import Any

from pyjobshop import Model


def solve(shop: dict[str, Any], seconds: float, seed: int) -> dict[str, Any] | None:
    model = Model()
    stations = shop["floor"]["stations"]
    machines = {name: model.add_machine(name=name) for name in stations}
    for job in shop["jobs"]:
        owner, before = model.add_job(), None
        for operation in job["operations"]:
            task = model.add_task(owner)
            for machine, time in (operation.get("options") or {operation["machine"]: operation["time"]}).items():
                model.add_mode(task, machines[machine], round(time))
            if before is not None:
                model.add_end_before_start(before, task)
            before = task

    result = model.solve(time_limit=seconds, display=False, random_seed=seed)
    if result.objective == float("inf"):
        return None

    # Each job gets its own AMR and moves of no length, so that the twin can judge this schedule like any other.
    operations, moves, tasks = [], [], iter(result.best.tasks)
    for number, job in enumerate(shop["jobs"], 1):
        stops = [(shop["load"], 0)]
        for step in range(1, len(job["operations"]) + 1):
            done = next(tasks)
            machine = stations[done.resources[0]]
            operations.append(
                {"job": job["name"], "step": step, "machine": machine, "start": done.start, "end": done.end}
            )
            stops.append((machine, done.end))
        for (origin, time), (to, _) in zip(stops, [*stops[1:], (shop["unload"], 0)], strict=True):
            if origin != to:
                moves.append(
                    {"amr": f"AMR{number}", "job": job["name"], "from": origin, "to": to, "start": time, "end": time}
                )
    solver = {
        "name": "pyjobshop",
        "status": "optimal" if result.status.value == "Optimal" else "feasible",
        "lower_bound": result.lower_bound,
        "seconds": result.runtime,
    }
    return {"format": "lineless-schedule/1", "operations": operations, "moves": moves, "solver": solver}


if __name__ == "__main__":
    schedule = solve(json.loads(Path(sys.argv[1]).read_bytes()), float(sys.argv[3]), int(sys.argv[4]))
    if schedule:
        Path(sys.argv[2]).write_text(json.dumps(schedule))
