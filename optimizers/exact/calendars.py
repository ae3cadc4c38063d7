"""Closed time as constraints. They need whole numbers, so only CP-SAT takes them."""

import numpy as np

from optimizers.exact.terms import ALWAYS, NEVER, Builder, Term
from optimizers.model.open_time import OpenTime


def working_time(model: Builder, hours: OpenTime, time: Term) -> Term:
    """A variable for a time in a calendar's working time. `shop_time` is what ties the two together."""
    return model.variable("worked", *hours.worked([time.low, time.high, time.hint]))


def shop_time(model: Builder, hours: OpenTime, worked: Term, is_end: bool = False) -> Term:
    """The start or end that belongs to a working time. A flag for each closed period says if it comes before that."""
    marks, lengths = hours.marks + is_end, hours.closed_until - hours.closed_from
    first, last = np.searchsorted(marks, [worked.low, worked.high], "right")
    if first == last:
        return worked + model.constant(hours.lost[first])
    passed = [model.flag("passed", worked.hint >= mark) for mark in marks[first:last]]
    time = model.named("time", worked + model.constant(hours.lost[first]) + model.total(passed, lengths[first:last]))
    for period, flag in enumerate(passed, first):
        edges = (
            (worked, marks[period], marks[period]),
            (time, hours.closed_from[period] + is_end, hours.closed_until[period] + is_end),
        )
        for term, closes, opens in edges:
            model.at_least(term, model.constant(opens), flag)
            model.at_least(model.constant(closes - 1), term, model.negated(flag))
    return time


def keep_open(model: Builder, calendars: list[OpenTime], kinds: list[Term], start: Term, length: Term) -> None:
    """A move that takes time lies before or after each closed period of the kind of AMR that makes it."""
    if not length.high:
        return
    takes_time = ALWAYS
    if not length.low:
        takes_time = model.flag("takes_time", length.hint > 0)
        model.at_least(NEVER, length, model.negated(takes_time))
    end = start + length
    for hours in dict.fromkeys(calendars):
        near = (hours.closed_until > start.low) & (hours.closed_from < end.high)
        for closes, opens in zip(hours.closed_from[near], hours.closed_until[near], strict=True):
            after = model.flag("after", start.hint >= opens)
            for kind in (flag for flag, own in zip(kinds, calendars, strict=True) if own is hours):
                model.at_least(start, model.constant(opens), after, kind, takes_time)
                model.at_least(model.constant(closes), end, model.negated(after), kind, takes_time)
