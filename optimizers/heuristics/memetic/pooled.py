"""Children for pooled mode: from a dispatcher or from parents, and then improved by simulated annealing."""

import numpy as np

from optimizers.heuristics.kernels.annealing import Cooling, anneal, new_undo
from optimizers.heuristics.kernels.dispatch import Taste, dispatch
from optimizers.heuristics.kernels.incremental_evaluation import new_sweep
from optimizers.heuristics.kernels.random_state import new_dice
from optimizers.heuristics.kernels.rules import Heat, anneal_turns, new_turns
from optimizers.heuristics.memetic.individual import Brief, between, blend
from optimizers.heuristics.memetic.workload import least_times
from optimizers.model.decoder import new_plan, new_times
from optimizers.model.problem import Plan, Problem, ints

_FEWEST_TURN_TRIALS = 5  # for each pair of operations; with fewer, annealing their order gets nowhere


class PooledBreeder:
    gene_count = 8

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        operations, resources = len(problem.job), problem.machines + len(problem.amr_free)
        self.sweep_effort = operations * (1.3e-6 + 0.09e-6 * resources)
        self.turn_effort = 1e-7 + 3e-9 * (len(problem.option_time) + operations * len(problem.amr_free))
        self.full_effort = 40 * operations * self.sweep_effort
        least = self.least_time = least_times(problem)
        done = np.cumsum(least)
        self.work_left = done[problem.first_operation[problem.job + 1] - 1] - done + least
        self.typical_time = float(least.mean()) or 1.0
        moves = problem.loaded[problem.loaded > 0]
        # Temperatures follow the length of a move where AMRs set the pace, and of an operation where machines do.
        self.scale = max(float(moves.mean()) if moves.size else 0.0, 0.3 * self.typical_time)

    def first_plan(self) -> Plan:
        return self._dispatched([0.5] * 4, np.random.default_rng(0))

    def child(self, brief: Brief) -> Plan:
        problem, rng = self.problem, brief.rng
        hot, cold, travel, processing, *taste = brief.genes
        sweeps = max(1, int(brief.effort / self.sweep_effort))
        # A run that is too short to cool properly had better not melt its start.
        chill = min(1.0, sweeps / len(problem.job)) ** 0.7
        hot, cold = between(hot, 0.2, 0.6), between(cold, 0.015, 0.08)
        trials = int(0.7 * brief.effort / self.turn_effort)
        if not brief.parents and trials > _FEWEST_TURN_TRIALS * len(problem.job) ** 2 and taste[-1] < 0.8:
            plan, hot, sweeps = self._by_rules(brief, trials), 0.3 * hot, max(1, int(0.3 * sweeps))
        elif not brief.parents:
            plan = self._dispatched(taste, rng)
        elif len(brief.parents) == 1:
            plan, hot = Plan(*(array.copy() for array in brief.parents[0].plan)), hot * rng.uniform(0.2, 0.7)
        else:
            share = (rng.random(len(problem.job_free)) < rng.uniform(0.1, 0.5)).astype(float)
            starts, options, amrs = blend(problem, brief.parents[0], brief.parents[1], share)
            plan, hot = Plan(ints(np.argsort(starts, kind="stable")), options, amrs), hot * rng.uniform(0.2, 0.7)
        cooling = Cooling(
            hot=hot * chill * self.scale,
            cold=min(cold, hot) * chill * self.scale,
            travel=between(travel, 0.04, 0.6) / len(problem.amr_free),
            processing=between(processing, 0.5, 2) * min(1, len(problem.amr_free) / problem.machines),
        )
        space = new_plan(problem), new_sweep(problem), new_undo(problem)
        anneal(problem, plan, *space, new_dice(rng), brief.halt, cooling, sweeps, brief.goal)
        return plan

    def _by_rules(self, brief: Brief, trials: int) -> Plan:
        problem, plan = self.problem, new_plan(self.problem)
        warmth, price, thrift, _ = brief.genes[4:]
        hot = between(warmth, 0.1, 0.25) * self.scale
        heat = Heat(hot, hot / 2, price=between(price, 0.8, 1.6) * hot, thrift=between(thrift, 0.01, 0.5))
        turns, dice = new_turns(problem, self.work_left - self.least_time, brief.rng), new_dice(brief.rng)
        anneal_turns(problem, plan, new_plan(problem), turns, dice, brief.halt, heat, trials, brief.goal)
        return plan

    def _dispatched(self, genes: list[float], rng: np.random.Generator) -> Plan:
        problem, plan = self.problem, new_plan(self.problem)
        queueing, travel, processing, urgency = genes
        taste = Taste(between(queueing, 0.02, 2), travel, between(processing, 0.05, 1))
        bonus = between(urgency, 0.003, 0.3) * self.work_left + 0.05 * self.typical_time * rng.random(len(problem.job))
        dispatch(problem, taste, bonus, problem.first_operation[:-1].copy(), new_times(problem), plan)
        return plan
