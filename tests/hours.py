"""When a machine or an AMR is open, worked out apart from the product's calendars, for shops without a timezone."""

import math
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import NamedTuple

from twin.domain.shop import Shop

DAYS = 30
NOISE = 1e-9


class Hours(NamedTuple):
    windows: tuple[tuple[float, float], ...]  # open from, until

    def end_of(self, ready: float, work: float) -> float:
        """Of work that pauses. Even work of no length needs an open moment."""
        for opens, closes in self.windows:
            start = max(ready, opens)
            if start < closes - NOISE:
                if start + work <= closes + NOISE:
                    return start + work
                work -= closes - start
        return math.inf

    def start_of_move(self, ready: float, length: float) -> float:
        if not length:
            return ready
        for opens, closes in self.windows:
            if max(ready, opens) + length <= closes + NOISE:
                return max(ready, opens)
        return math.inf


def hours_of(shop: Shop, name: str) -> Hours:
    assert shop.timezone is None
    own = shop.fleet if name in shop.fleet.names else shop.machine_settings.get(name)
    closures = [*shop.closed, *(each for each in (own.closed if own else ()) if each.of in (None, name))]
    closed = [(each.at, each.at + each.duration) for each in closures]
    rosters = [_shifts(shop, shifts) for shifts in (shop.shifts, own.shifts if own else ()) if shifts]
    edges = sorted(
        {0.0, math.inf, *(max(0.0, edge) for spans in (closed, *rosters) for span in spans for edge in span)}
    )
    windows: list[tuple[float, float]] = []
    for start, end in pairwise(edges):
        within = [any(since <= start < until for since, until in spans) for spans in (closed, *rosters)]
        if not within[0] and all(within[1:]):
            windows.append((windows.pop()[0] if windows and windows[-1][1] == start else start, end))
    return Hours(tuple(windows))


def _shifts(shop: Shop, shifts) -> list[tuple[float, float]]:
    unit, spans = timedelta(seconds={"s": 1, "min": 60, "h": 3600}[shop.time_unit]), []
    for number in range(-1, DAYS):
        day = datetime.combine(shop.start.date() + timedelta(days=number), time())
        for shift in shifts:
            start, end = (timedelta(hours=int(at[:2]), minutes=int(at[3:])) for at in (shift.start, shift.end))
            if ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")[day.weekday()] in shift.days:
                end += timedelta(days=end <= start)
                spans.append(((day + start - shop.start) / unit, (day + end - shop.start) / unit))
    return spans
