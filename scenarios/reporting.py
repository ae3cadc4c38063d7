"""What a report needs from the solvers: the lower bound, which the twin cannot work out."""

from lineless_base.writing import FilePath
from twin.domain.run import Run
from twin.domain.shop import Shop
from twin.report import format_of


def bound_for_report(shop: Shop, path: FilePath, run: Run | None = None) -> float | None:
    """The shop's lower bound. None if the report is a picture, which shows none, or the run's valid plan has one."""
    solver = run.plan.solver if run and not run.violations else None
    if (solver and solver.lower_bound is not None) or format_of(path) != "html":
        return None
    from optimizers import lower_bound  # which loads the solvers

    return lower_bound(shop)
