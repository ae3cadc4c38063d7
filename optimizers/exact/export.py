"""The MILP as a file, for other solvers."""

import os
import shutil
import tempfile
import time
from contextlib import closing
from pathlib import Path

from lineless_base.errors import InputError, LinelessError
from lineless_base.writing import atomic, check_writable
from optimizers.exact.process import Child
from optimizers.exact.size import too_large
from optimizers.exact.task import new_task
from optimizers.model.problem import Plan, Problem


def write_model(problem: Problem, path: str | os.PathLike[str], plan: Plan | None = None) -> None:
    """Write an .lp or .mps file. The shorter `plan` is, the tighter are the big-M values."""
    from optimizers.bounds import lower_bound

    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model's file name must end in .lp or .mps")
    check_writable(path)
    if reason := too_large("milp", problem):
        raise InputError(f"{path}: {reason}")
    # CBC picks the format from any part of a name and adds endings of its own, so it never sees the user's.
    with tempfile.TemporaryDirectory() as folder, closing(Child("milp")) as child:
        draft = Path(folder, f"model{suffix}")
        child.send(new_task(problem, plan, lower_bound(problem))._replace(path=str(draft)))
        while not child.ended:
            time.sleep(0.02)
            child.receive()
        if child.failure:
            raise LinelessError(f"{path} was not written: {child.failure}")
        with atomic(path) as temporary:
            shutil.copyfile(draft, temporary)
