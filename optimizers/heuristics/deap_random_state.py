"""DEAP's operators draw from the global `random`. This seeds it for them, and then restores the caller's state."""

import random
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_LOCK = threading.RLock()


@contextmanager
def global_random(source: random.Random) -> Iterator[None]:
    with _LOCK:
        callers = random.getstate()
        random.setstate(source.getstate())
        try:
            yield
        finally:
            source.setstate(random.getstate())
            random.setstate(callers)
