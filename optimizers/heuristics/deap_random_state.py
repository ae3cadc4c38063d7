"""DEAP's operators draw from the global `random`. This lends it to them, and gives it back as it was."""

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
