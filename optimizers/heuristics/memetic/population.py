"""Who survives. Members must keep a distance from each other, which shrinks to nothing as the budget runs out."""

import numpy as np

from optimizers.heuristics.memetic.individual import Individual


class Population:
    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Individual] = []
        self._distances = np.full((size + 1, size + 1), np.inf)
        self._spread: float | None = None

    def admit(self, child: Individual, progress: float) -> None:
        """Add a child. If that makes one too many, the worse of two that are too close goes, or else the worst."""
        count = len(self.members)
        self._distances[count, :count] = self._distances[:count, count] = [
            np.abs(child.start - member.start).mean() for member in self.members
        ]
        self.members.append(child)
        if count < self.size:
            return
        if self._spread is None:
            self._spread = float(self._distances[np.isfinite(self._distances)].mean())
        closest = divmod(int(self._distances.argmin()), count + 1)
        crowded = self._distances[closest] <= 0.4 * self._spread * max(0.0, 1 - progress / 0.9)
        # Among equals the older one goes, so that the search drifts over plateaus.
        leaving = max(sorted(closest) if crowded else range(count + 1), key=lambda index: self.members[index].makespan)
        del self.members[leaving]
        staying = np.delete(np.arange(count + 1), leaving)
        self._distances[:count, :count] = self._distances[np.ix_(staying, staying)]

    def merit(self, child: Individual) -> float:
        """The share of the members that a child beats."""
        return sum(child.makespan < member.makespan for member in self.members) / max(1, len(self.members))
