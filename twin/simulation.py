"""Executes a schedule in the twin."""

from dataclasses import replace

from layouts import checks
from twin.kpis import measure
from twin.model.collector import collector_paused
from twin.model.decisions import Step
from twin.run import Run
from twin.schedule import Schedule
from twin.shop import Shop
from twin.tracks import trace
from twin.validation.judge import judge
from twin.verdict import InvalidScheduleError, Verdict

# These break only the planned times. The decisions still hold, so the schedule can run late instead.
_TIMING_FAULTS = {"machine-overlap", "precedence", "start-before-arrival", "early-pickup", "before-release"}
_TIMING_FAULTS |= {"wrong-duration", "amr-too-fast", "amr-overlap", "negative-time", "false-makespan"}


def simulate(shop: Shop, schedule: Schedule, *, seed: int = 0) -> Run:
    """Execute a schedule's decisions (who, where, in what order, not before the planned time) and derive the times.

    A valid schedule replays exactly. One with wrong times slips, and its faults are in the run's `violations`.
    One that cannot be executed raises InvalidScheduleError. The model draws no random numbers, so every `seed`
    gives the same run.
    """
    from twin.model.factory import Factory
    from twin.model.stalls import stalls

    checks.whole(seed, "the seed", 0)
    with collector_paused():
        verdict, decisions = judge(shop, schedule)
        # A pooled AMR has two jobs only through moves that overlap, and it can make those one after the other.
        harmless = _TIMING_FAULTS | ({"amr-two-jobs"} if shop.fleet.mode == "pooled" else set())
        if any(violation.kind not in harmless for violation in verdict.violations):
            raise InvalidScheduleError(verdict)
        factory = Factory(shop, decisions)
        factory.run()
        if factory.waiting_jobs:
            raise InvalidScheduleError(Verdict(verdict.makespan, [*verdict.violations, *stalls(factory)]))

        operations, moves = list(schedule.operations), list(schedule.moves)
        for task, (start, end) in factory.slips.items():
            if isinstance(task, Step):
                operations[task.index] = replace(task.row, start=start, end=end)
            else:
                moves[task.index] = replace(task.row, start=start, end=end)
        tracks = trace(shop, {amr: [moves[trip.index] for trip in trips] for amr, trips in decisions.amrs.items()})
        kpis = measure(shop, operations, moves)
        return Run(shop, schedule, kpis.makespan, verdict.makespan, operations, moves, kpis, tracks, verdict.violations)
