"""Choosing among good schedules by how they run on a bad day."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise
from statistics import median
from typing import Any

from lineless_base import checks
from lineless_base.errors import InputError
from optimizers.solving import DEFAULT_TIME_LIMIT, solve
from scenarios.control.policies import load_policy
from scenarios.studies.risk.distribution import Risk, check_percentile
from scenarios.studies.risk.padded_plans import CAUTIONS, alternatives
from scenarios.studies.risk.replicating import SEEDS_APART, Replicator, is_random, seeds_of
from twin.analysis.outcome import Outcome
from twin.domain.schedule import TOLERANCE, Schedule
from twin.domain.shop import Shop

# Shares of the time limit: for the plain search, for the other searches, and for all of it.
_PLAIN, _OTHERS, _ALL = 0.3, 0.2, 0.97
# Of the time after the plain search, at most this share goes to the runs on fresh seeds.
_REPORT = 0.35
# With fewer runs for each candidate, the choice would be one of luck.
_RUNS_PER_CANDIDATE = 40
# Each round of the choice: how many schedules take part, and with how many times the replications.
_ROUNDS = ((len(CAUTIONS) + 1, 0.5), (5, 1.0), (3, 2.0))
_FEWEST_RUNS = 5


@dataclass(frozen=True)
class RobustRisk(Risk):
    """The chosen schedule on seeds that had no part in the choice, and the `plain` schedule on the same seeds."""

    percent: float = 90.0
    candidates: int = 1
    plain: Risk | None = field(default=None, repr=False)


def solve_robust(
    shop: Shop,
    *,
    percentile: float = 90,
    replications: int = 200,
    deadline: float | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    traffic: bool = False,
    **search: Any,
) -> tuple[Schedule, RobustRisk]:
    """Among several good schedules, find the one whose simulated makespan has the lowest `percentile`.

    The other keywords are those of `solve`, whose own schedule is among the candidates. The time limit covers all of
    it, so on a large shop there may be fewer candidates and replications. Ctrl-C returns the best so far.
    """
    percentile, fresh = check_percentile(percentile), seeds_of(seed, replications)
    if 0 < percentile < 1:
        raise InputError(f"the percentile is in per cent, such as 90, but is {percentile:g}")
    deadline = None if deadline is None else checks.non_negative(deadline, "the deadline")
    if getattr(search.get("initial"), "rescheduled_at", None) is not None:
        raise InputError("a robust search cannot start from a rescheduled plan")
    if time_limit is None:
        time_limit = DEFAULT_TIME_LIMIT if search.get("generations") is None else math.inf
    limit = time_limit if time_limit == math.inf else checks.positive(time_limit, "the time limit")
    search |= {"traffic": traffic}

    plain = solve(shop, time_limit=limit * (_PLAIN if is_random(shop) else _ALL), seed=seed, **search)
    assert plain.solver is not None
    began = time.monotonic() - (plain.solver.seconds or 0.0)  # which leaves out compiling, as `solve` does
    end, needed = began + _ALL * limit, fresh if is_random(shop) else fresh[:1]
    baseline, entries = _Entry(shop, plain, traffic), [_Entry(shop, plain, traffic)]
    cost = _run([baseline], needed[:_FEWEST_RUNS], math.inf)
    finalists, finished = [baseline], False
    with suppress(KeyboardInterrupt):
        if plain.solver.stopped == "interrupt":
            raise KeyboardInterrupt
        now = time.monotonic()
        chosen_by = end - min(2 * len(needed) * cost, _REPORT * max(0.0, end - now))
        searched_by, count = now + _OTHERS * limit, len(CAUTIONS)
        if limit < math.inf:
            count = min(count, int((chosen_by - searched_by) / max(cost, 1e-9) / _RUNS_PER_CANDIDATE) - 1)
        if is_random(shop) and count > 0:
            others = alternatives(shop, plain, seed, count, searched_by, search)
            entries.extend(_Entry(shop, schedule, traffic) for schedule in others)
            _race(entries, percentile, fresh, chosen_by)
        if entries[0].schedule is not plain:
            _run([winner := _Entry(shop, entries[0].schedule, traffic)], needed[:_FEWEST_RUNS], math.inf)
            finalists = [winner, baseline]
        _run(finalists, needed[_FEWEST_RUNS:], end)
        finished = True
    chosen, runs = finalists[0].schedule, min(len(each.outcomes) for each in finalists)
    risks = [each.trial.risk(each.outcomes[:runs], fresh, deadline) for each in finalists]

    bound = plain.solver.lower_bound or 0.0
    assert chosen.makespan is not None
    info = replace(
        plain.solver,
        status="optimal" if chosen.makespan <= bound + TOLERANCE else "feasible",
        seconds=time.monotonic() - began,
        stopped=plain.solver.stopped if finished else "interrupt",
        expected_makespan=chosen.solver.expected_makespan if chosen.solver else None,
    )
    if chosen is not plain:
        info = replace(info, stopped="finished" if finished else "interrupt", convergence=())
    own = risks[0]
    risk = RobustRisk(own.outcomes, own.planned_makespan, deadline, own.random, percentile, len(entries), risks[-1])
    return replace(chosen, solver=info), risk


class _Entry:
    def __init__(self, shop: Shop, schedule: Schedule, traffic: bool) -> None:
        self.schedule, self.trial = schedule, Replicator(shop, schedule, load_policy("keep-order"), traffic)
        self.outcomes: list[Outcome] = []


def _race(entries: list[_Entry], percentile: float, fresh: range, until: float) -> None:
    """Sort the entries, the best first. The plain one stays in to the end, and wins a tie."""
    plain, first = entries[0], fresh.start + SEEDS_APART // 2

    def score(entry: _Entry) -> tuple[float, float, bool]:
        risk = Risk(entry.outcomes)
        return risk.percentile(percentile), math.inf if risk.mean is None else risk.mean, entry is not plain

    for number, (count, times) in enumerate(_ROUNDS if len(entries) > 1 else ()):
        field = [plain, *[entry for entry in entries if entry is not plain][: count - 1]]
        now, seeds = time.monotonic(), range(first + len(plain.outcomes), first + math.ceil(times * len(fresh)))
        _run(field, seeds, now + (until - now) / (len(_ROUNDS) - number))
        if plain.outcomes:
            entries[:] = [*sorted(field, key=score), *(entry for entry in entries if entry not in field)]


def _run(entries: Sequence[_Entry], seeds: range, until: float) -> float:
    """Seed by seed, so that all have met the same luck whenever the time is up.

    Returns the seconds for a seed. That is the median, since the first also pays for loading and preparing the model.
    """
    clock = [time.monotonic()]
    if seeds and clock[0] < until:
        for done, outcomes in enumerate(zip(*(entry.trial.outcomes(seeds) for entry in entries), strict=True), 1):
            for entry, outcome in zip(entries, outcomes, strict=True):
                entry.outcomes.append(outcome)
            clock.append(now := time.monotonic())
            if now + (now - clock[0]) / done >= until:
                break
    return median([end - start for start, end in pairwise(clock)] or [0.0])
