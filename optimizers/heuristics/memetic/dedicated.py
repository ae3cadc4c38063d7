"""Children for dedicated mode: from a beam search, a dispatching rule or parents, and then improved by tabu search."""

from collections.abc import Callable

import numpy as np

from optimizers.heuristics.kernels.beam import BeamWeights, beam_search, new_beam, trace
from optimizers.heuristics.kernels.dedicated_dispatch import DedicatedWeights, dispatch_dedicated, new_dispatch_state
from optimizers.heuristics.kernels.insertion import most_open, new_partials, new_workspace
from optimizers.heuristics.kernels.random_state import new_random_state
from optimizers.heuristics.kernels.tabu import new_tabu, tabu_search
from optimizers.heuristics.population import ChildSpec, Individual, blend, log_scale, new_individual
from optimizers.heuristics.workload import estimate_jobs, least_times
from optimizers.model.decoder import new_plan
from optimizers.model.problem import Floats, Ints, Plan, Problem, ints
from optimizers.model.schedule_builder import build_plan, new_builder_state

_VISITS_PER_SECOND = 1.5e8  # of a node, by the tabu search
_MERGES_PER_SECOND = 1.0e8  # of an open operation, by the beam search
_BEAM_BYTES = 40e6
_FINALISTS = 8
_MUTATION_EFFORT = 1e-4
_FEWEST_STEPS = 150  # that repair a mutated plan
_SLACK = 0.003  # the share by which a mutated plan may typically be worse, and still be built on


