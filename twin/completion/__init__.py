"""Derives the moves of a schedule that has only operations, without changing any of those."""

from twin.schedule import Schedule
from twin.shop import Shop

# A proof that no moves fit the operations, and a search that gave up.
IMPOSSIBLE, NONE_FOUND = "moves-impossible", "moves-none-found"


def completed(shop: Shop, schedule: Schedule) -> Schedule:
    """The schedule with its moves, if they are to be derived, and else the schedule itself.

    Raises InvalidScheduleError if the operations do not fit the shop, or if no moves are found for them.
    """
    if not schedule.derive_moves:
        return schedule
    from twin.completion.deriving import derive

    return derive(shop, schedule)
