"""Random numbers for kernels. Each child of the GA owns its generator, so that any thread makes the same child."""

import numpy as np
from numpy.typing import NDArray

from optimizers.model.compiler import subkernel

RandomState = NDArray[np.uint64]


def new_random_state(rng: np.random.Generator) -> RandomState:
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@subkernel
def uniform(rng: RandomState) -> float:
    """A number in [0, 1), from Knuth's 64-bit linear congruential generator."""
    rng[0] = rng[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(rng[0] >> np.uint64(11)) * 2.0**-53)


@subkernel
def below(rng: RandomState, count: int) -> int:
    return int(uniform(rng) * count)
