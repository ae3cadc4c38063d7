"""Random numbers for kernels. Each task owns its generator, so results do not depend on the thread it runs in."""

import numpy as np
from numpy.typing import NDArray

from optimizers.model.compiler import part

Dice = NDArray[np.uint64]


def new_dice(rng: np.random.Generator) -> Dice:
    return rng.integers(1, 2**63, size=1, dtype=np.uint64)


@part
def uniform(dice: Dice) -> float:
    """A number in [0, 1), from Knuth's 64-bit linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(dice[0] >> np.uint64(11)) * 2.0**-53)


@part
def below(dice: Dice, count: int) -> int:
    return int(uniform(dice) * count)
