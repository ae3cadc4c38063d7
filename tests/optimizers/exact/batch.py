"""Many tasks in one child, which saves importing an engine for each."""

import importlib
import pickle
import subprocess
import sys
from pathlib import Path
from unittest import mock


def solve_all(engine, requests, folder, function="answers"):
    """What the named function of this module returns for each task."""
    file = folder / "batch.pickle"
    file.write_bytes(pickle.dumps(requests))
    subprocess.run([sys.executable, "-P", __file__, engine, function, file], check=True, timeout=300)
    return pickle.loads(file.read_bytes())


def answers(engine, request):
    found = []
    engine.run(request, found.append)
    return found


def broken_by_start(engine, request):
    """0 if the model, with its variables fixed to the start solution, is feasible."""
    if hasattr(engine, "cbc"):
        with mock.patch.object(engine.cbc, "solve") as solve:
            engine.run(request, print)
        model = solve.call_args.args[0]
        for variable, value in model.start:
            variable.lb = variable.ub = value
        return model.optimize().value
    solver = engine.cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.num_workers = 1
    with mock.patch.object(engine, "_solver", return_value=solver):
        return int(not answers(engine, request))


if __name__ == "__main__":
    module, file = importlib.import_module(f"optimizers.exact.{sys.argv[1]}"), Path(sys.argv[3])
    file.write_bytes(
        pickle.dumps([globals()[sys.argv[2]](module, request) for request in pickle.loads(file.read_bytes())])
    )
