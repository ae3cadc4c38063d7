"""When moves fit into an AMR's open time, and by when a job must be there for a set-up."""

from dataclasses import replace
from math import inf

from lineless_base import InputError
from twin.domain import TOLERANCE, Setup, Shop
from twin.domain.decisions import Decisions
from twin.domain.working_time import ClosedTime, closed_times


class Hours:
    """A move may reach into closed time by `margin` at each end. Closed time makes a tolerance cost a whole night."""

    def __init__(self, closed: ClosedTime, margin: float) -> None:
        self.closed, self.margin = closed, margin

    def earliest(self, ready: float, length: float) -> float:
        """The first start of a move from `ready` on. It is infinite if no shift is long enough."""
        if length <= 2 * self.margin + TOLERANCE:
            return ready
        try:
            start = self.closed.fit(ready + self.margin, length - 2 * self.margin)
        except InputError:
            return inf
        return ready if start == ready + self.margin else start - self.margin

    def latest(self, limit: float, length: float) -> float:
        """The last start of a move up to `limit`."""
        while limit < inf and self.closed.between(limit + self.margin, limit + length - self.margin - TOLERANCE):
            period = self.closed.next_period(limit + self.margin)
            assert period is not None
            limit = min(period[0] + self.margin - length, limit - TOLERANCE)
        return limit


def waiting_setups(shop: Shop, decisions: Decisions, listed: int) -> list[Setup]:
    """The set-ups that need their jobs. All but the first `listed`, which the schedule has, are put at their latest."""
    closed, derived, found = closed_times(shop), set(decisions.setups[listed:]), []
    for machine, operations in decisions.machines.items():
        for operation in operations:
            setup = operation.setups[-1] if operation.setups else None
            if setup is None or not setup.needs_job or setup.past:
                continue
            row, end = setup.row, operation.row.start
            if setup in derived:
                row = replace(row, start=_latest_start(closed[machine], end, setup.time or 0.0), end=end)
            found.append(row)
    return found


def _latest_start(closed: ClosedTime, end: float, work: float) -> float:
    for since, until in reversed(closed.between(0.0, end)):
        if work <= end - until + TOLERANCE:
            return max(until, end - work)
        work, end = work - (end - until), since
    return end - work
