"""How each order fares in a run: when it is complete, whether that is by its due date, and if not, why."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from lineless_base.clock import Clock
from lineless_base.showing import duration, moment
from twin.analysis.least_time import LeastTime
from twin.analysis.order_time import OrderTime, Spent
from twin.domain import TOLERANCE, Job, Run
from twin.domain.objective import order_completions

_WAITS = {
    "setups": "for set-ups",
    "amr": "for an AMR",
    "traffic": "in traffic and at docks",
    "plan": "for its turn in the plan",
}
_MOST_MACHINES, _MOST_AHEAD, _MOST_PARTS = 3, 3, 3


@dataclass(frozen=True)
class OrderResult:
    """How one order fares in a run. All times are in the shop's unit of time.

    Args:
        order: The order's name.
        description: What is made.
        quantity: The pieces in all its lots.
        due: Its due date, if it has one.
        complete: When its last lot is complete. It is infinite if the run stops before that.
        late_by: By how much it misses its due date, or 0.
        parts: For a late order, how its last lot spent the time from 0 until `complete`, by cause: "release", "work",
            "transport", "machine", "setups", "closed", "amr", "breakdowns", "traffic", "plan", and "part" for the wait
            for a job that it needs. They add up to that.
        queues: The part "machine" by machine, and then by the order that went first, the longest first.
        why: The same in words.
        closures: By machine or AMR, what of the part "closed" fell into hours in which the rest of the shop worked.
        awaited: The cause "part" by the job that it waited for, the longest first.
    """

    order: str
    description: str
    quantity: float
    due: float | None
    complete: float
    late_by: float = 0.0
    parts: Mapping[str, float] = field(default_factory=dict)
    queues: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    why: str = ""
    closures: Mapping[str, float] = field(default_factory=dict)
    awaited: Mapping[str, float] = field(default_factory=dict)

    @property
    def status(self) -> str:
        """One of "on time", "late", "no due date" and "not complete"."""
        if self.complete == math.inf:
            return "not complete"
        return "no due date" if self.due is None else "late" if self.late_by else "on time"


def order_results(run: Run) -> list[OrderResult]:
    """Say for each order of a run whether it is on time, and what a late one waited for.

    Args:
        run: What happened.

    Returns:
        The orders, in the shop's order.
    """
    shop, done = run.shop, run.kpis.completions
    late = {name: by for name, by in run.late_orders.items() if by < math.inf}
    explainer, results = _Explainer(run) if late else None, []
    for name, complete in order_completions(shop, done).items():
        lots = shop.orders[name]
        result = OrderResult(name, lots[0].description, math.fsum(lot.quantity for lot in lots), lots[0].due, complete)
        if explainer and name in late:
            result = explainer.explained(replace(result, late_by=late[name]), max(lots, key=lambda lot: done[lot.name]))
        elif complete == math.inf:
            result = replace(result, why="The run stops before it is complete.")
        results.append(result)
    return results


class _Explainer:
    def __init__(self, run: Run) -> None:
        self._shop, self._time = run.shop, OrderTime(run)
        self._least, self._jobs = LeastTime(run.shop, closed=True), {job.name: job for job in run.shop.jobs}

    def explained(self, result: OrderResult, last: Job) -> OrderResult:
        """It ends with what held up the part that it waited for longest."""
        clock, spent = self._shop.clock, self._spent(last)
        why = [self._hopeless(result), *_account(clock, spent, f"Its last lot, {last.name}," if last.lot_of else "It")]
        for part in list(spent.awaited)[:1]:
            why.append(_account(clock, self._spent(self._jobs[part]), f"The part {part}")[0])
        result = replace(result, parts=spent.parts, queues=spent.queues, awaited=spent.awaited)
        return replace(result, why=" ".join(filter(None, why)), closures=_longest_first(spent.closures))

    def _spent(self, job: Job) -> Spent:
        spent = self._time.of(job)
        queues = {machine: _longest_first(ahead) for machine, ahead in spent.queues.items()}
        totals = _longest_first({machine: sum(ahead.values()) for machine, ahead in queues.items()})
        return replace(spent, queues={name: queues[name] for name in totals}, awaited=_longest_first(spent.awaited))

    def _hopeless(self, result: OrderResult) -> str:
        """Why no plan could have kept the due date, if that is easily seen."""
        lots, due = self._shop.orders[result.order], result.complete - result.late_by
        release = max(lot.release for lot in lots)
        if due <= TOLERANCE:
            return "It was already due when the plan began."
        if due <= release + TOLERANCE:
            return f"It is released only at {moment(self._shop.clock, release, rounded=True)}, when it is already due."
        earliest = self._alone(lots)
        if due + TOLERANCE < earliest <= result.complete + TOLERANCE:
            at = moment(self._shop.clock, earliest, rounded=True)
            work = "Its own work with its parts" if lots[0].parts else "Its own work"
            return f"{work} is longer than the time to its due date: even alone it cannot be done before {at}."
        return ""

    def _alone(self, lots: Sequence[Job]) -> float:
        """No lot is quicker than it is alone, and in a fixed order all must pass a step that has only one machine."""
        ways = [(lot, lot.release, list(lot.work)) for lot in {lot.quantity: lot for lot in lots}.values()]
        first = lots[0]
        if len(lots) > 1 and all(lot.operations == first.operations and not lot.has_choice for lot in lots):
            least, release = min(lots, key=lambda lot: lot.quantity).work, min(lot.release for lot in lots)
            for step, times in enumerate(least):
                if len(times) == 1:
                    whole = {machine: sum(lot.work[step][machine] for lot in lots) for machine in times}
                    ways.append((first, release, [*least[:step], whole, *least[step + 1 :]]))
        return max(self._least.completion(*way) for way in ways)


def _account(clock: Clock, spent: Spent, who: str) -> list[str]:
    """The release, the waits after it with the longest first, and then the rest of the time."""

    def long(time: float) -> str:
        return duration(clock, time, rounded=True)

    def behind(ahead: Mapping[str, float]) -> str:
        names = list(ahead)
        return _listed(names[:_MOST_AHEAD] + ([f"{len(names) - _MOST_AHEAD} more"] if names[_MOST_AHEAD:] else []))

    queues = list(spent.queues.items())
    parts = spent.parts | {"closed": spent.parts["closed"] - sum(spent.closures.values())}
    waits = {words: parts[cause] for cause, words in _WAITS.items()}
    waits |= {f"for {name} (behind {behind(ahead)})": sum(ahead.values()) for name, ahead in queues[:_MOST_MACHINES]}
    waits["for other machines"] = sum(sum(ahead.values()) for _, ahead in queues[_MOST_MACHINES:])
    awaited = list(spent.awaited.items())
    waits |= {f"for its part {name}": time for name, time in awaited[:_MOST_PARTS]}
    waits["for other parts"] = sum(time for _, time in awaited[_MOST_PARTS:])
    waits |= {f"while {name} was closed": time for name, time in spent.closures.items()}
    waits |= {f"for the repair of {name}": time for name, time in spent.repairs.items()}
    waited = [f"{long(time)} {words}" for words, time in _longest_first(waits).items()]
    own = {"work": "of work", "transport": "of transport", "closed": "of closed time"}
    rest = [f"{long(parts[cause])} {words}" for cause, words in own.items() if parts[cause] > TOLERANCE]
    if parts["release"] > TOLERANCE:
        who += f" was released at {moment(clock, parts['release'], rounded=True)}, and then"
    if not waited:
        return [f"{who} did not wait. It took {_listed(rest)}." if rest else ""]
    return [f"{who} waited {_listed(waited)}.", f"The rest is {_listed(rest)}." if rest else ""]


def _longest_first(times: Mapping[str, float]) -> dict[str, float]:
    return {name: time for name, time in sorted(times.items(), key=lambda item: -item[1]) if time > TOLERANCE}


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
