"""What the general search does before and after its GA: it tunes a dispatch rule, and it breaks ties."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from optimizers.heuristics.general.breeder import GeneralBreeder
from optimizers.search import Search

_RULES_PER_GENERATION = 16
_TIE_TRIALS = 20  # for each pair of tasks
_TIE_EFFORT_UNDER_GENERATIONS = 0.1


def tune_rule(search: Search, breeder: GeneralBreeder, generations: int | None) -> None:
    """The less annealing can do in the time, the more of it goes here. A small shop gets next to none."""
    if generations is not None:
        rules, seconds = min(_RULES_PER_GENERATION * generations, breeder.length), math.inf
    else:
        time_left = min(search.remaining, 3600.0)
        # With assembly, annealing finds shorter ways than a rule can. Without joins there is also less to tune.
        assembly = search.problem.assembly
        most = 0.8 if assembly is None else 0.25 if len(assembly.parts) else 0.1
        rules, seconds = 4 * breeder.length, min(most * time_left, 0.08 * breeder.full_effort)
    until = search.elapsed + seconds

    def goes_on(tried: int) -> bool:
        return tried < rules and search.elapsed < until and search.running()

    best = breeder.dispatcher.tuned(np.random.default_rng([search.seed, 2**31]), search.workers, goes_on)
    breeder.rule = best.rule
    search.offer(breeder.dispatcher.finished(best))


def break_ties(search: Search, breeder: GeneralBreeder, seconds: float, is_repeatable: bool) -> None:
    """Shorten the best plan, and complete its orders sooner, as far as its value allows."""
    assert search.plan is not None
    effort = min(0.3 * seconds, _TIE_EFFORT_UNDER_GENERATIONS) if is_repeatable else 0.5 * seconds
    trials = int(min(_TIE_TRIALS * max(breeder.length, 30) ** 2, effort / breeder.trial_effort))
    halt, plan = np.zeros(1, np.int32), search.plan
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), halt.fill, [1])
    timer.start()
    try:
        generators = [np.random.default_rng([search.seed, 2**31 + 1, number]) for number in range(2)]
        with ThreadPoolExecutor(search.workers, thread_name_prefix="lineless-ga") as pool:
            for each in pool.map(lambda rng: breeder.with_ties_broken(plan, rng, trials, halt), generators):
                search.offer(each)
    finally:
        timer.cancel()
