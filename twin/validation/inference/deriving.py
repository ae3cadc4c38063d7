"""The way from operations to moves: the cheap means first, and CP-SAT only if those settle nothing."""

from collections.abc import Iterator
from dataclasses import replace

from lineless_base.wording import format_number
from twin.domain.schedule import TOLERANCE, Schedule
from twin.domain.shop import Shop
from twin.domain.verdict import InvalidScheduleError, Verdict, Violation
from twin.validation.inference import proofs
from twin.validation.inference.names import in_shop_spelling, misnamed_carriers
from twin.validation.inference.outcomes import ABOUT_TIMES, IMPOSSIBLE, NONE_FOUND
from twin.validation.inference.requests import Assignment, Transport
from twin.validation.inference.search import Search
from twin.validation.judge import judge

# Effort is counted in steps, not seconds, so that every computer gives the same verdict.
QUICK_EFFORT, FULL_EFFORT = 600_000, 12_000_000
WHOLE_MODEL, WINDOWS = 150, (20, 60)  # the hauls that are put to CP-SAT at once

_ABOUT_MOVES = {"missing-move", "false-makespan"}


def with_moves(shop: Shop, schedule: Schedule) -> Schedule:
    """The schedule with its moves, if they are to be derived, and else the schedule itself.

    Raises InvalidScheduleError if the operations do not fit the shop, or if no moves are found for them.
    """
    if not schedule.derive_moves:
        return schedule

    return derive(shop, schedule)


def derive(shop: Shop, schedule: Schedule) -> Schedule:
    schedule = in_shop_spelling(shop, schedule)
    unclaimed = replace(schedule, makespan=None, derive_moves=False, carriers={})
    bare = judge(shop, unclaimed)[0]
    faults = [each for each in bare.violations if each.kind not in _ABOUT_MOVES]
    found = [*faults, *misnamed_carriers(shop, schedule)]
    if all(each.kind in ABOUT_TIMES for each in found):
        transport = Transport(shop, schedule)
        for outcome in _outcomes(transport):
            if isinstance(outcome, list):
                found += outcome
                break
            whole = replace(unclaimed, moves=transport.moves(outcome))
            verdict = judge(shop, whole)[0]
            if faults or verdict.valid:
                return _with_claims(whole, verdict.makespan, schedule)
    if schedule.rescheduled_at is not None:
        # What has happened need not have kept to the shop's speeds, so nothing is proven about it.
        found = [replace(each, kind=NONE_FOUND) if each.kind == IMPOSSIBLE else each for each in found]
    raise InvalidScheduleError(Verdict(bare.makespan, sorted(found, key=lambda each: (each.time, each.kind))))


def _outcomes(transport: Transport) -> Iterator[Assignment | list[Violation]]:
    """Assignments for the judge to try, and at the end the reasons why there is none."""
    if reasons := proofs.tight_legs(transport) or proofs.clashes(transport) or proofs.crowds(transport):
        yield reasons
    search = Search(transport)
    if quick := search.place_all(QUICK_EFFORT):
        yield search.finished(QUICK_EFFORT)
    yield from _exactly(transport, search)
    if not quick and search.place_all(FULL_EFFORT):
        yield search.finished(QUICK_EFFORT)
    haul = transport.hauls[search.trouble()]
    message = (
        f"none found: the search for moves gave up, at {haul}. That is no proof that there are none; "
        "name the AMRs in a column AMR, list the moves, or leave more time between the operations"
    )
    yield [Violation(NONE_FOUND, haul.moment, message)]


def _exactly(transport: Transport, search: Search) -> Iterator[Assignment | list[Violation]]:
    from twin.validation.inference import exact

    hauls, trouble = transport.hauls, transport.hauls[search.trouble()]
    fleet = proofs.fleet_words(transport)
    near = sorted(range(len(hauls)), key=lambda index: abs(hauls[index].moment - trouble.moment))
    for size in (size for size in WINDOWS if size < len(hauls)):
        if exact.solve(transport, near[:size])[1]:
            first, last = (format_number(pick(hauls[index].moment for index in near[:size])) for pick in (min, max))
            message = f"impossible: {fleet} cannot make all moves between {first} and {last} in time, such as {trouble}"
            yield [Violation(IMPOSSIBLE, trouble.moment, message)]
    if len(hauls) <= WHOLE_MODEL:
        assignment, refuted = exact.solve(transport, range(len(hauls)))
        if refuted:
            message = f"impossible: {fleet} cannot make all moves in time, however they are shared, such as {trouble}"
            yield [Violation(IMPOSSIBLE, trouble.moment, message)]
        if assignment is not None:
            yield assignment


def _with_claims(whole: Schedule, makespan: float, given: Schedule) -> Schedule:
    """The makespan is that of these moves. A proof that was about a shorter one does not hold for it."""
    solver = given.solver
    if solver is not None and (given.makespan is None or makespan > given.makespan + TOLERANCE):
        solver = replace(solver, status="feasible")
    return replace(whole, makespan=makespan, solver=solver)
