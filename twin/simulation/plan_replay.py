"""The replay of a plan as it stands, in an order that it finds as it goes."""

from collections import defaultdict, deque
from heapq import heapify, heappop, heappush
from itertools import count

from twin.domain import Disturbances, Shop
from twin.domain.decisions import Decisions, PlannedMove, PlannedOperation, Task
from twin.simulation.random_streams import RandomStreams
from twin.simulation.replay import Replay


class PlanReplay:
    """The replay of a plan with no disturbances. It also settles the order of operations that take no time.

    Jobs go on in order of time. If jobs, machines and AMRs wait for each other in a circle, tasks are left over.
    """

    def __init__(self, shop: Shop, decisions: Decisions) -> None:
        self.replay = Replay(RandomStreams(shop, decisions, 0, Disturbances()))
        self.left_of_job = {job: deque(tasks) for job, tasks in decisions.jobs.items()}
        self.left_of_amr = {amr: deque(moves) for amr, moves in decisions.amrs.items()}
        self.orders: dict[str, list[PlannedOperation]] = {machine: [] for machine in decisions.machines}
        self._planned_orders = decisions.machines
        self._count = count()
        self._ready = [(self.ready_at(job), next(self._count), job) for job in decisions.jobs]
        self._waiting: defaultdict[object, list[tuple[float, str]]] = defaultdict(list)  # for a turn
        heapify(self._ready)
        for amr in decisions.amrs:
            self._drive_empty(amr)
        while self._ready:
            time, _, job = heappop(self._ready)
            self._go_on(job, time)

    def ready_at(self, job: str) -> float:
        """For its next task."""
        if job in self.replay.last_of_job:
            return self.replay.last_of_job[job].ended
        first = self.left_of_job[job][0]
        return first.release if isinstance(first, PlannedMove) else 0.0

    def _go_on(self, job: str, time: float) -> None:
        task = self.left_of_job[job][0]
        if _turn(task) != self._next_turn(task):
            self._waiting[_turn(task)].append((time, job))
            return
        ended = self.replay.time(task).ended
        self.left_of_job[job].popleft()
        if self.left_of_job[job]:
            heappush(self._ready, (ended, next(self._count), job))
        if isinstance(task, PlannedOperation):
            self.orders[task.row.machine].append(task)
        else:
            self.left_of_amr[task.row.amr].popleft()
            self._drive_empty(task.row.amr)
        for since, other in self._waiting.pop(self._next_turn(task), ()):
            heappush(self._ready, (max(since, ended), next(self._count), other))

    def _drive_empty(self, amr: str) -> None:
        moves = self.left_of_amr[amr]
        while moves and moves[0].row.job is None:
            self.replay.time(moves.popleft())

    def _next_turn(self, task: Task) -> object:
        """On the task's machine or AMR."""
        if isinstance(task, PlannedMove):
            moves = self.left_of_amr[task.row.amr]
            return moves[0] if moves else None
        planned, done = self._planned_orders[task.row.machine], len(self.orders[task.row.machine])
        return _turn(planned[done]) if done < len(planned) else None


def _turn(task: Task) -> object:
    """Operations of no length at one instant share their turn on a machine. Every other task has its own."""
    is_shared = isinstance(task, PlannedOperation) and not (task.has_length or task.has_own_turn)
    return (task.row.machine, task.instant) if isinstance(task, PlannedOperation) and is_shared else task
