"""Children for the general search: from a dispatch rule or from parents, and then improved by simulated annealing."""

import math

import numpy as np

from optimizers.heuristics.general.dispatcher import Dispatcher, Rule
from optimizers.heuristics.general.improving import improved, list_length, listing_of, with_moves
from optimizers.heuristics.general.kernels.annealing import Cooling
from optimizers.heuristics.general.kernels.changes import Mix
from optimizers.heuristics.general.kernels.draft import APART, NO_MOVES
from optimizers.heuristics.population import ChildSpec, blend, log_scale
from optimizers.model.problem import MAKESPAN, MAX_LATENESS, Ints, Orders, Plan, Problem, ints
from optimizers.model.schedule_builder import build_plan, new_builder_state
from optimizers.model.scoring import timed
from twin.domain import TOLERANCE

TUNE: dict = {}  # type: ignore[type-arg]


class GeneralBreeder:
    gene_count = 7

    def __init__(self, problem: Problem, orders: Orders) -> None:
        self.problem, self.orders, self.length = problem, orders, list_length(problem)
        self.dispatcher = Dispatcher(problem, orders)
        self.rule = self.dispatcher.usual  # A large shop gets one that is tuned to it.
        self.trial_effort = 7e-7 + 9e-9 * len(problem.job) * (1 if listing_of(problem) == NO_MOVES else 3)
        self.full_effort = TUNE.get("full", 10) * self.length**2 * self.trial_effort
        self._is_largest = orders.objective in (MAKESPAN, MAX_LATENESS)
        self._weight = 1.0 if self._is_largest else float(orders.weight.mean()) or 1.0

    def first_plan(self) -> Plan:
        return self.dispatcher.plan(self.rule)

    def child(self, spec: ChildSpec) -> Plan:
        rng, trials = spec.rng, max(1, int(spec.effort / self.trial_effort))
        hot, cold, load, completions, *_ = spec.genes
        # A run that is too short to cool down properly starts colder, so that it does not ruin its start plan.
        damping = min(1.0, trials / (TUNE.get("damp", 3) * self.length**2)) ** 0.7
        if not spec.parents:
            plan, heat = self._dispatched(rng, damping), 1.0
        elif len(spec.parents) == 1:
            plan, heat = spec.parents[0].plan, rng.uniform(*TUNE.get("heat", (0.3, 0.9)))
        else:
            plan, heat = self._recombined(spec), rng.uniform(*TUNE.get("heat", (0.3, 0.9)))
        unit = self.dispatcher.scale * self._weight * damping
        low, high = TUNE.get("hot", (0.15, 0.5) if self._is_largest else (0.8, 3.0))
        hot = heat * log_scale(hot, low, high)
        cooling = Cooling(
            hot=hot * unit,
            cold=min(hot, log_scale(cold, *TUNE.get("cold", (0.15 * low, 0.15 * high)))) * unit,
            trials=trials,
            scale=self.dispatcher.scale,
            load=log_scale(load, *TUNE.get("load", (0.1, 1))) * self._weight / self.problem.machines,
            completions=log_scale(completions, *TUNE.get("compl", (0.03, 0.4))) * self._weight / len(self.orders.due),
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
        mix = Mix(
            critical=0.85 if is_largest else 0.5,
            jobs=log_scale(jobs, 0.01, 0.1) if is_largest else log_scale(jobs, 0.15, 0.5),
            reassign=0.7,
            exchange=0.5,
            reach=0.1 + 0.3 * reach + 0.4 * has_setups,
            run=0.15 if has_setups else 0.05,
            loose=0.1 + 0.6 * loose,
            bearable=bearable,
            patience=10 if is_largest else 6,
        )
        return mix._replace(**TUNE.get("mix", {}))

    def _dispatched(self, rng: np.random.Generator, noise: float) -> Plan:
        genes, bonus = self.rule
        genes = np.clip(genes + rng.normal(0, 0.3 * noise, len(genes)), 0, 1)
        return self.dispatcher.plan(Rule(genes, bonus + rng.normal(0, 0.5 * noise, len(bonus))))

    def _recombined(self, spec: ChildSpec) -> Plan:
        """Some jobs keep the times that they have in one parent, and the others those of the other."""
        problem, rng = self.problem, spec.rng
        mother, father = spec.parents
        if rng.random() < TUNE.get("cut", 0.5):
            low, high = np.quantile(mother.start, np.sort(rng.uniform(-0.2, 1.2, 2)).clip(0, 1))
            is_kept, is_later = mother.start < low, mother.start > high
            starts = np.where(
                is_kept | is_later, mother.start, low + (high - low) * father.start / (father.start.max() or 1)
            )
            from_mother = (is_kept | is_later)[1::2]
            options, amrs = (np.where(from_mother, *own) for own in zip(mother.plan[1:], father.plan[1:], strict=True))
        else:
            share = (rng.random(len(problem.job_free)) < rng.uniform(0.1, 0.5)).astype(float)
            if rng.random() < TUNE.get("mid", 0.5):
                share = 0.5 * (share + rng.uniform(0.2, 0.8))
            starts, options, amrs = blend(problem, mother, father, share)
        plan = Plan(ints(np.argsort(starts, kind="stable")), options, amrs)
        operations, listing = plan.order[plan.order % 2 == 1], listing_of(problem)
        if listing == NO_MOVES:
            return with_moves(problem, plan._replace(order=operations))
        if listing != APART:
            any_amr = np.full(len(problem.job_free), -1, np.int32)
            build_plan(problem.plain, ints(problem.job[operations // 2]), any_amr, new_builder_state(problem), plan)
        return plan
