import subprocess
import sys

# In a process of its own, since CBC cannot share one with CP-SAT.
SCRIPT = """
import time
from types import SimpleNamespace
from mip import OptimizationStatus
from optimizers.exact import cbc

def reports(share_of_the_limit):
    def optimize(max_seconds):
        time.sleep(share_of_the_limit * max_seconds)
        return OptimizationStatus.OPTIMAL

    model = SimpleNamespace(optimize=optimize, solver=None, vars=[], start=[], objective_value=50.0)
    task, said = SimpleNamespace(seed=0, workers=1, deadline=time.time() + 1), []
    cbc.solve(model, task, 1, lambda value: said.append("plan"), said.append)
    return said

cbc.cbc_set_parameter = lambda *_: None
print(reports(0), reports(1))
"""


def test_an_optimum_claimed_at_the_time_limit_is_no_proof():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "['plan', 50.0] ['plan']\n", "")
