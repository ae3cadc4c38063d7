"""Choosing among good schedules by how they run on a bad day."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from layouts import checks
from layouts.errors import InputError
from optimizers.solving import DEFAULT_TIME_LIMIT, solve
from scenarios.policies import load_policy
from scenarios.studies.replicating import SEEDS_APART, Trial, is_random, seeds_of
from scenarios.studies.risk import Risk, check_percentile
from twin.replication import Outcome
from twin.schedule import TOLERANCE, Schedule
from twin.shop import Shop
from twin.simulation import validate
from twin.verdict import InvalidScheduleError

# Shares of the time limit: for the plain search, and by when the other searches and the choice must be over.
_PLAIN, _SEARCHED, _CHOSEN, _REPORTED = 0.35, 0.6, 0.85, 0.97
_CAUTIONS = (0.0, 1.0, 0.5, 2.0, 0.3, 1.0, 0.5, 1.5, 0.7, 3.0, 1.0)
# Each round of the choice: how many schedules take part, and with how many times the replications.
_ROUNDS = ((len(_CAUTIONS) + 1, 0.5), (5, 1.0), (3, 2.0))
_FEWEST_REPORTED = 5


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

    plain = solve(shop, time_limit=limit * (_PLAIN if is_random(shop) else _REPORTED), seed=seed, **search)
    assert plain.solver is not None
    began = time.monotonic() - (plain.solver.seconds or 0.0)  # which leaves out compiling, as `solve` does
    entries, finished = [_Entry(shop, plain, traffic)], False
    if is_random(shop) and plain.solver.stopped != "interrupt":
        with suppress(KeyboardInterrupt):
            others = _alternatives(shop, plain, seed, began + _SEARCHED * limit, search)
            entries.extend(_Entry(shop, schedule, traffic) for schedule in others)
            _race(entries, percentile, fresh, began + _CHOSEN * limit)
            finished = True
    else:
        finished = plain.solver.stopped != "interrupt"

    chosen = entries[0].schedule
    finalists = [_Entry(shop, schedule, traffic) for schedule in ([plain] if chosen is plain else [chosen, plain])]
    needed = fresh if is_random(shop) else fresh[:1]
    _run(finalists, needed[:_FEWEST_REPORTED], math.inf)
    with suppress(KeyboardInterrupt):
        _run(finalists, needed[_FEWEST_REPORTED:], began + _REPORTED * limit if finished else 0.0)
    count = min(len(each.outcomes) for each in finalists)
    risks = [each.trial.risk(each.outcomes[:count], fresh, deadline) for each in finalists]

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
        self.schedule, self.trial = schedule, Trial(shop, schedule, load_policy("keep-order"), traffic)
        self.outcomes: list[Outcome] = []


def _alternatives(shop: Shop, plain: Schedule, seed: int, until: float, search: dict[str, Any]) -> Iterator[Schedule]:
    """Valid schedules that differ from each other. Every other one grows out of the plain one."""
    from scenarios.studies.hedging import hedged, retimed

    search = {key: value for key, value in search.items() if key not in ("initial", "progress", "notify")}
    if search.get("solver") != "classic-ga":  # An exact solver takes longer to start than these searches have.
        search["solver"] = "ga"
    if search.get("generations"):
        search["generations"] = -(-search["generations"] // 4)
    certain = replace(shop, disturbances=shop.disturbances.certain())
    seen, longest = {_decisions(plain)}, 0.0
    for number, caution in enumerate(_CAUTIONS):
        now, own_seed = time.monotonic(), seed + number + 1
        if until - now <= longest:
            return
        seconds = (until - now) / (len(_CAUTIONS) - number)
        if seconds == math.inf and search.get("generations") is None:
            seconds = DEFAULT_TIME_LIMIT / len(_CAUTIONS)
        with suppress(InvalidScheduleError):
            start = None if number % 2 else plain
            found = solve(hedged(shop, caution, own_seed), time_limit=seconds, seed=own_seed, initial=start, **search)
            assert found.solver is not None
            if found.solver.stopped == "interrupt":
                raise KeyboardInterrupt
            schedule = retimed(shop, found)
            if (decisions := _decisions(schedule)) not in seen:
                seen.add(decisions)
                if (verdict := validate(certain, schedule, traffic=search["traffic"])).valid:
                    expected = verdict.run.makespan if verdict.run else None
                    yield replace(schedule, solver=replace(found.solver, expected_makespan=expected))
        longest = time.monotonic() - now if seconds < math.inf else 0.0


def _decisions(schedule: Schedule) -> frozenset[object]:
    return frozenset([*schedule.operations, *schedule.moves])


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


def _run(entries: Sequence[_Entry], seeds: range, until: float) -> None:
    """Seed by seed, so that all have met the same luck whenever the time is up."""
    if not seeds or time.monotonic() >= until:
        return
    for outcomes in zip(*(entry.trial.outcomes(seeds) for entry in entries), strict=True):
        for entry, outcome in zip(entries, outcomes, strict=True):
            entry.outcomes.append(outcome)
        if time.monotonic() >= until:
            return
