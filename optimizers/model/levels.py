"""A problem's operations in levels, so that a pass over the routings can take one step of all jobs at a time."""

from typing import NamedTuple

import numpy as np

from optimizers.model.free_jobs import Flags, free_jobs
from optimizers.model.problem import Assembly, Ints, Problem


class Level(NamedTuple):
    """Operations that wait only for those of earlier levels. A *link* leads to one from a direct predecessor."""

    options: Ints  # all of theirs
    before: Ints  # [choice, link]: options; an operation with fewer than the others repeats its last
    after: Ints  # [choice, link]
    is_free: Flags  # [link]: whether other operations may come between the two
    deliveries: Ints  # options, of the parts that they need
    joins: Ints  # for each of those, the option of its join on the same machine


def levels_of(problem: Problem) -> list[Level]:
    assembly, count = problem.assembly, len(problem.job)
    operation = np.repeat(np.arange(count), np.diff(problem.first_option))
    before: np.ndarray
    if assembly is None:
        depth = np.arange(count) - problem.first_operation[problem.job]
        after = np.flatnonzero(depth)
        before, join = after - 1, np.full(count, -1)
    else:
        depth, join = _depths(assembly), assembly.join
        before, after = assembly.before, np.repeat(np.arange(count), np.diff(assembly.first_before))
    deliveries = np.flatnonzero(join[operation] >= 0)
    joins = deliveries + (problem.first_option[join] - problem.first_option[:-1])[operation[deliveries]]
    is_free, levels = free_jobs(problem)[problem.job[after]], depth.max(initial=0) + 1

    def by_level(operations: np.ndarray) -> list[np.ndarray]:
        sizes = np.bincount(depth[operations], minlength=levels)
        return np.split(np.argsort(depth[operations], kind="stable"), sizes.cumsum()[:-1])

    def choices(operations: np.ndarray) -> Ints:
        first, end = problem.first_option[operations], problem.first_option[operations + 1]
        return np.asarray(np.minimum(first + np.arange((end - first).max(initial=1))[:, None], end - 1))

    return [
        Level(options, choices(before[links]), choices(after[links]), is_free[links], deliveries[parts], joins[parts])
        for options, links, parts in zip(by_level(operation), by_level(after), by_level(operation[joins]), strict=True)
    ]


def _depths(assembly: Assembly) -> np.ndarray:
    """[operation]: the most operations that come before it in a row, through its job and its parts."""
    first, before, depths = assembly.first_before.tolist(), assembly.before.tolist(), [0] * len(assembly.join)
    for operation, join in enumerate(assembly.join.tolist()):
        for earlier in before[first[operation] : first[operation + 1]]:
            depths[operation] = max(depths[operation], depths[earlier] + 1)
        if join >= 0:
            depths[join] = max(depths[join], depths[operation] + 1)
    return np.array(depths)
