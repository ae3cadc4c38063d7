"""Seeded tiny shops with free order and joins. LINELESS_TINY_SHOPS sets their number, or their seeds as in 100:300."""

import math
import os
from dataclasses import replace
from functools import cache
from random import Random

from optimizers import solve
from optimizers.model.initial_state import state_after, stranded_jobs
from tests.exhaustive import optimum
from tests.shops import ORDER_FEATURES, random_shop
from twin.domain.history import past_of

SEEDS = range(*map(int, os.environ.get("LINELESS_TINY_SHOPS", "40").split(":")))


@cache
def tiny(seed):
    """A shop, a schedule whose past is kept or None, and the state after that. Every other has features of orders."""
    random = Random(f"tiny assembly {seed}")
    features = [name for name in ORDER_FEATURES if seed % 2 and random.random() < (0.15 if name == "lots" else 0.5)]
    sizes = [(1, 4), (2, 2), (2, 2), (2, 3), (3, 1), (3, 2)] if "lots" not in features else [(1, 2), (2, 1)]
    jobs, operations = random.choice(sizes)
    shop = random_shop(
        seed,
        jobs=jobs,
        operations=operations,
        amrs=random.choice([1, 2, 2]),
        machines=random.choice([2, 3, 3]),
        mode=("dedicated", "pooled")[seed // 2 % 2],
        zeros=random.choice([0, 0, 0, 0.3, 0.7]),
        inertia=random.random() < 0.1,
        assembly=["free order"] if jobs == 1 else ["joins"] if operations == 1 else True,
        orders=features,
    )
    if random.random() < 0.3:
        old = solve(shop, solver="ga", generations=0, workers=1, seed=seed, options={"population": 2})
        old = replace(old, rescheduled_at=math.ceil(random.choice([*old.operations, *old.moves]).start + 0.01))
        start = state_after(shop, past_of(old))
        if start.jobs_left(shop) and not stranded_jobs(shop, start):
            return shop, old, start
    return shop, None, None


@cache
def best_of(seed):
    shop, _, start = tiny(seed)
    return optimum(shop, start)
