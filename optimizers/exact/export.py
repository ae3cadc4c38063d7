"""The MILP as a file, for other solvers."""

import os
import shutil
import tempfile
from pathlib import Path

from lineless_base import InputError, LinelessError
from lineless_base.processes import ChildError, ChildProcess, report
from lineless_base.writing import atomic, check_writable
from optimizers.bounds import lower_bound
from optimizers.exact.limits import missing_library, too_large
from optimizers.exact.request import new_request
from optimizers.model.problem import Plan, Problem


def write_model(problem: Problem, path: str | os.PathLike[str], plan: Plan | None = None) -> None:
    """Write an .lp or .mps file. The shorter `plan` is, the tighter are the big-M values."""
    path = Path(path)
    suffix = path.suffix.lower()
    if suffix not in (".lp", ".mps"):
        raise InputError(f"{path}: a model's file name must end in .lp or .mps")
    check_writable(path)
    reason = missing_library("milp") or too_large("milp", problem)
    if reason:
        raise InputError(f"{path}: {reason}")
    # CBC picks the format from any part of a name and adds endings of its own, so it never sees the user's.
    with tempfile.TemporaryDirectory() as folder, ChildProcess("the MILP solver") as child:
        draft = Path(folder, f"model{suffix}")
        request = new_request(problem, plan, lower_bound(problem))._replace(path=str(draft))
        try:
            child.call("optimizers.exact.milp:run", request, report)
        except ChildError as error:
            raise LinelessError(f"{path} was not written: {error}") from None
        with atomic(path) as temporary:
            shutil.copyfile(draft, temporary)
