"""How many AMRs do we need? Run: python -m scenarios.examples.fleet_sizing [FOLDER] [--small]"""

import argparse

from scenarios.studies import Scenario, sweep
from twin import Disturbances, Failure, Variation

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", default="fleet-sizing")
parser.add_argument("--small", action="store_true", help="a trial of a few seconds")
given = parser.parse_args()

scenario = Scenario(
    shop="ft06",  # or your own file
    vary={"amrs": [2, 3] if given.small else [1, 2, 3, 4, 5, 6]},
    traffic=True,  # The AMRs share the aisle and the docks, so more of them get in each other's way.
    disturbances=Disturbances(
        processing=[Variation("lognormal", cv=0.15)],
        failures=[Failure("machines", mtbf=600, mttr=10)],
    ),
    deadline=200,
    confidence=0.95,  # on time on 19 days out of 20
    replications=5 if given.small else 200,  # Fewer than 59 could never show 95%.
    time_limit=None if given.small else 3,  # seconds for each plan
    generations=0 if given.small else None,  # a budget that gives the same plans on any computer
    seed=1,
)
result = sweep(scenario, given.folder, notify=print)

print(*result.findings(), sep="\n")
print(f"The plots are in {given.folder}/report.html")
