"""What both GAs need in order to use DEAP without changing the caller's global state."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from deap import base

_LOCK = threading.RLock()


class Makespan(base.Fitness):  # type: ignore[misc]
    """The fitness. A plain class, because DEAP's `creator` would write globals."""

    weights = (-1.0,)


@contextmanager
def global_random(source: random.Random) -> Iterator[None]:
    """DEAP's operators draw from the global `random`. This seeds it for them, and then restores the caller's state."""
    with _LOCK:
        callers = random.getstate()
        random.setstate(source.getstate())
        try:
            yield
        finally:
            source.setstate(random.getstate())
            random.setstate(callers)
