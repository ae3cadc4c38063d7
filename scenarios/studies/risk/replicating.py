"""Running a schedule or a policy with many seeds, in batches that any worker can take."""

import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from lineless_base import LinelessError, checks
from optimizers.solving import worker_count
from scenarios.control.policies import Policy, load_policy, policy_outcomes
from scenarios.studies.risk.distribution import Risk
from scenarios.studies.workers.driver import Coroutine, WorkItem, drive
from scenarios.studies.workers.pools import Failed, LocalPool
from twin.analysis.outcome import Outcome
from twin.domain import Schedule, Shop
from twin.domain.objective import makespan_of, value_of

MOST_REPLICATIONS = 100_000
MOST_SEED = 2**32
SEEDS_APART = 1_000_000

# Below this much work, starting workers takes longer than they save.
_SECONDS_WORTH_SHARING = 3.0
_SECONDS_TO_JUDGE = 0.2
_OPERATIONS_PER_BATCH = 10_000
_SLOWER_IN_TRAFFIC = 20

Record = dict[str, Any]  # an Outcome, as JSON holds it


def seeds_of(seed: int, replications: int) -> range:
    """Studies with different seeds share no replication, and a longer study begins with the shorter one's."""
    first = checks.whole(seed, "the seed", 0, MOST_SEED) * SEEDS_APART
    return range(first, first + checks.whole(replications, "the number of replications", 1, MOST_REPLICATIONS))


def is_random(shop: Shop) -> bool:
    return shop.disturbances != shop.disturbances.certain()


@dataclass(frozen=True)
class Replicator:
    """Runs replications. It holds all that they depend on, but for their seeds."""

    shop: Shop
    schedule: Schedule | None
    policy: Policy
    traffic: bool

    def outcomes(self, seeds: Iterable[int]) -> Iterable[Outcome]:
        return policy_outcomes(self.shop, self.schedule, self.policy, seeds, traffic=self.traffic)

    def records(self, seeds: Iterable[int]) -> list[Record]:
        return [_record(each) for each in self.outcomes(seeds)]

    def batches(self, seeds: range) -> list[range]:
        """Split the seeds that must be run. The split depends on the work alone, so a resumed sweep repeats it."""
        if not is_random(self.shop):
            return [seeds[:1]]
        slowness = _SLOWER_IN_TRAFFIC if self.traffic or not self.policy.keeps_order else 1
        operations = sum(len(job.operations) for job in self.shop.jobs)
        size = max(1, _OPERATIONS_PER_BATCH // (operations * slowness))
        return [seeds[start : start + size] for start in range(0, len(seeds), size)]

    def risk(self, outcomes: Sequence[Outcome], seeds: range, deadline: float | None) -> Risk:
        random = is_random(self.shop)
        if not random:
            outcomes = [replace(outcomes[0], seed=seed) for seed in seeds]
        shop, plan = self.shop, self.schedule
        return Risk(
            outcomes,
            None if plan is None else makespan_of(shop, plan.operations, plan.moves),
            deadline,
            random,
            objective=shop.objective,
            planned_value=None if plan is None else value_of(shop, plan.operations, plan.moves),
            due_dates=dict(shop.due_dates),
            clock=shop.clock,
        )


def replicate(
    shop: Shop,
    schedule: Schedule | None,
    replications: int = 100,
    *,
    deadline: float | None = None,
    traffic: bool = False,
    policy: str | Callable[..., Any] | Policy = "keep-order",
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Risk:
    """Simulate a schedule many times, each time with other draws of the shop's disturbances.

    Args:
        shop: The shop, with its disturbances.
        schedule: The plan to follow, or None for a policy that needs none.
        replications: How many runs to make.
        deadline: The time by which all jobs should be done, in the shop's unit of time.
        traffic: Whether the AMRs have a size, and so share lanes and docks.
        policy: How the shop is run, as for `run_policy`.
        seed: The seed of the study. Replication i, counted from 0, has the seed 1,000,000 * seed + i.
        workers: How many processes to use, by default one for each core. The result is the same for any number.
        progress: Called with the number of replications that are done, and the number of all.

    Returns:
        The distribution of the makespan and of the objective, each order's chance of being on time, and the causes of
        delay.

    Raises:
        InputError: If an argument is out of range, or the policy is unknown or lacks its schedule.
        InvalidScheduleError: If the schedule cannot be executed even without disturbances.
    """
    seeds, workers = seeds_of(seed, replications), worker_count(workers)
    deadline = None if deadline is None else checks.non_negative(deadline, "the deadline")
    chosen = load_policy(policy)
    replicator = Replicator(shop, schedule if chosen.needs_plan else None, chosen, traffic)
    needed = seeds if is_random(shop) else seeds[:1]
    tell = progress or (lambda done, total: None)

    outcomes: list[Outcome] = []
    began = time.perf_counter()
    for outcome in replicator.outcomes(needed):
        outcomes.append(outcome)
        tell(len(outcomes), len(needed))
        spent, rest = time.perf_counter() - began, needed[len(outcomes) :]
        to_come = spent / len(outcomes) * len(rest)
        if min(workers, len(rest)) > 1 and spent > _SECONDS_TO_JUDGE and to_come > _SECONDS_WORTH_SHARING:
            outcomes.extend(
                _run_on_workers(replicator, rest, workers, lambda done: tell(len(outcomes) + done, len(needed)))
            )
            break
    return replicator.risk(outcomes, seeds, deadline)


def _run_on_workers(replicator: Replicator, seeds: range, workers: int, tell: Callable[[int], None]) -> list[Outcome]:
    outcomes: list[Outcome] = []

    def run_batch(batch: range) -> Coroutine:
        [result] = yield [WorkItem(partial(replicator.records, batch))]
        if isinstance(result, Failed):
            raise LinelessError(f"the replications from seed {batch[0]} on failed: {result.cause}")
        outcomes.extend(map(outcome_from, result))
        tell(len(outcomes))

    with closing(LocalPool(workers)) as pool:
        drive(map(run_batch, replicator.batches(seeds)), pool)
    return sorted(outcomes, key=lambda each: each.seed)


def _record(outcome: Outcome) -> Record:
    parts = {name: dict(getattr(outcome, name)) for name in ("delay", "machines", "amrs", "late", "setups")}
    return vars(outcome) | parts | {"critical": sorted(outcome.critical)}


def outcome_from(record: Record) -> Outcome:
    return Outcome(**record | {"critical": frozenset(record["critical"])})
