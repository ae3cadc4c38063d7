"""Machines, buffers, docks and chargers: places that are booked ahead, and queued for."""

import math

import simpy

from twin.simulation.activities import Activity, Booking


class Resource(simpy.Resource):
    """Has `size` places: any number if that is None, and none at all if it is 0.

    A booking queues for the place that is expected to come free first, so forecasts know whom it waits for.
    """

    def __init__(self, env: simpy.Environment, size: int | None = 1) -> None:
        super().__init__(env)
        self._capacity = self._unused = math.inf if size is None else size
        self._vacated_by: dict[Booking, Activity] = {}  # the places that are planned to come free

    @property
    def is_limited(self) -> bool:
        return self.capacity < math.inf

    @property
    def is_full(self) -> bool:
        return self.count >= self.capacity

    def next_place(self) -> list[Activity] | None:
        """What the next booking must wait for: nothing, or one activity. None if no place is planned to come free."""
        if self._unused:
            return []
        return [self._vacated_by[self._first_to_leave()]] if self._vacated_by else None

    def book(self) -> Booking:
        ahead = None
        if self._unused:
            self._unused -= 1
        elif self._vacated_by:
            ahead = self._first_to_leave()
            del self._vacated_by[ahead]
        return Booking(self, ahead)

    def release_after(self, booking: Booking, activity: Activity) -> None:
        """Plan that a place comes free when an activity ends."""
        activity.releases += (booking,)
        self._vacated_by[booking] = activity

    def _first_to_leave(self) -> Booking:
        return min(self._vacated_by, key=lambda booking: self._vacated_by[booking].end)

    def _do_put(self, event: Booking) -> bool:  # type: ignore[override]
        """SimPy offers each booking in the queue a place, for as long as this returns True."""
        if not self.is_full and (event.ahead is None or event.ahead.is_over):
            super()._do_put(event)
        return not self.is_full
