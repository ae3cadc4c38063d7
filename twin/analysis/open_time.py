"""How the AMRs spend the time in which they are open, so that a night counts as neither waiting nor idle."""

from dataclasses import asdict

from twin.analysis.spans import Spans, spans_of
from twin.domain import Run, Shop
from twin.domain.working_time import closed_times

ACTIVITIES = ("loaded", "empty", "waiting", "idle")


def amr_shares(run: Run) -> dict[str, dict[str, float]]:
    """For each AMR, the share of each activity, from 0 to 1. Driving that overruns a shift counts as open time."""
    until = run.until
    if not run.shop.has_closed_time:
        return {
            amr: {activity: time / (until or 1) for activity, time in asdict(own).items()}
            for amr, own in run.kpis.amrs.items()
        }
    return open_shares(run.shop, spans_of(run), until)


def open_shares(shop: Shop, by_amr: Spans, until: float) -> dict[str, dict[str, float]]:
    shares, closed = {}, closed_times(shop)
    for amr, spans in by_amr.items():
        spent = dict.fromkeys(ACTIVITIES, 0.0)
        for activity, start, end, _ in spans:
            if start < until:
                pause = closed[amr].lost(start, min(end, until)) if activity == "waiting" else 0.0
                spent[activity] += min(end, until) - start - pause
        spent["idle"] = max(0.0, until - closed[amr].lost(0.0, until) - sum(spent.values()))
        shares[amr] = {activity: time / (sum(spent.values()) or 1) for activity, time in spent.items()}
    return shares


def fleet_shares(run: Run) -> dict[str, float]:
    """The mean of those over the fleet."""
    shares = amr_shares(run).values()
    return {activity: sum(own[activity] for own in shares) / len(shares) for activity in ACTIVITIES}
