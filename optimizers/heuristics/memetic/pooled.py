"""Children for pooled mode: from a dispatcher or from parents, and then improved by simulated annealing."""

import numpy as np

from optimizers.heuristics.kernels.annealing import Cooling, anneal, new_undo
from optimizers.heuristics.kernels.incremental_evaluation import new_incremental_times
from optimizers.heuristics.kernels.order_annealing import OrderSettings, anneal_order, new_order_state
from optimizers.heuristics.kernels.pooled_dispatch import DispatchWeights, dispatch_pooled
from optimizers.heuristics.kernels.random_state import new_random_state
from optimizers.heuristics.population import ChildSpec, blend, log_scale
from optimizers.heuristics.workload import least_times
from optimizers.model.decoder import new_plan
from optimizers.model.placing import new_times
from optimizers.model.problem import Plan, Problem, ints

_FEWEST_ORDER_TRIALS = 5  # for each pair of operations; with fewer, annealing their order gets nowhere


class PooledBreeder:
    gene_count = 8

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        operations, resources = len(problem.job), problem.machines + len(problem.amr_free)
        self.pass_effort = operations * (1.3e-6 + 0.09e-6 * resources)
        self.order_trial_effort = 1e-7 + 3e-9 * (len(problem.option_time) + operations * len(problem.amr_free))
        self.full_effort = 40 * operations * self.pass_effort
        self.least_time = least_times(problem)
        self.work_left = problem.work_left(self.least_time)
        self.typical_time = float(self.least_time.mean()) or 1.0
        moves = problem.loaded[problem.loaded > 0]
        # Temperatures follow the length of a move where AMRs set the pace, and of an operation where machines do.
        self.scale = max(float(moves.mean()) if moves.size else 0.0, 0.3 * self.typical_time)

    def first_plan(self) -> Plan:
        return self._dispatched([0.5] * 4, np.random.default_rng(0))

    def child(self, spec: ChildSpec) -> Plan:
        problem, rng = self.problem, spec.rng
        hot, cold, travel, processing, *start_genes = spec.genes
        passes = max(1, int(spec.effort / self.pass_effort))
        # A run that is too short to cool down properly starts colder, so that it does not ruin its start plan.
        damping = min(1.0, passes / len(problem.job)) ** 0.7
        hot, cold = log_scale(hot, 0.2, 0.6), log_scale(cold, 0.015, 0.08)
        trials = int(0.7 * spec.effort / self.order_trial_effort)
        if not spec.parents and trials > _FEWEST_ORDER_TRIALS * len(problem.job) ** 2 and start_genes[-1] < 0.8:
            plan, hot, passes = self._annealed_order(spec, trials), 0.3 * hot, max(1, int(0.3 * passes))
        elif not spec.parents:
            plan = self._dispatched(start_genes, rng)
        elif len(spec.parents) == 1:
            plan, hot = Plan(*(array.copy() for array in spec.parents[0].plan)), hot * rng.uniform(0.2, 0.7)
        else:
            share = (rng.random(len(problem.job_free)) < rng.uniform(0.1, 0.5)).astype(float)
            starts, options, amrs = blend(problem, spec.parents[0], spec.parents[1], share)
            plan, hot = Plan(ints(np.argsort(starts, kind="stable")), options, amrs), hot * rng.uniform(0.2, 0.7)
        cooling = Cooling(
            hot=hot * damping * self.scale,
            cold=min(cold, hot) * damping * self.scale,
            travel=log_scale(travel, 0.04, 0.6) / len(problem.amr_free),
            processing=log_scale(processing, 0.5, 2) * min(1, len(problem.amr_free) / problem.machines),
        )
        space = new_plan(problem), new_incremental_times(problem), new_undo(problem)
        anneal(problem, plan, *space, new_random_state(rng), spec.halt, cooling, passes, spec.goal)
        return plan

    def _annealed_order(self, spec: ChildSpec, trials: int) -> Plan:
        problem, plan = self.problem, new_plan(self.problem)
        temperature, penalty, time_weight, _ = spec.genes[4:]
        hot = log_scale(temperature, 0.1, 0.25) * self.scale
        penalty, time_weight = log_scale(penalty, 0.8, 1.6) * hot, log_scale(time_weight, 0.01, 0.5)
        settings = OrderSettings(hot, hot / 2, penalty, time_weight)
        order, random = new_order_state(problem, self.work_left - self.least_time, spec.rng), new_random_state(spec.rng)
        anneal_order(problem, plan, new_plan(problem), order, random, spec.halt, settings, trials, spec.goal)
        return plan

    def _dispatched(self, genes: list[float], rng: np.random.Generator) -> Plan:
        problem, plan = self.problem, new_plan(self.problem)
        queueing, travel, processing, urgency = genes
        weights = DispatchWeights(log_scale(queueing, 0.02, 2), travel, log_scale(processing, 0.05, 1))
        noise = 0.05 * self.typical_time * rng.random(len(problem.job))
        bonus = log_scale(urgency, 0.003, 0.3) * self.work_left + noise
        dispatch_pooled(problem, weights, bonus, problem.first_operation[:-1].copy(), new_times(problem), plan)
        return plan
