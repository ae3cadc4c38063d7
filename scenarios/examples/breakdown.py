"""A machine stops in mid-shift. What now? Run: python -m scenarios.examples.breakdown [--small]"""

import argparse
from dataclasses import replace

from optimizers import solve
from scenarios import load_shop, reschedule, run_policy
from twin import Disturbances, Failure, simulate

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--small", action="store_true", help="a trial of a few seconds")
generations = 2 if parser.parse_args().small else 20

shop = load_shop("ft06", mode="pooled", amrs=3)  # or your own file
plan = solve(shop, generations=generations)
so_far = simulate(shop, plan)

# A third into the shift, the busiest machine stops for half as long as the shift was to take.
machine = max(shop.machines, key=lambda name: so_far.kpis.machines[name].busy)
at, duration = round(so_far.makespan / 3), round(so_far.makespan / 2)
stop = Failure(machine, at=at, until=at + duration)
broken = replace(shop, disturbances=Disturbances(failures=[stop]))
print(f"The plan ends at {so_far.makespan:.1f}. {machine} stops at {at}, for {duration}.")

# What has started stays, and the rest is planned anew. The twin then runs both plans with the breakdown.
new_plan = reschedule(broken, so_far, at, generations=generations)
runs = {"old order": simulate(broken, plan), "rescheduled": simulate(broken, new_plan)}

# With no plan at all, each machine and AMR takes its next job by a rule.
runs |= {rule: run_policy(broken, None, rule) for rule in ("fifo", "spt", "nearest")}

for name, run in runs.items():
    print(f"{name:<12} {run.makespan:6.1f}")
