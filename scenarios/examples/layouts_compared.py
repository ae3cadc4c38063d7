"""Which floor suits these jobs? Run: python -m scenarios.examples.layouts_compared [FOLDER] [--small]"""

import argparse

from layouts import generate_floor
from scenarios import load_shop
from scenarios.studies import Scenario, sweep
from twin import Disturbances, Variation

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", default="layouts-compared")
parser.add_argument("--small", action="store_true", help="a trial of a few seconds")
given = parser.parse_args()

shop = load_shop("ft06")
floors = {
    # These are generated for each fleet. The name of a floor file would do too.
    "aisle": "aisle",
    "grid": "grid",
    "one-way loop": "loop",
    # A floor that is given as a value must have a parking place for every AMR.
    "tight grid": generate_floor("grid", shop.machines, parking=6, spacing=2.5),
}
scenario = Scenario(
    shop,
    vary={"floor": floors, "amrs": [3] if given.small else [2, 4, 6]},
    traffic=True,  # Without it only distances would count, and not where AMRs can pass each other.
    disturbances=Disturbances(processing=[Variation("lognormal", cv=0.1)]),
    replications=3 if given.small else 50,
    time_limit=0.2 if given.small else 3,
)
result = sweep(scenario, given.folder)

print("floor         AMRs   plan    run  lost to congestion")
for row in result.rows:
    lost = row["delay_traffic"] + row["delay_docking"]
    print(
        f"{row['floor']:12}  {row['amrs']:4}  {row['planned_makespan']:5.1f}  {row['makespan_mean']:5.1f}  {lost:5.1f}"
    )
print(result.headline)
print(f"The plots are in {given.folder}/report.html")
