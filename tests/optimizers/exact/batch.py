"""Many tasks in one child, which saves importing an engine for each."""

import importlib
import pickle
import subprocess
import sys
from pathlib import Path

from optimizers.exact.task import Task
from optimizers.problem import Plan


def solve_all(engine: str, tasks: list[Task], folder: Path) -> list[list[Plan | float]]:
    """The answers to each task."""
    file = folder / "batch.pickle"
    file.write_bytes(pickle.dumps(tasks))
    subprocess.run([sys.executable, "-P", __file__, engine, file], check=True, timeout=300)
    return pickle.loads(file.read_bytes())


if __name__ == "__main__":
    run, file = importlib.import_module(f"optimizers.exact.{sys.argv[1]}").run, Path(sys.argv[2])
    answers = []
    for task in pickle.loads(file.read_bytes()):
        answers.append([])
        run(task, answers[-1].append)
    file.write_bytes(pickle.dumps(answers))
