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
        self._planned_orders, self._has_joins = decisions.machines, bool(shop.joins)
        self._count = count()
        self._ready = [(self.ready_at(job), next(self._count), job) for job in decisions.jobs]
        self._waiting: defaultdict[object, list[tuple[float, str]]] = defaultdict(list)  # for a turn or a part
        self._held = {move.after: amr for amr, moves in decisions.amrs.items() for move in moves if move.after}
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

    def missing_part(self, task: Task) -> str | None:
        """One that an operation needs, and that has not been delivered."""
        parts = task.parts if isinstance(task, PlannedOperation) else ()
        return next((part for part in parts if self.left_of_job[part]), None)

    def held_by(self, amr: str) -> PlannedOperation | None:
        """The operation that a dedicated AMR stays for, before its next move."""
        operation = self.left_of_amr[amr][0].after
        return None if operation in self.replay.times else operation

    def _go_on(self, job: str, time: float) -> None:
        task = self.left_of_job[job][0]
        if self._has_joins and (part := self.missing_part(task)):
            self._waiting[part].append((time, job))
            return
        if _turn(task) != self._next_turn(task):
            self._waiting[_turn(task)].append((time, job))
            return
        ended = self.replay.time(task).ended
        self.left_of_job[job].popleft()
        if self.left_of_job[job]:
            heappush(self._ready, (ended, next(self._count), job))
        else:
            self._wake(job, ended)
        if isinstance(task, PlannedOperation):
            self.orders[task.row.machine].append(task)
            if task in self._held:
                moves = self.left_of_amr[self._held[task]]
                self._drive_empty(self._held[task])
                self._wake(moves[0] if moves else None, ended)
        else:
            self.left_of_amr[task.row.amr].popleft()
            self._drive_empty(task.row.amr)
        self._wake(self._next_turn(task), ended)

    def _wake(self, awaited: object, time: float) -> None:
        for since, job in self._waiting.pop(awaited, ()):
            heappush(self._ready, (max(since, time), next(self._count), job))

    def _drive_empty(self, amr: str) -> None:
        moves = self.left_of_amr[amr]
        while moves and moves[0].row.job is None and not self.held_by(amr):
            self.replay.time(moves.popleft())

    def _next_turn(self, task: Task) -> object:
        """On the task's machine or AMR."""
        if isinstance(task, PlannedMove):
            moves = self.left_of_amr[task.row.amr]
            return moves[0] if moves and not self.held_by(task.row.amr) else None
        planned, done = self._planned_orders[task.row.machine], len(self.orders[task.row.machine])
        return _turn(planned[done]) if done < len(planned) else None


def _turn(task: Task) -> object:
    """Operations of no length at one instant share their turn on a machine. Every other task has its own."""
    is_shared = isinstance(task, PlannedOperation) and not (task.has_length or task.has_own_turn)
    return (task.row.machine, task.instant) if isinstance(task, PlannedOperation) and is_shared else task
