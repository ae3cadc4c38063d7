"""The answers in plain words: does it run, when does it finish, how far from the bound, why late, what limits it."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Literal, NamedTuple

from lineless_base import counted
from twin.analysis.overview import OBJECTIVE_NAMES, value_text
from twin.analysis.products import complete_count, job_counts, of_products, product_word
from twin.domain import TOLERANCE, Run, Shop, Violation
from twin.domain.objective import makespan_of
from twin.domain.run import standstill, unfinished
from twin.report.content.bottleneck import bottleneck_of
from twin.report.content.order_findings import due_dates_of, late_count, objective_distance
from twin.report.content.subject import Subject
from twin.report.style import how_long, label, percent, when
from twin.validation.inference.outcomes import IMPOSSIBLE, NONE_FOUND

CAUSES = {
    "traffic": "traffic on the lanes",
    "docking": "getting to a free dock or buffer",
    "breakdowns": "breakdowns",
    "charging": "charging",
    "variation": "variation in processing and travel times",
    "plan": "the plan's own timing faults",
    "drift": "the robots' drift from the simulated run",
    "closed": "waiting for the next shift",
}
_FATAL = {
    "traffic-deadlock": "at {} the AMRs block each other for good",
    "buffer-deadlock": "at {} full buffers bring the shop to a standstill",
    "battery-flat": "at {} an AMR's battery runs flat",
    IMPOSSIBLE: "the AMRs cannot carry the jobs in time for their operations",
}
# Less lateness than this share of the plan is not worth a warning colour.
_NOTICEABLE = 0.02


class Answer(NamedTuple):
    question: str
    short: str
    long: str


class Findings(NamedTuple):
    tone: Literal["good", "warn", "bad"]
    headline: str
    answers: Sequence[Answer]


def sizes(shop: Shop) -> str:
    operations = sum(len(job.operations) for job in shop.jobs)
    counts = [(operations, "operation"), (len(shop.machines), "machine"), (shop.fleet.count, f"{shop.fleet.mode} AMR")]
    if len(shop.jobs) > len({job.order_name for job in shop.jobs}):
        del counts[0]  # What was read counts an operation once for all lots.
    return ", ".join([job_counts(shop), *(counted(*count) for count in counts)])


def delay_parts(run: Run) -> dict[str, float]:
    """How much later each cause made the run, or earlier if it is negative. Causes with no effect are left out."""
    return {cause: part for cause, part in run.delay.parts.items() if abs(part) > TOLERANCE}


def findings_of(subject: Subject) -> Findings:
    run, clock = subject.run, subject.shop.clock
    if run is None:
        return _invalid_plan_findings(subject)
    if stop := standstill(run):
        return _standstill_findings(run, stop)
    late, finish = run.makespan - run.planned_makespan, f"finishes at {when(clock, run.makespan)}"
    if abs(late) <= TOLERANCE:
        finish += "" if run.violations else ", as planned"
    else:
        finish += f", {how_long(clock, abs(late))} {'later' if late > 0 else 'earlier'} than planned"
    answers = [_runs(run), _finish(run), _distance(subject, run), _lateness(run)]
    answers.append(Answer("What is the bottleneck?", *bottleneck_of(run)))
    orders = ""
    if run.shop.due_dates:
        answers.insert(1, Answer("Are the due dates kept?", *due_dates_of(run)))
        orders = f" {late_count(run)}"
    # The recording of real robots has this violation if it was broken off.
    if stop := unfinished(run):
        answers[0] = Answer(
            "Does it run?", "Not to its end", f"All figures after {when(clock, stop.time)} are a forecast."
        )
        return Findings(
            "bad", f"The run was broken off at {when(clock, stop.time)}. By the forecast it {finish}.", answers
        )
    if run.violations:
        return Findings(
            "bad", f"The schedule does not run as written. Kept in its order, it {finish}.{orders}", answers
        )
    is_behind = late > _NOTICEABLE * run.planned_makespan + TOLERANCE
    return Findings(
        "warn" if is_behind or run.late_orders else "good", f"The schedule runs. It {finish}.{orders}", answers
    )


def _standstill_findings(run: Run, stop: Violation) -> Findings:
    clock = run.shop.clock
    done = f"By then {complete_count(run)} {'is' if len(run.shop.products) == 1 else 'are'} complete."
    if run.planned_makespan < math.inf:
        done += f" The plan has the last one complete at {when(clock, run.planned_makespan)}."
    held = list(dict.fromkeys(label(each.who, 40) for each in run.blocked))
    answers = [
        Answer("Does it run?", "No", f"It stops at {when(clock, stop.time)}, and is shown up to that moment."),
        Answer("When does it finish?", "It does not", done),
    ]
    if held:
        names = _listed(held if len(held) <= 3 else [*held[:2], f"{len(held) - 2} more"])
        answers.append(Answer("Who cannot go on?", names, f"{label(run.blocked[0].message, 400)}."))
    return Findings("bad", f"The schedule cannot run: {_FATAL[stop.kind].format(when(clock, stop.time))}.", answers)


def _invalid_plan_findings(subject: Subject) -> Findings:
    if all(violation.kind == NONE_FOUND for violation in subject.violations):
        long = "The schedule has no moves. The search for some that fit gave up, which does not prove that none do."
        headline = "It is not known whether the schedule can run: no moves were found for its operations."
        return Findings("warn", headline, [Answer("Does it run?", "Not known", long)])
    clock, objective = subject.shop.clock, subject.shop.objective
    fatal = next((violation for violation in subject.violations if violation.kind in _FATAL), None)
    faults = counted(len(subject.violations), "violation")
    cause = _FATAL[fatal.kind].format(when(clock, fatal.time)) if fatal else f"it has {faults}"
    kinds = Counter(violation.kind.replace("-", " ").replace("amr", "AMR") for violation in subject.violations)
    commonest = [f"{kind} ({count})" for kind, count in kinds.most_common(4)]
    if len(kinds) > 4:
        commonest.append("others")
    answers = [Answer("Does it run?", "No", f"It has {faults}: {_listed(commonest)}.")]
    long = f"As written, its last job would be done at {when(clock, subject.planned_makespan)}."
    answers.append(Answer("When does it finish?", "It does not", long))
    if subject.bound is not None and objective != "makespan":
        least = value_text(clock, objective, subject.bound)
        long = f"No schedule of this shop has a {OBJECTIVE_NAMES[objective]} of less than {least}, the lower bound."
        answers.append(Answer("What is possible?", f"{least} at best", long))
    elif subject.bound is not None:
        long = f"No schedule of this shop can finish before {when(clock, subject.bound)}, the lower bound."
        answers.append(Answer("What is possible?", f"{when(clock, subject.bound)} at best", long))
    return Findings("bad", f"The schedule cannot run: {cause}.", answers)


def _runs(run: Run) -> Answer:
    if run.violations:
        faults = counted(len(run.violations), "violation")
        long = f"It has {faults}. The run keeps the order of work, at times that fit."
        return Answer("Does it run?", "Not as written", long)
    traffic = "with the AMRs sharing lanes and docks" if run.traffic else "without traffic between the AMRs"
    disturbances = f", and with the shop's disturbances (seed {run.seed})" if run.shop.disturbances else ""
    return Answer("Does it run?", "Yes", f"It breaks no rule. It was run {traffic}{disturbances}.")


def _finish(run: Run) -> Answer:
    clock, done = run.shop.clock, of_products(run.shop, run.kpis.completions)
    last = label(max(done, key=done.__getitem__), 40)
    long = f"The plan says {when(clock, run.planned_makespan)}. The last {product_word(run.shop)} to finish is {last}."
    if run.plan.rescheduled_at is not None:
        long += f" The shop was rescheduled at {when(clock, run.plan.rescheduled_at)}."
    return Answer("When does it finish?", when(clock, run.makespan), long)


def _distance(subject: Subject, run: Run) -> Answer:
    question, bound, clock = "How far from the bound?", subject.bound, run.shop.clock
    if run.shop.objective != "makespan":
        return Answer(question, *objective_distance(subject, run, bound))
    if bound is None:
        return Answer(question, "Not known", "No lower bound is known for this plan.")
    # A plan with violations cannot keep its own makespan, so the run's counts.
    what, makespan = ("run", run.makespan) if run.violations else ("plan", run.planned_makespan)
    if makespan < bound - TOLERANCE:
        long = (
            f"The {what} ends before the lower bound of {when(clock, bound)}, which holds for the shop's stated times."
        )
        return Answer(question, "Below it", long)
    if makespan <= bound + TOLERANCE:
        short, long = (
            f"The {what} is optimal",
            f"It meets the lower bound: none can finish before {when(clock, bound)}.",
        )
    else:
        short = f"{percent(1 - bound / makespan)} gap"
        long = f"No plan can finish before {when(clock, bound)}, the lower bound, so a better one saves at most "
        long += f"{how_long(clock, makespan - bound)}."
    if run.plan.rescheduled_at and bound != subject.known_bound and _is_last_plan(run):
        long += (
            f" The bound takes everything before the rescheduling at {when(clock, run.plan.rescheduled_at)} as fixed."
        )
    if run.makespan > max(makespan, bound) + TOLERANCE:
        long += f" The run's gap is {percent(1 - bound / run.makespan)}."
    return Answer(question, short, long)


def _is_last_plan(run: Run) -> bool:
    """Whether `planned_makespan` is that of `plan`. A replanned run holds its last plan, but its first makespan."""
    return abs(makespan_of(run.shop, run.plan.operations, run.plan.moves) - run.planned_makespan) <= TOLERANCE


def _lateness(run: Run) -> Answer:
    """Against the plan. "On time" is kept for due dates."""
    late, clock = run.makespan - run.planned_makespan, run.shop.clock
    if abs(late) <= TOLERANCE:
        return Answer("Does it keep to the plan?", "As planned", "It finishes exactly when the plan says.")
    share = f" ({percent(abs(late) / run.planned_makespan)})" if run.planned_makespan > 0 else ""
    parts = sorted((part, cause) for cause, part in delay_parts(run).items() if part * late > 0)
    causes = [f"{CAUSES[cause]} ({how_long(clock, abs(part))})" for part, cause in (parts[::-1] if late > 0 else parts)]
    long = f"Because of {_listed(causes)}." if causes else "The run does not record why."
    word = "late" if late > 0 else "early"
    if run.shop.due_dates:
        word = "behind the plan" if late > 0 else "ahead of the plan"
        return Answer(f"Why is it {word}?", f"By {how_long(clock, abs(late))}{share}", long)
    return Answer(f"Why is it {word}?", f"{how_long(clock, abs(late))} {word}{share}", long)


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
