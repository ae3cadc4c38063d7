"""Children for the general search: from a dispatch rule or from parents, and then improved by simulated annealing."""

import math

import numpy as np

from optimizers.heuristics.general.dispatcher import Dispatcher, Rule
from optimizers.heuristics.general.improving import improved, list_length, listing_of, with_moves
from optimizers.heuristics.general.kernels.annealing import Cooling
from optimizers.heuristics.general.kernels.changes import Mix
from optimizers.heuristics.general.kernels.draft import APART, NO_MOVES, PAIRED
from optimizers.heuristics.population import ChildSpec, blend, log_scale
from optimizers.model.assembly import aligned
from optimizers.model.general_builder import arranged
from optimizers.model.problem import MAKESPAN, MAX_LATENESS, Ints, Orders, Plan, Problem, ints
from optimizers.model.scoring import timed
from twin.domain import TOLERANCE

_TRIALS_PER_PAIR = 2.5  # of tasks, in a child that is annealed thoroughly
_TRIALS_FOR_FULL_HEAT = 0.6  # for each pair too


class GeneralBreeder:
    gene_count = 7

    def __init__(self, problem: Problem, orders: Orders) -> None:
        self.problem, self.orders, self.length = problem, orders, list_length(problem)
        self.dispatcher = Dispatcher(problem, orders)
        self.rule = self.dispatcher.usual  # A large shop gets one that is tuned to it.
        self.trial_effort = 7e-7 + 9e-9 * len(problem.job) * (1 if listing_of(problem) == NO_MOVES else 3)
        self.full_effort = _TRIALS_PER_PAIR * self.length**2 * self.trial_effort
        self._is_largest = orders.objective in (MAKESPAN, MAX_LATENESS)
        self._weight = 1.0 if self._is_largest else float(orders.weight.mean()) or 1.0

    def first_plan(self) -> Plan:
        return self.dispatcher.plan(self.rule)

    def child(self, spec: ChildSpec) -> Plan:
        rng, trials = spec.rng, max(1, int(spec.effort / self.trial_effort))
        hot, cold, load, completions, *_ = spec.genes
        # A run that is too short to cool down properly starts colder, so that it does not ruin its start plan.
        damping = min(1.0, trials / (_TRIALS_FOR_FULL_HEAT * self.length**2)) ** 0.7
        low, high = (0.15, 0.5) if self._is_largest else (0.8, 3.0)  # in the usual cost of one task's time
        if self._is_largest and self.orders.assembly.is_free.any():  # Such a plan has ways round, and needs less heat.
            low, high = 0.04, 0.3
        hot, cold = log_scale(hot, low, high), 0.15 * log_scale(cold, low, high)
        if spec.parents:
            plan = spec.parents[0].plan if len(spec.parents) == 1 else self._recombined(spec)
            hot *= rng.uniform(0.35, 0.95) if self._is_largest else rng.uniform(0.15, 0.65)
        else:
            plan = self._dispatched(rng, damping)
        unit = self.dispatcher.scale * self._weight * damping
        cooling = Cooling(
            hot=hot * unit,
            cold=min(hot, cold) * unit,
            trials=trials,
            scale=self.dispatcher.scale,
            load=log_scale(load, 0.1, 1) * self._weight / self.problem.machines,
            completions=log_scale(completions, 0.03, 0.4) * self._weight / len(self.orders.due),
            goal=spec.goal,
            ceiling=math.inf,
        )
        return improved(self.problem, self.orders, plan, cooling, self._mix(*spec.genes[4:]), rng, spec.halt)

    def with_ties_broken(self, plan: Plan, rng: np.random.Generator, trials: int, halt: Ints) -> Plan:
        """A plan with the same value or a better one, and then as short as may be, with its orders done early."""
        scale = self.dispatcher.scale * min(1.0, trials / self.length**2)
        ceiling = timed(self.problem, plan)[0].value + TOLERANCE / 4
        share = 0.5 / len(self.orders.due)
        cooling = Cooling(0.2 * scale, 0.02 * scale * share, trials, scale, 0.0, share, -math.inf, ceiling)
        return improved(self.problem, self.orders, plan, cooling, self._mix(0.5, 0.5, 0.5), rng, halt)

    def _mix(self, jobs: float, reach: float, loose: float) -> Mix:
        has_setups, is_largest = self.orders.has_setups, self._is_largest
        # A set-up costs the makespan about its time. It can save much more tardiness than that.
        bearable = (0.7 if is_largest else 3.0) * self.dispatcher.scale if has_setups else math.inf
        return Mix(
            critical=0.85 if is_largest else 0.5,
            jobs=log_scale(jobs, 0.01, 0.1) if is_largest else log_scale(jobs, 0.15, 0.5),
            reassign=0.7,
            exchange=0.5,
            reach=0.1 + 0.3 * reach + 0.4 * has_setups,
            run=0.15 if has_setups else 0.05,
            loose=0.1 + 0.6 * loose,
            bearable=bearable,
            patience=10 if is_largest else 6,
            reorder=0.2,
        )

    def _dispatched(self, rng: np.random.Generator, noise: float) -> Plan:
        genes, bonus = self.rule
        genes = np.clip(genes + rng.normal(0, 0.3 * noise, len(genes)), 0, 1)
        return self.dispatcher.plan(Rule(genes, bonus + rng.normal(0, 0.5 * noise, len(bonus))))

    def _recombined(self, spec: ChildSpec) -> Plan:
        """The father decides either a stretch of the mother's time, or some of her jobs."""
        problem, rng, (mother, father) = self.problem, spec.rng, spec.parents
        if rng.random() < 0.7:
            since, until = np.quantile(mother.start, np.sort(rng.uniform(-0.2, 1.2, 2)).clip(0, 1))
            is_inside = (since <= mother.start) & (mother.start <= until)
            squeezed = since + (until - since) * father.start / (father.start.max() or 1.0)
            starts = np.where(is_inside, squeezed.clip(since, until), mother.start)
            options = np.where(is_inside[1::2], father.plan.option, mother.plan.option)
            amrs = np.where(is_inside[::2], father.plan.amr, mother.plan.amr)
        else:
            share = (rng.random(len(problem.job_free)) < rng.uniform(0.1, 0.5)).astype(float)
            starts, options, amrs = blend(problem, mother, father, share)
        plan = Plan(ints(np.argsort(starts, kind="stable")), aligned(problem, options), amrs)
        listing = listing_of(problem)
        if listing == APART:
            return arranged(problem, plan, None) if problem.assembly else plan
        any_amr = np.full(len(problem.job_free), -1, np.int32) if listing == PAIRED else None
        return with_moves(problem, arranged(problem, plan._replace(order=plan.order[plan.order % 2 == 1]), any_amr))