class DedicatedBreeder:
    gene_count = 7

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.full_effort = 2e-6 * len(problem.job) ** 2
        self.least_time = least_times(problem)
        self.jobs = estimate_jobs(problem, self.least_time)
        self.any_amr = np.full(len(problem.job_free), -1, np.int32)
        self.amrs_alike = all(np.ptp(values) == 0 for values in (problem.kind, problem.amr_free, problem.amr_place))

    def first_plan(self) -> Plan:
        return self._dispatched(np.random.default_rng(0))

    def child(self, spec: ChildSpec) -> Plan:
        graph, tabu = new_tabu(self.problem)
        random, tenure = new_random_state(spec.rng), round(log_scale(spec.genes[0], 2, 12))

        def improve(plan: Plan, effort: float) -> float:
            work = int(effort * _VISITS_PER_SECOND)
            return tabu_search(self.problem, plan, graph, tabu, random, spec.halt, work, tenure, spec.goal)

        if len(spec.parents) == 1:
            return self._iterated_search(spec, improve)
        if spec.parents:
            plan, effort = self._recombined(spec.parents[0], spec.parents[1], spec.rng), spec.effort
        else:
            # With as many jobs in the shop as machines, the order on the machines counts, and tabu search finds that.
            crowded = min(len(self.problem.amr_free), len(self.any_amr)) >= 0.75 * self.problem.machines
            effort = (0.3 if crowded else 0.1) * spec.effort
            plans = [] if crowded and spec.rng.random() < 0.2 else self._from_beam(spec, spec.effort - 2 * effort)
            if crowded or not plans:
                plans = [*plans[: _FINALISTS // 4], self._dispatched(spec.rng)]
            plan = min(plans, key=lambda finalist: improve(finalist, effort / len(plans)))
        improve(plan, effort)
        return plan

    def _iterated_search(self, spec: ChildSpec, improve: Callable[[Plan, float], float]) -> Plan:
        """Mutate and improve, once at length or many times briefly, going on from whatever is not much worse."""
        least = _MUTATION_EFFORT + _FEWEST_STEPS * len(self.problem.job) / _VISITS_PER_SECOND
        rounds = int(log_scale(spec.rng.random() ** 0.5, 1, max(1, spec.effort / least)))
        current, best = spec.parents[0], None
        for _ in range(rounds):
            plan = self._mutated(current, spec.rng)
            makespan = improve(plan, max(spec.effort / rounds, least) - _MUTATION_EFFORT)
            if best is None or makespan < best[0]:
                best = makespan, plan
            if makespan <= spec.goal or spec.halt[0]:
                break
            if makespan <= current.value * (1 + _SLACK * spec.rng.exponential()):
                current = new_individual(self.problem, plan, spec.genes)
        assert best is not None
        return best[1]

    def _from_beam(self, spec: ChildSpec, effort: float) -> list[Plan]:
        problem, jobs, opened = self.problem, len(self.any_amr), most_open(self.problem)
        _, caution, crowding, balance, reach, bottleneck, tries = spec.genes
        weights = BeamWeights(
            caution=log_scale(caution, 1, 3),
            crowding=0.6 * crowding,
            balance=log_scale(balance, 0.2, 1.5),
            reach=log_scale(reach, 0.5, 2.5),
            bottleneck=log_scale(bottleneck, 0.05, 1),
        )
        tries = round(log_scale(tries, 1, 8))
        # A trial ends early, on average; a plan that is kept is timed twice, merged and sorted.
        trial = (0.5 * opened + problem.machines + 15) * tries**0.4
        kept = 5 * opened + jobs * (problem.machines + 2) / 4
        per_level = effort * _MERGES_PER_SECOND / jobs
        samples = int(np.clip((per_level / 4 - kept) / trial, 2, 100))
        trials = np.minimum(np.arange(1, jobs + 1), samples).mean()
        row_bytes = 16 * (opened + len(problem.machine_free)) + 24 * len(problem.amr_free) + 18 * jobs + 100
        width = int(min(per_level / (kept + trials * trial), _BEAM_BYTES / row_bytes))
        if width == 0:
            return []
        beam = new_beam(problem, self.jobs, weights, width, samples, tries)
        space = new_workspace(problem, self.least_time)
        found = beam_search(problem, beam, space, new_random_state(spec.rng), spec.halt)
        plans = [new_plan(problem) for _ in range(min(found, _FINALISTS))]
        for rank, plan in enumerate(plans):
            trace(problem, beam, space, rank, new_partials(problem, 1), plan)
        return plans

    def _dispatched(self, rng: np.random.Generator) -> Plan:
        problem, plan = self.problem, new_plan(self.problem)
        # Long jobs go early, so that none is left to finish alone.
        length = self.jobs.length * rng.lognormal(0, 0.3, len(self.any_amr))
        weights = DedicatedWeights(processing=rng.uniform(0, 4), idling=log_scale(rng.random(), 5, 30))
        order = ints(np.lexsort((-length, problem.job_free)))
        dispatch_dedicated(problem, weights, new_dispatch_state(problem, order), plan)
        return plan

    def _recombined(self, mother: Individual, father: Individual, rng: np.random.Generator) -> Plan:
        share = np.clip(rng.normal(rng.uniform(0.25, 0.5), 0.15, len(self.any_amr)), 0, 1)
        starts, options, amrs = blend(self.problem, mother, father, share)
        return self._assembled(starts[1::2], options, self._wanted(amrs, rng))

    def _mutated(self, parent: Individual, rng: np.random.Generator) -> Plan:
        """Jobs exchange their times and AMRs, or one goes to another's time, or operations change their machine."""
        problem = self.problem
        keys, options = parent.start[1::2].copy(), parent.plan.option.copy()
        wanted, firsts = self._wanted(parent.plan.amr, rng), problem.first_operation
        for _ in range(rng.geometric(0.6)):
            one, other = rng.integers(len(wanted), size=2)
            shift = keys[firsts[other]] - keys[firsts[one]]
            keys[firsts[one] : firsts[one + 1]] += shift
            if rng.random() < 0.6:
                keys[firsts[other] : firsts[other + 1]] -= shift
                wanted[[one, other]] = wanted[[other, one]]
            elif wanted[one] >= 0:
                wanted[one] = rng.integers(len(problem.amr_free))
            if rng.random() < 0.5:
                steps = problem.first_option[firsts[one] : firsts[one + 1] + 1]
                options[firsts[one] : firsts[one + 1]] = rng.integers(steps[:-1], steps[1:])
        return self._assembled(keys, options, wanted)

    def _wanted(self, amrs: Ints, rng: np.random.Generator) -> Ints:
        """Among AMRs that are alike the first free one is the best; otherwise the choice is worth inheriting."""
        inherits = not self.amrs_alike and rng.random() < 0.8
        return amrs[self.problem.first_operation[:-1]] if inherits else self.any_amr.copy()

    def _assembled(self, keys: Floats, options: Ints, wanted: Ints) -> Plan:
        plan = new_plan(self.problem)._replace(option=options)
        sequence = self.problem.job[np.argsort(keys, kind="stable")]
        build_plan(self.problem, sequence, wanted, new_builder_state(self.problem), plan)
        return plan
