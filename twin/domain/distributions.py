"""Random factors on times. Each machine, job and AMR draws from a stream of its own, so none shifts another's."""

import math
from random import Random

from twin.domain.disturbances import Variation


def random_stream(seed: int, *entity: object) -> Random:
    return Random(repr((seed, *entity)))


def draw_factor(variation: Variation, random: Random) -> float:
    cv, low, high = variation.cv or 0.0, variation.low or 0.0, variation.high or 0.0
    match variation.distribution:
        case "exponential":
            return random.expovariate(1)
        case "uniform":
            return random.uniform(low, high)
        case "triangular":
            return random.triangular(low, high, variation.mode)
        case "normal":
            return max(0.0, random.normalvariate(1, cv))
        case "gamma":
            return random.gammavariate(cv**-2, cv**2) if cv > 1e-9 else 1.0
    spread = math.log1p(cv**2)
    return random.lognormvariate(-spread / 2, math.sqrt(spread))
