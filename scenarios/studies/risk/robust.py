"""Choosing among good schedules by how they run on a bad day."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from itertools import pairwise
from statistics import median
from typing import Any

from lineless_base import InputError, checks
from optimizers.solving import seconds_allowed, solve
from scenarios.control.policies import load_policy
from scenarios.studies.risk.distribution import Risk, check_percentile
from scenarios.studies.risk.padded_plans import CAUTIONS, alternatives
from scenarios.studies.risk.replicating import SEEDS_APART, Replicator, is_random, seeds_of
from twin.analysis.outcome import Outcome
from twin.domain import TOLERANCE, Schedule, Shop
from twin.domain.objective import value_of

# Shares of the time limit: for the plain search, for the other searches, and for all of it.
_PLAIN_SHARE, _OTHERS_SHARE, _WHOLE_SHARE = 0.3, 0.2, 0.97
# Of the time after the plain search, at most this share goes to the runs on fresh seeds.
_REPORT_SHARE = 0.35
# With fewer runs for each candidate, the choice would be a matter of chance.
_RUNS_PER_CANDIDATE = 40
# Each round of the choice: how many schedules take part, and with how many times the replications.
_ROUNDS = ((len(CAUTIONS) + 1, 0.5), (5, 1.0), (3, 2.0))
_FEWEST_RUNS = 5


@dataclass(frozen=True)
class RobustRisk(Risk):
    """The risk of the chosen schedule, measured on seeds that had no part in the choice.

    Args:
        percent: The percentile of the objective by which the schedule was chosen, from 0 to 100.
        candidates: How many schedules it was chosen from.
        plain: The risk of the schedule that `solve` gives, on the same seeds.
    """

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
    """Among several good schedules, find the one whose objective, as simulated, has the lowest percentile.

    The schedule that `solve` gives is among the candidates. Ctrl-C returns the best so far.

    Args:
        shop: The shop, with its disturbances.
        percentile: The percentile to minimise, up to 100. With 90, only one run in ten is worse.
        replications: How many runs a schedule is judged by.
        deadline: A time in the shop's unit of time, for the risk's chance of meeting it. It does not steer the choice.
        time_limit: Wall-clock seconds for all searches and runs together: by default 10, or no limit with
            `generations`. On a large shop it may allow fewer candidates and replications.
        seed: The seed of the searches and of the disturbances.
        traffic: Whether the AMRs have a size, and so share lanes and docks.
        **search: Other keywords of `solve`.

    Returns:
        The schedule and its `Risk`, on seeds that had no part in the choice. The risk also has `percent`, the number
        of `candidates`, and as `plain` the risk of the schedule from `solve`.

    Raises:
        InputError: If an argument is out of range, or `initial` is a rescheduled plan.
    """
    percentile, fresh = check_percentile(percentile), seeds_of(seed, replications)
    if 0 < percentile < 1:
        raise InputError(f"the percentile is in per cent, such as 90, but is {percentile:g}")
    deadline = None if deadline is None else checks.non_negative(deadline, "the deadline")
    if getattr(search.get("initial"), "rescheduled_at", None) is not None:
        raise InputError("a robust search cannot start from a rescheduled plan")
    limit = seconds_allowed(time_limit, search.get("generations"))
    search["traffic"] = traffic

    plain = solve(shop, time_limit=limit * (_PLAIN_SHARE if is_random(shop) else _WHOLE_SHARE), seed=seed, **search)
    assert plain.solver is not None
    began = time.perf_counter() - (plain.solver.seconds or 0.0)  # which leaves out compiling, as `solve` does
    end = began + _WHOLE_SHARE * limit
    needed = fresh if is_random(shop) else fresh[:1]
    baseline = _Candidate(shop, plain, traffic)  # runs on the fresh seeds, which the result reports
    candidates = [_Candidate(shop, plain, traffic)]  # run on other seeds, which decide the choice
    run_seconds = _run([baseline], needed[:_FEWEST_RUNS], math.inf)
    finalists, finished = [baseline], False
    with suppress(KeyboardInterrupt):
        if plain.solver.stopped == "interrupt":
            raise KeyboardInterrupt
        now = time.perf_counter()
        chosen_by = end - min(2 * len(needed) * run_seconds, _REPORT_SHARE * max(0.0, end - now))
        searched_by, count = now + _OTHERS_SHARE * limit, len(CAUTIONS)
        if limit < math.inf:
            count = min(count, int((chosen_by - searched_by) / max(run_seconds, 1e-9) / _RUNS_PER_CANDIDATE) - 1)
        if is_random(shop) and count > 0:
            others = alternatives(shop, plain, seed, count, searched_by, search)
            candidates.extend(_Candidate(shop, schedule, traffic) for schedule in others)
            _race(candidates, percentile, fresh, chosen_by)
        if candidates[0].schedule is not plain:
            winner = _Candidate(shop, candidates[0].schedule, traffic)
            _run([winner], needed[:_FEWEST_RUNS], math.inf)
            finalists = [winner, baseline]
        _run(finalists, needed[_FEWEST_RUNS:], end)
        finished = True
    chosen, runs = finalists[0].schedule, min(len(each.outcomes) for each in finalists)
    risks = [each.replicator.risk(each.outcomes[:runs], fresh, deadline) for each in finalists]

    bound, value = plain.solver.lower_bound, value_of(shop, chosen.operations, chosen.moves)
    info = replace(
        plain.solver,
        status="optimal" if bound is not None and value <= bound + TOLERANCE else "feasible",
        value=value if plain.solver.objective else None,
        expected_value=chosen.solver.expected_value if chosen.solver else None,
        seconds=time.perf_counter() - began,
        stopped=plain.solver.stopped if finished else "interrupt",
        expected_makespan=chosen.solver.expected_makespan if chosen.solver else None,
    )
    if chosen is not plain:
        info = replace(info, stopped="finished" if finished else "interrupt", convergence=())
    own = {each.name: getattr(risks[0], each.name) for each in fields(Risk)}
    risk = RobustRisk(**own, percent=percentile, candidates=len(candidates), plain=risks[-1])
    return replace(chosen, solver=info), risk


class _Candidate:
    def __init__(self, shop: Shop, schedule: Schedule, traffic: bool) -> None:
        self.schedule = schedule
        self.replicator = Replicator(shop, schedule, load_policy("keep-order"), traffic)
        self.outcomes: list[Outcome] = []


def _race(candidates: list[_Candidate], percentile: float, fresh: range, until: float) -> None:
    """Sort the candidates, the best first. The plain one stays in to the end, and wins a tie."""
    plain, first = candidates[0], fresh.start + SEEDS_APART // 2

    def score(candidate: _Candidate) -> tuple[float, float, bool]:
        risk = Risk(candidate.outcomes, objective=candidate.replicator.shop.objective)
        mean = math.inf if risk.mean_value is None else risk.mean_value
        return risk.value_percentile(percentile), mean, candidate is not plain

    for number, (count, times) in enumerate(_ROUNDS if len(candidates) > 1 else ()):
        racing = [plain, *[each for each in candidates if each is not plain][: count - 1]]
        now, seeds = time.perf_counter(), range(first + len(plain.outcomes), first + math.ceil(times * len(fresh)))
        _run(racing, seeds, now + (until - now) / (len(_ROUNDS) - number))
        if plain.outcomes:
            candidates[:] = [*sorted(racing, key=score), *(each for each in candidates if each not in racing)]


def _run(candidates: Sequence[_Candidate], seeds: range, until: float) -> float:
    """Replicate seed by seed, so that all have met the same disturbances whenever the time is up.

    Returns the seconds for a seed. That is the median, since the first also pays for loading and preparing the model.
    """
    clock = [time.perf_counter()]  # On Windows, time.monotonic ticks every 16 ms, which is longer than many runs.
    if seeds and clock[0] < until:
        by_seed = zip(*(candidate.replicator.outcomes(seeds) for candidate in candidates), strict=True)
        for done, outcomes in enumerate(by_seed, 1):
            for candidate, outcome in zip(candidates, outcomes, strict=True):
                candidate.outcomes.append(outcome)
            now = time.perf_counter()
            clock.append(now)
            if now + (now - clock[0]) / done >= until:
                break
    return median([end - start for start, end in pairwise(clock)] or [0.0])
