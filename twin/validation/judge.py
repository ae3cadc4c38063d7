"""Reads the decisions out of a schedule and holds them against every rule."""

from dataclasses import replace

from twin.domain import Schedule, Shop, Verdict, Violation
from twin.domain.decisions import Decisions, differs
from twin.domain.objective import makespan_of
from twin.domain.working_time import NoOpenTimeError
from twin.validation import fleet, jobs, overlaps, rows
from twin.validation.move_order import order_moves
from twin.validation.setups import SetupCheck
from twin.validation.simultaneous_moves import order_simultaneous
from twin.validation.stalls import stalls
from twin.validation.wording import duration, using_clock

# With any of these, some task is missing or cannot be timed, and there is nothing whole to replay.
_INCOMPLETE = {"unknown-job", "unknown-step", "unknown-amr", "unknown-station", "wrong-machine", "no-route"}
_INCOMPLETE |= {"missing-operation", "duplicate-operation", "missing-move", "duplicate-move", "extra-move"}


def judge(shop: Shop, schedule: Schedule) -> tuple[Verdict, Decisions]:
    with using_clock(shop.clock):
        try:
            return _judge(shop, schedule)
        except NoOpenTimeError as error:  # There is nothing to replay, which the empty decisions say.
            makespan = makespan_of(shop, schedule.operations, schedule.moves)
            return Verdict(makespan, [Violation("closed-time", 0.0, str(error))]), Decisions({}, {}, {})


def _judge(shop: Shop, schedule: Schedule) -> tuple[Verdict, Decisions]:
    found: list[Violation] = []
    operations, moves = rows.read_operations(shop, schedule, found), rows.read_moves(shop, schedule, found)
    tasks = jobs.itineraries(shop, operations, moves, found)
    past = schedule.rescheduled_at or 0.0, schedule.downtime, schedule.driven
    decisions = Decisions(tasks, {}, order_moves(shop, moves, tasks), *past)
    for operation in operations:
        decisions.machines.setdefault(operation.row.machine, []).append(operation)

    found += overlaps.on_machines(decisions.machines)
    found += fleet.check(shop, decisions)
    complete = not any(violation.kind in _INCOMPLETE for violation in found)
    if complete and shop.fleet.mode == "pooled":
        order_simultaneous(shop, decisions)
    found += jobs.check_timing(shop, tasks)
    if shop.has_setups or schedule.setups:
        decisions = replace(decisions, setups=SetupCheck(shop, schedule, decisions, found).run())

    # If the times are right and every task takes time, each waits only for earlier ones: there can be no circle.
    all_take_time = all(task.has_length for tasks in (operations, moves) for task in tasks)
    if complete and (found or not all_take_time):
        found += stalls(shop, decisions)

    makespan = makespan_of(shop, schedule.operations, schedule.moves)
    if schedule.makespan is not None and differs(schedule.makespan, makespan):
        claim, error = duration(schedule.makespan), duration(abs(schedule.makespan - makespan))
        message = f"the schedule claims a makespan of {claim}, but its rows give {duration(makespan)}: {error} off"
        found.append(Violation("false-makespan", makespan, message))
    found.sort(key=lambda violation: (violation.time, violation.kind, violation.message))
    return Verdict(makespan, found), decisions
