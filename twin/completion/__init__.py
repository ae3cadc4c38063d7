"""Derives the moves of a schedule that has only operations, without changing any of those."""

from twin.schedule import Schedule
from twin.shop import Shop
from twin.verdict import Verdict

# A proof that no moves fit the operations, and a search that gave up.
IMPOSSIBLE, NONE_FOUND = "moves-impossible", "moves-none-found"
# With no other faults than these, each job's way through the shop is known.
ABOUT_TIMES = {"machine-overlap", "precedence", "wrong-duration", "negative-time"}


def completed(shop: Shop, schedule: Schedule) -> Schedule:
    """The schedule with its moves, if they are to be derived, and else the schedule itself.

    Raises InvalidScheduleError if the operations do not fit the shop, or if no moves are found for them.
    """
    if not schedule.derive_moves:
        return schedule
    from twin.completion.deriving import derive

    return derive(shop, schedule)


def fate_of_moves(schedule: Schedule, verdict: Verdict) -> str | None:
    """One of "derived", "impossible" or "none-found". None if the moves were listed, or other faults came first."""
    kinds = {violation.kind for violation in verdict.violations}
    for kind in kinds & {IMPOSSIBLE, NONE_FOUND}:
        return kind.removeprefix("moves-")
    return "derived" if schedule.derive_moves and kinds <= ABOUT_TIMES else None
