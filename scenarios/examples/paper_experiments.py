"""The experiments of Gattu et al. (2025). Run: python -m scenarios.examples.paper_experiments [FOLDER] [--small]

The paper holds its MILP against its GA (Table 2), and shows the GA's progress (Fig. 16) and a schedule (Fig. 17).
Here Lineless's own GA runs beside them. For ft06 the paper has 177, but its model's optimum is 187: see docs/model.md.
"""

import argparse
import csv
from pathlib import Path

from matplotlib.figure import Figure

from layouts import InputError
from optimizers import solve
from scenarios import load_shop
from twin import simulate
from twin.report import report

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", default="paper-experiments", type=Path)
parser.add_argument("--small", action="store_true", help="a trial of a few seconds")
parser.add_argument("--data", type=Path, help="a folder with instances/jsplib/NAME and paper/distance_Nm.csv")
given = parser.parse_args()
given.folder.mkdir(parents=True, exist_ok=True)

# The two small shops come with Lineless. The others are JSPLIB's jobs on the authors' floors: (name, machines, AMRs).
shops = [load_shop("sample"), load_shop("ft06")]
larger = [("la01", 5, 3), ("la06", 5, 3), ("ft10", 10, 2), ("la23", 10, 3)]
larger += [("ta21", 20, 4), ("ta41", 20, 5), ("ta61", 20, 7), ("ta71", 20, 10)]
for name, machines, amrs in larger[: 1 if given.small else None] if given.data else ():
    floor = given.data / f"paper/distance_{machines}m.csv"
    shops.append(load_shop(given.data / "instances/jsplib" / name, floor=floor, amrs=amrs, speed=3))

table = [["shop", "jobs", "machines", "amrs", "solver", "makespan", "lower_bound", "seconds", "status"]]
figure = Figure((10, 3 * ((len(shops) + 1) // 2)), layout="constrained")
for number, shop in enumerate(shops, 1):
    axes = figure.add_subplot((len(shops) + 1) // 2, 2, number, title=shop.name, xlabel="Seconds", ylabel="Makespan")
    sizes = [str(size) for size in (len(shop.jobs), len(shop.machines), shop.fleet.count)]
    for colour, solver in enumerate(("milp", "classic-ga", "ga")):  # classic-ga has the paper's settings by default
        try:
            schedule = solve(shop, solver=solver, time_limit=0.2 if given.small else 10, seed=1)
        except InputError as refusal:  # As in the paper, the largest shops are beyond the MILP.
            table.append([shop.name, *sizes, solver, "", "", "", str(refusal)])
            continue
        found = schedule.solver
        assert found is not None
        figures = (f"{each:.2f}" for each in (schedule.makespan, found.lower_bound, found.seconds))
        table.append([shop.name, *sizes, solver, *figures, found.status])
        progress = [*found.convergence, (found.seconds, schedule.makespan)]
        axes.step(*zip(*progress, strict=True), where="post", color=f"C{colour}", label=solver)
    axes.legend()
    if shop.name == "ft06":
        report(simulate(shop, schedule), given.folder / "gantt.png")

figure.savefig(given.folder / "convergence.png")
with open(given.folder / "table.csv", "w", newline="", encoding="utf-8") as file:
    csv.writer(file).writerows(table)
for row in table:
    print(*(cell.ljust(11) for cell in row))
print(f"The table and the pictures are in {given.folder}")
