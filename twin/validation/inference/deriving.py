"""The way from operations to moves: the cheap means first, and CP-SAT only if those settle nothing."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from twin.domain import TOLERANCE, InvalidScheduleError, Schedule, Shop, Verdict, Violation
from twin.domain.decisions import Decisions, PlannedOperation, time_order
from twin.validation.inference import proofs
from twin.validation.inference.hours import waiting_setups
from twin.validation.inference.names import in_shop_spelling, misnamed_carriers
from twin.validation.inference.outcomes import ABOUT_TIMES, IMPOSSIBLE, NONE_FOUND
from twin.validation.inference.requests import Assignment, RoutingProblem
from twin.validation.inference.search import Search
from twin.validation.inference.solver_process import solve_exactly
from twin.validation.judge import judge
from twin.validation.wording import moment, using_clock

# Effort is counted in steps, not seconds, so that every computer gives the same verdict.
QUICK_EFFORT, FULL_EFFORT = 600_000, 12_000_000
WHOLE_MODEL, WINDOWS = 150, (20, 60)  # the requests that are put to CP-SAT at once

_ABOUT_MOVES = {"missing-move", "false-makespan"}


def with_moves(shop: Shop, schedule: Schedule) -> Schedule:
    """The schedule with its moves, if they are to be derived, and else the schedule itself.

    Raises InvalidScheduleError if the operations do not fit the shop, or if no moves are found for them.
    """
    if not schedule.derive_moves:
        return schedule

    with using_clock(shop.clock):
        return derive(shop, schedule)


def derive(shop: Shop, schedule: Schedule) -> Schedule:
    schedule = in_shop_spelling(shop, schedule)
    unclaimed = replace(schedule, makespan=None, derive_moves=False, carriers={})
    bare, decisions = judge(shop, unclaimed)
    faults = [each for each in bare.violations if each.kind not in _ABOUT_MOVES]
    found = [*faults, *misnamed_carriers(shop, schedule)]
    if all(each.kind in ABOUT_TIMES for each in found):
        rows = [task.row for tasks in decisions.jobs.values() for task in tasks if isinstance(task, PlannedOperation)]
        setups = waiting_setups(shop, decisions, len(schedule.setups))
        problem = RoutingProblem(shop, replace(schedule, operations=rows, setups=setups))
        for outcome in _outcomes(problem):
            if isinstance(outcome, list):
                found += _unless_order_is_open(shop, decisions, outcome)
                break
            whole = replace(unclaimed, moves=problem.moves_of(outcome))
            verdict = judge(shop, whole)[0]
            if faults or verdict.valid:
                return _with_claims(whole, verdict.makespan, schedule)
    if schedule.rescheduled_at is not None:
        # What has happened need not have kept to the shop's speeds, so nothing is proven about it.
        found = [replace(each, kind=NONE_FOUND) if each.kind == IMPOSSIBLE else each for each in found]
    raise InvalidScheduleError(Verdict(bare.makespan, sorted(found, key=lambda each: (each.time, each.kind))))


def _unless_order_is_open(shop: Shop, decisions: Decisions, reasons: list[Violation]) -> list[Violation]:
    """Times do not tell the order of a free job's operations of no length at one instant, and only one was tried."""
    for job in (job for job in shop.jobs if job.has_choice):
        operations = [task for task in decisions.jobs[job.name] if isinstance(task, PlannedOperation)]
        for one, other in pairwise(operations):
            is_tie = time_order(one) == time_order(other) and not one.has_length
            if is_tie and one.row.machine != other.row.machine and reasons[0].kind == IMPOSSIBLE:
                message = (
                    f"none found: {job.name} has steps {one.row.step} and {other.row.step} at {moment(one.row.start)}, "
                    "and they take no time. List them in the order in which they are done, or list the moves. "
                    f"As they are listed, {reasons[0].message.removeprefix('impossible: ')}"
                )
                return [Violation(NONE_FOUND, reasons[0].time, message)]
    return reasons


def _outcomes(problem: RoutingProblem) -> Iterator[Assignment | list[Violation]]:
    """Assignments for the judge to try, and at the end the reasons why there is none."""
    reasons = proofs.tight_moves(problem) or proofs.clashes(problem) or proofs.crowds(problem)
    if reasons:
        yield reasons
    search = Search(problem)
    quick = search.place_all(QUICK_EFFORT)
    if quick:
        yield search.finished(QUICK_EFFORT)
    yield from _exactly(problem, search)
    if not quick and search.place_all(FULL_EFFORT):
        yield search.finished(QUICK_EFFORT)
    request = problem.requests[search.hardest()]
    message = (
        f"none found: the search for moves gave up, at {request}. That is no proof that there are none; "
        "name the AMRs in a column AMR, list the moves, or leave more time between the operations"
    )
    yield [Violation(NONE_FOUND, request.moment, message)]


def _exactly(problem: RoutingProblem, search: Search) -> Iterator[Assignment | list[Violation]]:
    requests, hardest = problem.requests, problem.requests[search.hardest()]
    fleet = proofs.fleet_words(problem)
    near = sorted(range(len(requests)), key=lambda index: abs(requests[index].moment - hardest.moment))
    for size in (size for size in WINDOWS if size < len(requests)):
        if solve_exactly(problem, near[:size])[1]:
            first, last = (moment(pick(requests[index].moment for index in near[:size])) for pick in (min, max))
            message = f"impossible: {fleet} cannot make all moves between {first} and {last} in time, such as {hardest}"
            yield [Violation(IMPOSSIBLE, hardest.moment, message)]
    if len(requests) <= WHOLE_MODEL:
        assignment, refuted = solve_exactly(problem, range(len(requests)))
        if refuted:
            message = f"impossible: {fleet} cannot make all moves in time, however they are shared, such as {hardest}"
            yield [Violation(IMPOSSIBLE, hardest.moment, message)]
        if assignment is not None:
            yield assignment


def _with_claims(whole: Schedule, makespan: float, given: Schedule) -> Schedule:
    """The makespan is that of these moves. A proof that was about a shorter one does not hold for it."""
    solver = given.solver
    if solver is not None and (given.makespan is None or makespan > given.makespan + TOLERANCE):
        solver = replace(solver, status="feasible")
    return replace(whole, makespan=makespan, solver=solver)
