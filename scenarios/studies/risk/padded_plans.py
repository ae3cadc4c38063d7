"""Other good schedules, planned with padded times. They keep slack where the times are least certain."""

import math
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from random import Random
from statistics import fmean, pstdev
from typing import Any

from lineless_base import InputError
from lineless_base.checks import LARGEST_NUMBER
from optimizers.model.initial_state import state_after
from optimizers.solving import DEFAULT_TIME_LIMIT, solve
from twin.domain import Fleet, InvalidScheduleError, Job, Operation, Run, Schedule, Shop, Variation
from twin.domain.distributions import draw_factor
from twin.domain.disturbances import applying_to
from twin.domain.jobs import on_machine
from twin.domain.schedule import SolverInfo
from twin.domain.shop import ACCELERATION_KEYS
from twin.running import validate

# For each search, the standard deviations by which it pads the times.
CAUTIONS = (1.0, 0.0, 2.0, 0.5, 0.0, 1.0, 0.5, 1.5, 0.3, 3.0, 1.0)

_DRAWS = 400
# Even where all times are equally doubtful, plans must come out different.
_JITTER = 0.5


def alternatives(
    shop: Shop, plain: Schedule, seed: int, count: int, until: float, search: dict[str, Any]
) -> Iterator[Schedule]:
    """Valid schedules that differ from each other. Every other one grows out of the plain one."""
    from optimizers.model.warm_start import retime_schedule

    search = {key: value for key, value in search.items() if key not in ("initial", "progress", "notify")}
    if search.get("solver") != "classic-ga":  # An exact solver takes longer to start than these searches have.
        search["solver"] = "ga"
    if search.get("generations"):
        search["generations"] = math.ceil(search["generations"] / 4)
    certain = replace(shop, disturbances=shop.disturbances.certain())
    seen, longest = {_decisions(plain)}, 0.0
    for number, caution in enumerate(CAUTIONS):
        now, own_seed = time.perf_counter(), seed + number + 1
        if until - now <= longest or len(seen) > count:
            return
        seconds = (until - now) / min(len(CAUTIONS) - number, count + 2 - len(seen))
        if seconds == math.inf and search.get("generations") is None:
            seconds = DEFAULT_TIME_LIMIT / len(CAUTIONS)
        with suppress(InvalidScheduleError, InputError):  # A padded move may be too long for any shift.
            start = None if number % 2 else plain
            found = solve(_padded(shop, caution, own_seed), time_limit=seconds, seed=own_seed, initial=start, **search)
            assert found.solver is not None
            if found.solver.stopped == "interrupt":
                raise KeyboardInterrupt
            schedule = retime_schedule(shop, state_after(shop), found)
            if _decisions(schedule) not in seen:
                seen.add(_decisions(schedule))
                verdict = validate(certain, schedule, traffic=search["traffic"])
                if verdict.valid:
                    yield replace(schedule, solver=with_run(found.solver, verdict.run))
        longest = time.perf_counter() - now if seconds < math.inf else 0.0


def with_run(info: SolverInfo, run: Run | None) -> SolverInfo:
    """With what a schedule gives in this run, which has nothing random."""
    value = run.value if run and info.objective else None
    return replace(info, expected_makespan=run.makespan if run else None, expected_value=value)


def _decisions(schedule: Schedule) -> frozenset[object]:
    return frozenset([*schedule.operations, *schedule.moves])


def _padded(shop: Shop, caution: float, seed: int) -> Shop:
    """Each operation takes its mean time with repairs, plus about `caution` standard deviations.

    The time for all pieces varies as one. A set-up does not vary, and only waits for repairs.
    """
    random, given = Random(seed), shop.disturbances

    def moments(rules: list[Variation], least: float) -> tuple[float, float]:
        draws = [max(least, draw_factor(rules[-1], random)) for _ in range(_DRAWS)] if rules else [1.0]
        return fmean(draws), pstdev(draws)

    def repairs(name: str, group: str) -> tuple[float, float]:
        """The mean and the variance of the repair time for each unit of work."""
        rates = [(each.mtbf, each.mttr) for each in applying_to(given.failures, name, group) if each.mtbf and each.mttr]
        return sum(mttr / mtbf for mtbf, mttr in rates), sum(2 * mttr**2 / mtbf for mtbf, mttr in rates)

    uncertainty = {
        name: (*moments(applying_to(given.processing, name, "machines"), 0.0), *repairs(name, "machines"))
        for name in shop.machines
    }

    def padded_time(machine: str, work: float) -> float:
        mean, spread, downtime, variance = uncertainty[machine]
        deviation = math.sqrt((work * spread * (1 + downtime)) ** 2 + work * mean * variance)
        padded = work * mean * (1 + downtime) + caution * deviation * random.uniform(1 - _JITTER, 1 + _JITTER)
        return min(padded, LARGEST_NUMBER)

    def padded_setup(machine: str, time: float) -> float:
        return min(time * (1 + uncertainty[machine][2]), LARGEST_NUMBER) if machine in uncertainty else time

    def pad(job: Job, step: Operation) -> Operation:
        options = {machine: padded_time(machine, work) for machine, work in step.work(job.quantity).items()}
        setups = {machine: padded_setup(machine, on_machine(step.setup, machine)) for machine in options}
        return replace(step, options=options, time_per_piece=0.0, setup=setups)

    machines = {}
    for name, own in shop.machine_settings.items():
        table = {one: {to: padded_setup(name, row[to]) for to in row} for one, row in own.changeovers.items()}
        machines[name] = replace(own, changeovers=table)

    # AMRs that are alike stay alike, which the solvers are quicker for.
    slowness: dict[object, float] = {}
    factors = []
    for name in shop.fleet.names:
        rules = applying_to(given.travel, name, "amrs")[-1:]
        kind = tuple(rules)
        if kind not in slowness:
            slowness[kind] = moments(rules, 1.0)[0]
        factors.append(slowness[kind] * (1 + repairs(name, "amrs")[0]))
    jobs = [replace(job, operations=[pad(job, step) for step in job.operations]) for job in shop.jobs]
    return replace(shop, jobs=jobs, fleet=_slowed(shop.fleet, factors), machine_settings=machines)


def _slowed(fleet: Fleet, factors: list[float]) -> Fleet:
    """The fleet whose drives take longer by a factor for each AMR. The limits that all AMRs share get the mean."""
    speeds = [speed / factor for speed, factor in zip(fleet.speeds.values(), factors, strict=True)]
    mean = fmean(factors)
    divisors = {"turn_rate": mean} | dict.fromkeys(ACCELERATION_KEYS, mean**2)
    limits = {key: getattr(fleet, key) / divisor for key, divisor in divisors.items() if getattr(fleet, key)}
    return replace(fleet, speed=speeds, **limits)
