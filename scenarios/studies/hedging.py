"""Shops whose times allow for bad luck. Plans made for them keep slack where the real shop is least dependable."""

import math
from dataclasses import replace
from random import Random
from statistics import fmean, pstdev

from layouts.checks import LARGEST_NUMBER
from optimizers.adoption import adopt
from optimizers.building import build_problem
from optimizers.outset import start_after
from optimizers.timetable import to_schedule
from twin.disturbances import Variation, rules_for
from twin.execution.chance import factor
from twin.schedule import Schedule
from twin.shop import Operation, Shop

_DRAWS = 400
# Even where all times are equally doubtful, plans must come out different.
_JITTER = 0.5


def hedged(shop: Shop, caution: float, seed: int) -> Shop:
    """Each operation takes its mean time with repairs, plus about `caution` standard deviations."""
    random, given = Random(seed), shop.disturbances

    def moments(rules: list[Variation], least: float) -> tuple[float, float]:
        draws = [max(least, factor(rules[-1], random)) for _ in range(_DRAWS)] if rules else [1.0]
        return fmean(draws), pstdev(draws)

    def repairs(name: str, group: str) -> tuple[float, float]:
        """Their mean and variance for each unit of work."""
        rates = [(each.mtbf, each.mttr) for each in rules_for(given.failures, name, group) if each.mtbf and each.mttr]
        return sum(mttr / mtbf for mtbf, mttr in rates), sum(2 * mttr**2 / mtbf for mtbf, mttr in rates)

    luck = {
        name: (*moments(rules_for(given.processing, name, "machines"), 0.0), *repairs(name, "machines"))
        for name in shop.machines
    }

    def allowed(machine: str, time: float) -> float:
        mean, spread, downtime, variance = luck[machine]
        deviation = math.sqrt((time * spread * (1 + downtime)) ** 2 + time * mean * variance)
        padded = time * mean * (1 + downtime) + caution * deviation * random.uniform(1 - _JITTER, 1 + _JITTER)
        return min(padded, LARGEST_NUMBER)

    def hedge(step: Operation) -> Operation:
        return Operation({machine: allowed(machine, time) for machine, time in step.options.items()})

    # AMRs that are alike stay alike, which the solvers are quicker for.
    slowness: dict[object, float] = {}
    speeds = []
    for name, speed in shop.fleet.speeds.items():
        rules = rules_for(given.travel, name, "amrs")[-1:]
        if (kind := tuple(rules)) not in slowness:
            slowness[kind] = moments(rules, 1.0)[0]
        speeds.append(speed / slowness[kind] / (1 + repairs(name, "amrs")[0]))
    jobs = [replace(job, operations=[hedge(step) for step in job.operations]) for job in shop.jobs]
    return replace(shop, jobs=jobs, fleet=replace(shop.fleet, speed=speeds))


def retimed(shop: Shop, schedule: Schedule) -> Schedule:
    """The same decisions, with this shop's times."""
    start = start_after(shop)
    problem = build_problem(shop, start)
    return to_schedule(shop, problem, adopt(shop, problem, start, schedule), start)
