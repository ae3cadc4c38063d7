"""Which solver handles which feature. The choice of `auto`, every refusal and the manual's table all come from here.

To add a feature, add one row to FEATURES. Each solver that the row does not name then refuses it by name.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lineless_base import InputError
from optimizers.exact.limits import MOST_GIGABYTES, missing_library, too_large
from optimizers.model.problem import Problem
from twin.domain import Job, Shop

SOLVERS = ("auto", "ga", "classic-ga", "milp", "cp")
"""The names that `solve` takes as its `solver`."""

EXACT_SOLVERS = ("milp", "cp")
_ALL_BUT_CLASSIC = ("auto", "ga", "milp", "cp")
_GENERAL = ("auto", "ga", "cp")


class Feature(NamedTuple):
    name: str
    solvers: tuple[str, ...] = SOLVERS  # those that handle it
    is_used: Callable[[Shop, Problem], bool] | None = None  # needed as soon as one solver does not
    how: str = "yes"  # what the table says for those that do


def _is_reordered(job: Job) -> bool:
    """Whether its operations may, or must, be done in another order than they are listed in."""
    return job.has_choice or list(job.listed_steps) != sorted(job.listed_steps)


FEATURES = [
    Feature("dedicated mode"),
    Feature("pooled mode", _ALL_BUT_CLASSIC, lambda shop, problem: not problem.dedicated),
    Feature("machine options", _ALL_BUT_CLASSIC, lambda shop, problem: np.diff(problem.first_option).max() > 1),
    Feature("release times"),
    Feature("AMRs of different speeds"),
    Feature("speed limits on lanes"),
    Feature("acceleration, braking and turns at corners"),
    Feature("pick-up and drop times"),
    Feature("an initial schedule, or a past to go on from"),
    Feature("machines and AMRs that are lost or down at the start"),
    Feature("quantities, lots and work centres"),
    Feature("set-ups", _GENERAL, lambda shop, problem: shop.has_setups),
    Feature("shifts and closed time", _GENERAL, lambda shop, problem: shop.has_closed_time),
    Feature("objectives other than the makespan", _GENERAL, lambda shop, problem: shop.objective != "makespan"),
    Feature("a free order of operations", _GENERAL, lambda shop, problem: any(map(_is_reordered, shop.jobs))),
    Feature("joins", _GENERAL, lambda shop, problem: bool(shop.joins)),
    Feature("capabilities and product variants"),
    Feature("traffic, buffers and batteries", how="by simulation"),
    Feature("later failures and random disturbances", how="not planned for"),
]


def _unhandled_feature(solver: str, shop: Shop, problem: Problem) -> str | None:
    for feature in FEATURES:
        if solver not in feature.solvers and (feature.is_used is None or feature.is_used(shop, problem)):
            return f"{solver} cannot handle {feature.name}"
    return None


def check_features(solver: str, shop: Shop, problem: Problem) -> None:
    """Raise InputError for a feature that a solver lacks. It is for code that uses a solver's parts without `solve`."""
    reason = _unhandled_feature(solver, shop, problem)
    if reason:
        raise InputError(reason)


def refusal(solver: str, shop: Shop, problem: Problem) -> str | None:
    """Why a solver cannot take this shop, or None if it can."""
    reason = _unhandled_feature(solver, shop, problem)
    if reason or solver not in EXACT_SOLVERS:
        return reason
    excess = too_large(solver, problem)
    return missing_library(solver) or (f"{solver} cannot handle this shop: {excess}" if excess else None)


def check_solver(solver: str, shop: Shop, problem: Problem) -> None:
    """Raise InputError if a solver cannot take this shop, and name those that can."""
    reason = refusal(solver, shop, problem)
    if reason:
        able = ", ".join(other for other in SOLVERS if not refusal(other, shop, problem))
        raise InputError(f"{reason}; use {' or '.join(able.rsplit(', ', 1))}" if able else reason)


def feature_table() -> str:
    """The manual's table of features by solver, in Markdown."""
    rows = [["Feature", *(f"`{solver}`" for solver in SOLVERS)], ["---"] * (1 + len(SOLVERS))]
    for feature in FEATURES:
        rows.append([feature.name, *(feature.how if solver in feature.solvers else "no" for solver in SOLVERS)])
    size_limit = f"up to a model of {MOST_GIGABYTES} GB"
    rows.append(["large shops", *(size_limit if solver in EXACT_SOLVERS else "yes" for solver in SOLVERS)])
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)
