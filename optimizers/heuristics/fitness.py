"""The fitness of both GAs. A plain class, because DEAP's `creator` would write globals."""

from deap import base


class Makespan(base.Fitness):  # type: ignore[misc]
    weights = (-1.0,)
