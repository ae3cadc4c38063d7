"""What a series of fleet sizes says: how many AMRs reach the goal or why none do, and where more stop helping."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

from scenarios.studies.results.bottleneck import congestion, find_bottleneck, is_close
from scenarios.studies.results.columns import Row, describe
from scenarios.studies.results.criteria import Criteria, fleet_words, late_words
from scenarios.studies.risk import estimates
from twin.domain import TOLERANCE
from twin.report.style import percent, rounded


@dataclass(frozen=True)
class Advice:
    """The advice on one series: the combinations that differ only in their fleet. What does not apply is None.

    Args:
        settings: The varied values that these combinations share.
        sentences: The advice in words.
        rows: The combinations that have a result, by rising fleet size.
        row: The combination that the advice is about.
        smallest_fleet: The fewest AMRs that meet the deadline, or else every due date, as often as the confidence asks.
        sure_fleet: The fewest AMRs for which that still holds after allowing for sampling error.
        enough_fleet: The fleet size beyond which more AMRs gain less than 2%.
        congested_fleet: The first fleet size at which congestion makes the run longer than with fewer AMRs.
        bottleneck: What keeps every fleet from meeting the deadline, or else the due dates.
        criteria: What the combinations are judged by.
    """

    settings: Mapping[str, Any]
    sentences: Sequence[str]
    rows: Sequence[Row] = field(default=(), repr=False)
    row: Row | None = field(default=None, repr=False)
    smallest_fleet: int | None = None
    sure_fleet: int | None = None
    enough_fleet: int | None = None
    congested_fleet: int | None = None
    bottleneck: str | None = None
    criteria: Criteria = field(default_factory=Criteria, repr=False)

    @property
    def label(self) -> str:
        return describe(self.settings)

    @property
    def rank(self) -> tuple[float, ...]:
        """Lower is better."""
        if self.row is None:
            return math.inf, math.inf
        row, criteria = self.row, self.criteria
        # Values of different objectives cannot be compared.
        if "objective" in self.settings:
            means = [row.get("late_orders_mean", 0.0), row["makespan_mean"]]
        else:
            means = [criteria.mean(row), row["makespan_mean"]]
        return self.smallest_fleet or math.inf, -criteria.chance(row), row["unfinished"] > 0, *means


def advise(
    settings: dict[str, Any], tried: list[Row], jobs: float, criteria: Criteria, policy: str | None, mode: str | None
) -> Advice:
    """The advice on the combinations that were `tried`. Their policy is compared with `policy`, the sweep's first."""
    rows = sorted((row for row in tried if row["status"] == "ok"), key=lambda row: row["amrs"])
    if not rows:
        return Advice(settings, (f"There is no result: {tried[0]['error']}",), criteria=criteria)
    # The mean of a fleet that sometimes stalls leaves its worst runs out.
    sound = [row for row in rows if not row["unfinished"]] or rows
    least = min(map(criteria.mean, sound))
    enough = next(row for row in sound if is_close(criteria.mean(row), least))
    worse = list(_worse_runs(rows, criteria))
    congested = [(fewer, more, by) for fewer, more, by in worse if _due_to_congestion(fewer, more)]

    row, smallest, sure, bottleneck = enough, None, None, None
    sentences: list[str] = []
    if criteria.has_goal:
        smallest = next((each for each in rows if criteria.chance(each) >= criteria.confidence), None)
        sure = next((each for each in rows if criteria.least_chance(each) >= criteria.confidence), None)
        if smallest:
            row = smallest
            sentences += _goal_met(rows, smallest, sure, criteria)
        else:
            row = min(rows, key=lambda each: _shortfall(each, criteria))
            bottleneck, reason = find_bottleneck(rows, row, jobs, criteria, mode == "dedicated")
            sentences += _goal_missed(rows, row, criteria)
            sentences.append(f"The bottleneck is {bottleneck}: {reason}.")
    if row.get("most_often_late"):
        sentences.append(_late_orders(row))
    if len(rows) > 1 or not criteria.has_goal or criteria.objective != "makespan":
        sentences.append(_diminishing_returns(rows, enough, least, criteria))
    sentences += _worsening((congested or worse)[:1], bool(congested), rows, criteria)
    sentences += _against_policy(row, policy, len(rows) > 1, criteria)
    if stalling := [each for each in rows if each["unfinished"]]:
        sentences.append(f"With {fleet_words(stalling[0])}, {stalling[0]['error']}")
    if lost := sorted(each["amrs"] for each in tried if each["status"] != "ok" and each["amrs"]):
        sentences.append(f"Fleets of {', '.join(map(str, lost))} failed, and are left out of this advice.")
    fleets = {"smallest_fleet": smallest, "sure_fleet": sure, "enough_fleet": None if enough is rows[-1] else enough}
    fleets["congested_fleet"] = congested[0][1] if congested else None
    sizes = {name: each["amrs"] for name, each in fleets.items() if each}
    return Advice(settings, tuple(sentences), rows, row, **sizes, bottleneck=bottleneck, criteria=criteria)


