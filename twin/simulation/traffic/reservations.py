"""Who is expected where and when."""

from collections.abc import Sequence

import numpy as np

from twin.simulation.activities import Amr, Route
from twin.simulation.steps import Drive, Step
from twin.simulation.traffic.grid import Grid, new_passes
from twin.simulation.traffic.kernels.arrays import OWNER_BITS, Table
from twin.simulation.traffic.kernels.filing import Open, file_plan


class Reservations:
    """Closed lanes belong to one more owner after the AMRs. Without traffic they are the only reservations."""

    def __init__(self, grid: Grid, amrs: int) -> None:
        self.grid, self.line, self._passes = grid, grid.new_line(), new_passes(1024)
        items, cells = grid.items, grid.cells
        self._growing = Open(np.full(items, np.inf), np.empty(items), np.empty(items, np.int32), np.zeros(2, np.int32))
        slots, owners = np.empty((items, 0)), np.arange(amrs + 1, dtype=np.int64)
        self.table = Table(slots, slots, slots.astype(np.int64), np.zeros(items, np.int32), np.zeros(items), owners)
        closed = [road for road in dict.fromkeys(grid.network.arc_road) if road.closed] if grid.network.closures else []
        self._widen(4 + max((len(road.closed) for road in closed), default=0))
        table = self.table
        for road in closed:
            arcs, count = grid.network.arcs_of[road.index], len(road.closed)
            inside = np.concatenate([cells.item[arcs], cells.origin[arcs[1:]]])
            table.since[inside, :count], table.until[inside, :count] = np.array(road.closed).T
            table.ticket[inside, :count], table.used[inside] = amrs, count
            table.latest[inside] = max(until for _, until in road.closed)

    def reserve(self, amr: Amr, now: float) -> None:
        """All that is left of an AMR's routes, and their last spot for ever, in place of what it had."""
        steps = [step for route in amr.queue if isinstance(route, Route) for step in route.steps]
        self.reserve_for(amr, steps, amr.spot, now)

    def reserve_for(self, amr: Amr, steps: Sequence[Step], spot: int, now: float) -> None:
        grid, drives = self.grid, [step for step in steps if step.end > now and isinstance(step, Drive)]
        if not grid.network.radius:
            return
        count = sum(drive.count for drive in drives)
        if count > len(self._passes.arc):
            self._passes = new_passes(2 * count)
        rows = grid.fill(self._passes, 0, drives, self.line)
        while True:
            ticket = self.table.current[amr.number] = int(self.table.current[amr.number]) + (1 << OWNER_BITS)
            if file_plan(grid.cells, self.table, self._growing, rows, self._passes, spot, ticket, float(now)):
                return
            self._widen(self.table.since.shape[1])

    def _widen(self, more: int) -> None:
        old, (items, width) = self.table, self.table.since.shape
        slots = np.zeros((items, width + more, 3))
        self.table = Table(slots[:, :, 0], slots[:, :, 1], slots.view(np.int64)[:, :, 2], *old[3:])
        for new_column, column in zip(self.table[:3], old[:3], strict=True):
            new_column[:, :width] = column
