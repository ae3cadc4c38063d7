"""Should an AMR stay with its job? Run: python -m scenarios.examples.dedicated_or_pooled [FOLDER] [--small]"""

import argparse

from scenarios.studies import Scenario, sweep

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", nargs="?", default="dedicated-or-pooled")
parser.add_argument("--small", action="store_true", help="a trial of a few seconds")
given = parser.parse_args()

# A dedicated AMR waits while its job is processed. A pooled one drops the job, and drives empty to the next.
fleets = [1, 2] if given.small else [1, 2, 3, 4, 5, 6]
scenario = Scenario(
    shop="ft06",
    vary={"mode": ["dedicated", "pooled"], "amrs": fleets},
    time_limit=0.2 if given.small else 3,
    replications=1,  # Nothing is left to chance here.
)
result = sweep(scenario, given.folder)

makespan = {(row["mode"], row["amrs"]): row["makespan_mean"] for row in result.rows}
print("AMRs  dedicated  pooled  pooling saves")
for amrs in fleets:
    dedicated, pooled = makespan["dedicated", amrs], makespan["pooled", amrs]
    print(f"{amrs:4}  {dedicated:9.1f}  {pooled:6.1f}  {1 - pooled / dedicated:13.0%}")
print(f"The plots are in {given.folder}/report.html")