def headline(best: Advice, series: int) -> str:
    row, criteria = best.row, best.criteria
    if series == 1 or row is None:
        return best.sentences[0]
    choice = f"{fleet_words(row)} ({best.label})"
    if not criteria.has_goal and "objective" in best.settings:
        return f"The first to finish is {choice}, with a mean makespan of {criteria.long(row['makespan_mean'])}."
    if not criteria.has_goal:
        return f"The best of these is {choice}, with a mean {criteria.name} of {criteria.value(criteria.mean(row))}."
    if best.smallest_fleet:
        return f"The smallest fleet that meets {criteria.goal(row)} is {choice}: {criteria.evidence(row)}."
    return f"No combination meets {criteria.goal(row)}. Closest is {choice}, where the bottleneck is {best.bottleneck}."


def _shortfall(row: Row, criteria: Criteria) -> tuple[float, float]:
    if criteria.deadline is not None:
        return -criteria.chance(row), row["makespan_mean"]
    return -criteria.chance(row), criteria.mean(row) if criteria.plans_aim_at_goal else row["late_orders_mean"]


def _goal_met(rows: Sequence[Row], row: Row, sure: Row | None, criteria: Criteria) -> Iterator[str]:
    goal, fleet, confidence = criteria.goal(row), fleet_words(row), criteria.confidence
    if len(rows) == 1:
        yield f"A fleet of {fleet} meets {goal}: {criteria.evidence(row)}."
    else:
        yield f"The smallest fleet that meets {goal} is {fleet}: {criteria.evidence(row)}."
    if len(rows) > 1 and row is rows[0] and row["amrs"] > 1:
        yield "No smaller fleet has a result, so fewer AMRs may do."
    if row is not rows[0] and not criteria.plans_aim_at_goal:
        better = "tardiness" if criteria.deadline is None else "makespan"
        yield f"The plans minimise the {criteria.name}; with `objective: {better}`, fewer AMRs may do."
    if not row["random"]:
        return
    shown = f"a chance of at least {math.floor(criteria.least_chance(row) * 1000) / 10:g}%"
    needed = estimates.trials_to_show(confidence)
    given = "Given the number of replications, that"
    if row is sure:
        yield f"{given} shows {shown}."
    elif sure:
        yield f"{given} only shows {shown}; to be sure, take {fleet_words(sure)}."
    elif needed is None:
        yield f"{given} only shows {shown}; no number of replications shows certainty."
    else:
        more = f"at least {needed}" if needed > row["replications"] else "more"
        yield f"{given} only shows {shown}; to show {100 * confidence:g}% takes {more} replications."
    yield from _not_ruled_out(rows[: rows.index(row)], criteria)


def _goal_missed(rows: Sequence[Row], best: Row, criteria: Criteria) -> Iterator[str]:
    goal, evidence = criteria.goal(best), criteria.evidence(best)
    if len(rows) == 1:
        misses = "does not meet" if criteria.deadline is None else "misses"
        yield f"A fleet of {fleet_words(best)} {misses} {goal}: {evidence}."
    else:
        tried = f"{rows[0]['amrs']} to {fleet_words(rows[-1])}"
        yield f"No fleet of {tried} meets {goal}. Closest is {fleet_words(best)}: {evidence}."
    yield from _not_ruled_out(rows, criteria)


def _not_ruled_out(rows: Sequence[Row], criteria: Criteria) -> Iterator[str]:
    good = "on time" if criteria.chance_column == "on_time" else "within the deadline"
    for row in rows:
        count, hits = row["replications"], criteria.hits(row)
        if row["random"] and 1 - estimates.least_chance(count - hits, count) > criteria.confidence:
            yield f"More replications could yet clear {fleet_words(row)}, with {hits} of {count} {good} so far."
            return


