"""Plans from a dispatch rule with weights, and the tuning of those weights to one shop."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from optimizers.heuristics.general.improving import listing_of, with_moves
from optimizers.heuristics.general.kernels.dispatching import dispatch
from optimizers.heuristics.general.kernels.draft import APART, NO_MOVES
from optimizers.heuristics.general.kernels.queues import HELD, UNDER_WAY, Priorities, Queues
from optimizers.heuristics.population import log_scale
from optimizers.heuristics.workload import least_times, machine_demand, work_left
from optimizers.model.decoder import new_plan
from optimizers.model.general_placing import new_state
from optimizers.model.problem import (
    LATE_JOBS,
    MAKESPAN,
    MAX_LATENESS,
    TARDINESS,
    Floats,
    Orders,
    Plan,
    Problem,
    copies,
    floats,
    ints,
)
from optimizers.model.scoring import Score

_GENES = 15
_BATCH = 8  # rules that are tried at once, whatever the number of cores
_RANDOM_BATCHES = 4


class Rule(NamedTuple):
    genes: Floats  # the weights, each from 0 to 1
    bonus: Floats  # [order]: added to its priority


class Dispatched(NamedTuple):
    score: Score
    rule: Rule
    plan: Plan  # with a move and an operation for each task, but not yet in the form of `Dispatcher.plan`
    done: Floats  # [order]


class Dispatcher:
    def __init__(self, problem: Problem, orders: Orders) -> None:
        self.problem, self.orders, self._listing = problem, orders, listing_of(problem)
        least = least_times(problem)
        self.scale = float(least[least > 0].mean()) if least.any() else 1.0
        self._order = orders.job_order[problem.job]
        self._work_left = work_left(problem, least)
        moves = problem.loaded[np.isfinite(problem.loaded) & (problem.loaded > 0)]
        self._move = float(moves.mean()) if moves.size else 0.0
        self._lead = work_left(problem, least + self._move)
        # All lots of an order must be done before it counts.
        is_product = orders.assembly.join[problem.first_operation[1:] - 1] < 0
        lots = np.bincount(orders.job_order[is_product], minlength=len(orders.due))[self._order]
        self._log_time, self._log_left = np.log(least + 0.1 * self.scale), np.log(lots * self._work_left + self.scale)
        self._log_weight = np.log(orders.weight[self._order] + 1e-3 * (orders.weight.max() or 1.0))
        dated = orders.due[np.isfinite(orders.due)]
        self._due = np.minimum(orders.due, dated.max(initial=0.0) + 100 * self._lead.max())[self._order]
        self._shortest = np.minimum.reduceat(problem.option_time, problem.first_option[:-1])
        self._has_joins = len(orders.assembly.parts) > 0
        self._turn = np.argsort(np.lexsort((orders.release, orders.due)))[self._order]
        self._demand = machine_demand(problem)
        self._rank = np.arange(len(problem.job)) - problem.first_operation[problem.job]
        self.usual = Rule(np.full(_GENES, 0.5), np.zeros(len(orders.due)))

    def plan(self, rule: Rule) -> Plan:
        return self.finished(self.run(rule))

    def finished(self, dispatched: Dispatched) -> Plan:
        plan = dispatched.plan
        return (
            plan
            if self._listing == APART
            else with_moves(self.problem, plan._replace(order=plan.order[plan.order % 2 == 1]))
        )

    def run(self, rule: Rule) -> Dispatched:
        problem, plan, state = self.problem, new_plan(self.problem), new_state(self.problem, self.orders)
        carries = self._listing != NO_MOVES
        score = dispatch(problem.plain, self.orders, self._priorities(rule), self._queues(), state, plan, carries)
        return Dispatched(Score(*score), rule, plan, state.done)

    def tuned(self, rng: np.random.Generator, workers: int, goes_on: Callable[[int], bool]) -> Dispatched:
        """An evolution strategy on the weights and the orders' bonuses. `goes_on` gets the number of rules tried."""
        best, batches = self.run(self.usual), 0
        with ThreadPoolExecutor(workers, thread_name_prefix="lineless-ga") as pool:
            while goes_on(batches * _BATCH):
                batches += 1
                if batches <= _RANDOM_BATCHES:
                    rules = [best.rule._replace(genes=rng.random(_GENES)) for _ in range(_BATCH)]
                else:
                    rules = [self._varied(best, rng, 1 / (1 + batches / 30)) for _ in range(_BATCH)]
                for each in pool.map(self.run, rules):
                    if each.score.beats(best.score):
                        best = each
        return best

    def _varied(self, best: Dispatched, rng: np.random.Generator, gene_share: float) -> Rule:
        genes, bonus = best.rule
        if rng.random() < gene_share:
            steps = rng.normal(0, 0.15 * rng.random(), _GENES) * (rng.random(_GENES) < 0.5)
            return Rule(np.clip(genes + steps, 0, 1), bonus)
        # Of a few orders, those that cost much move up, and the others down.
        lateness = best.done - self.orders.due if self.orders.objective != MAKESPAN else best.done
        limit = 0.0 if self.orders.objective in (TARDINESS, LATE_JOBS) else np.quantile(lateness.clip(-1e12), 0.7)
        drawn = rng.random(len(bonus)) < log_scale(rng.random(), 1 / len(bonus), max(0.1, 2 / len(bonus)))
        return Rule(genes, bonus + drawn * rng.normal(np.where(lateness > limit, 0.15, -0.15), 0.3))

    def _priorities(self, rule: Rule) -> Priorities:
        own_time, job_time, lead, slack, giving_up, setup, idling, fetching, family = rule.genes[:9].tolist()
        working, carrying, in_turn = rule.genes[9:12].tolist()
        working = log_scale(working, 0.1, 2.5)
        objective, scale = self.orders.objective, self.scale
        latest, slack = self._due - log_scale(lead, 0.7, 14) * self._lead, 1 / (log_scale(slack, 0.5, 200) * scale)
        base, own = self._log_weight - 1.5 * job_time * self._log_left, -own_time
        if objective == MAKESPAN:
            base, own = 4 * (job_time - 0.5 * self._has_joins) * self._log_left, own_time - 0.6
        elif objective == MAX_LATENESS:
            base, own = -slack * latest, -0.3 * own_time
        if self._has_joins:  # Parts are only of use together, so all machines had better take the orders in one turn.
            base = base - log_scale(in_turn, 0.001, 1) * self._turn
        return Priorities(
            base=base + rule.bonus[self._order],
            own=own * self._log_time,
            credit=working * self._shortest + self._credit(*rule.genes[12:]),
            latest=latest,
            hopeless=self._due - log_scale(giving_up, 0.7, 4) * self._lead,
            slack=slack if objective in (TARDINESS, LATE_JOBS) else 0.0,
            giving_up=100.0 if objective == LATE_JOBS else 0.0,
            setup=log_scale(setup, 0.3, 60) / scale,
            idling=log_scale(idling, 1, 100) / scale,
            fetching=log_scale(fetching, 0.05, 20 if self.problem.assembly is None else 200) / (self._move or scale),
            family=log_scale(family, 0.3, 12),
            working=working,
            carrying=log_scale(carrying, 0.03, 8),
        )

    def _credit(self, length: float, demand: float, listed: float) -> Floats:
        """Of a job's operations, those go first that start soon, need a busy machine, or are listed early."""
        bonus = log_scale(demand, 0.05, 5) * self._demand - 4 * listed**10 * self._rank
        return floats((0.7 + 0.6 * length) * self._shortest + self.scale * bonus)

    def _queues(self) -> Queues:
        problem, assembly, stations = self.problem, self.orders.assembly, len(self.problem.machine_free)
        jobs, none = np.zeros(len(problem.job_free), np.int32), np.full(stations, -1, np.int32)
        has_amr = problem.job_amr >= 0
        unstarted = np.append(0, np.cumsum(~has_amr))
        return Queues(
            pending=problem.first_operation[:-1].copy(),
            **copies(jobs, "chosen", "by_release", "ready"),
            carrier=problem.job_amr.copy(),
            stage=ints(np.where(has_amr, UNDER_WAY, HELD)),
            unstarted=ints(unstarted[:-1] - unstarted[assembly.first_job]),
            awaits=ints(np.diff(assembly.first_before) + np.diff(assembly.first_part)),
            is_bound=np.zeros(len(problem.job), np.int32),
            first=none.copy(),
            following=ints(np.argsort(problem.job_free, kind="stable")),
            arrival=np.zeros(stations),
            backlog=np.zeros(stations),
            last_sent=none,
            is_taken=ints(np.isin(np.arange(len(problem.kind)), problem.job_amr)),
            counts=np.zeros(5, np.int32),
        )
