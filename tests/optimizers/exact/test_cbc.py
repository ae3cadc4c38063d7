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
assert reports(0) == ["plan", 50]
assert reports(1) == ["plan"]
"""


def test_an_optimum_claimed_at_the_time_limit_is_no_proof():
    assert subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True).stderr == ""