def _late_orders(row: Row) -> str:
    late = f"With {fleet_words(row)}, {late_words(row['late_orders_mean'])}"
    which = " on average. Most often late" if row["random"] else ""
    return f"{late}{which}: {row['most_often_late']}."


def _diminishing_returns(rows: Sequence[Row], enough: Row, least: float, criteria: Criteria) -> str:
    mean, name = criteria.mean(enough), criteria.name

    def saving(before: float, after: float) -> str:
        """A share says little about a value that can be 0 or negative."""
        return percent(1 - after / (before or 1)) if name == "makespan" else criteria.value(before - after)

    if len(rows) == 1:
        planned = criteria.value(enough[criteria.column("planned")])
        return f"With {fleet_words(enough)} the mean {name} is {criteria.value(mean)}, against a plan of {planned}."
    if enough is rows[-1]:
        step = f"going from {rows[-2]['amrs']} to {enough['amrs']} saves {saving(criteria.mean(rows[-2]), mean)}"
        of_what = "" if name == "makespan" else f" of {name}"
        return f"More AMRs still help: {step}{of_what}, down to {criteria.value(mean)}."
    gain = f"at most {saving(mean, least)}" if mean - least >= max(0.0005 * abs(mean), TOLERANCE) else "nothing"
    where = f"at {enough['amrs']}, with a mean {name} of {criteria.value(mean)}"
    return f"More AMRs stop helping {where}: larger fleets gain {gain}."


def _worse_runs(rows: Sequence[Row], criteria: Criteria) -> Iterator[tuple[Row, Row, str]]:
    """The fleets that do clearly worse than a smaller one, and by how much."""
    best = rows[0]
    for fewer, more in pairwise(rows):
        best = min(best, fewer, key=criteria.mean)
        low, high = more[criteria.column("ci_low")], best[criteria.column("ci_high")]
        if (more["fleet_change_ci_low"] or 0) > TOLERANCE:
            yield fewer, more, _change(more, "fleet_change", criteria)
        elif low is not None and high is not None and low > high + TOLERANCE:  # by small steps
            yield best, more, criteria.value(criteria.mean(more) - criteria.mean(best))


def _due_to_congestion(fewer: Row, more: Row) -> bool:
    """Whether congestion explains at least half of the longer run."""
    longer_by: float = more["makespan_mean"] - fewer["makespan_mean"]
    return longer_by > 0 and congestion(more) - congestion(fewer) >= longer_by / 2


def _worsening(
    pairs: Sequence[tuple[Row, Row, str]], by_congestion: bool, rows: Sequence[Row], criteria: Criteria
) -> Iterator[str]:
    what = "the run is longer" if criteria.objective == "makespan" else f"the {criteria.name} is higher"
    for fewer, more, by in pairs:
        worse = f"{what} by {by} than with {fewer['amrs']}"
        if by_congestion:
            now, before = (criteria.long(congestion(each)) for each in (more, fewer))
            lost = f"{now} lost on lanes and at docks against {before}"
            yield f"Congestion makes things worse at {fleet_words(more)}: {worse}, with {lost}."
        else:
            yield f"More is worse at {fleet_words(more)}: {worse}."
    last = rows[-1]
    if not by_congestion and congestion(last) > TOLERANCE:
        share = percent(congestion(last) / last["makespan_mean"])
        yield f"With {fleet_words(last)}, congestion takes {share} of the run."


def _against_policy(row: Row, first: str | None, name_fleet: bool, criteria: Criteria) -> Iterator[str]:
    change = row.get("policy_change")
    if change is None:
        return
    given = f"With {fleet_words(row)} and the same disturbances" if name_fleet else "With the same disturbances"
    low, high = row["policy_change_ci_low"], row["policy_change_ci_high"]
    if low is not None and (low > TOLERANCE or high < -TOLERANCE):
        how = f"it finishes {'later' if change > 0 else 'sooner'} than"
        if criteria.objective != "makespan":
            how = f"its {criteria.name} is {'higher' if change > 0 else 'lower'} than under"
        yield f"{given}, {how} {first} by {_change(row, 'policy_change', criteria)}."
    else:
        yield f"{given}, it shows no clear difference from {first}."


def _change(row: Row, column: str, criteria: Criteria) -> str:
    low, high = sorted(abs(row[f"{column}_ci_{end}"]) for end in ("low", "high"))
    spread = f" ({rounded(low)} to {rounded(high)})" if high - low > TOLERANCE else ""
    return criteria.value(abs(row[column])) + spread
