"""Files an AMR's reservations under every item that they are too close to."""

import math
from typing import NamedTuple

from lineless_base.kernels import inline, subkernel, with_fixed_types
from twin.simulation.traffic.kernels.arrays import (
    COUNT,
    EPSILON,
    OWNER_MASK,
    SKIP,
    START,
    Cells,
    Floats,
    Ints,
    Passes,
    Table,
    kernel,
)


class Open(NamedTuple):
    """By item, the reservation that is still growing: the cells near it are passed one after another."""

    since: Floats  # infinite if there is none
    until: Floats
    items: Ints  # those that have one
    counts: Ints


_OPEN, _LOST = range(2)  # the counts: of `items`, and of the reservations for which the table had no room


@with_fixed_types
@kernel
def file_plan(
    cells: Cells, table: Table, growing: Open, drives: Floats, passes: Passes, spot: int, ticket: int, now: float
) -> bool:
    """An AMR stands before and between its drives, and for ever on `spot`. Returns False if the table is too narrow."""
    growing.counts[_OPEN] = growing.counts[_LOST] = 0
    at, since = 0, now
    for drive in range(len(drives) + 1):
        item, until, count = spot, math.inf, 0
        if drive < len(drives):
            arc, until, count = passes.arc[at], drives[drive, START], int(drives[drive, COUNT])
            item = cells.item[arc] if drives[drive, SKIP] else cells.origin[arc]
        if until > since:
            for index in range(cells.near_from[item], cells.near_from[item + 1]):
                _open(table, growing, cells.near[index], since, until, ticket, now)
        if count:
            _file_drive(cells, table, growing, passes, at, at + count, ticket, now)
            at += count
            since = max(now, passes.left[at - 1])
    for index in range(growing.counts[_OPEN]):
        _close(table, growing, growing.items[index], ticket, now)
        growing.since[growing.items[index]] = math.inf
    return not growing.counts[_LOST]


@inline
def _file_drive(
    cells: Cells, table: Table, growing: Open, passes: Passes, first: int, end: int, ticket: int, now: float
) -> None:
    """From one cell to the next, only a few items come near, and a few are left behind."""
    while first < end and passes.left[first] <= now:
        first += 1
    if first == end:
        return
    item = cells.item[passes.arc[first]]
    for index in range(cells.near_from[item], cells.near_from[item + 1]):
        _open(table, growing, cells.near[index], passes.claimed[first], passes.left[first], ticket, now)
    for at in range(first, end - 1):
        arc = passes.arc[at]
        for index in range(cells.lost_from[arc], cells.lost_from[arc + 1]):
            growing.until[cells.lost[index]] = passes.left[at]
        for index in range(cells.gained_from[arc], cells.gained_from[arc + 1]):
            _open(table, growing, cells.gained[index], passes.claimed[at + 1], passes.left[at + 1], ticket, now)
    item = cells.item[passes.arc[end - 1]]
    for index in range(cells.near_from[item], cells.near_from[item + 1]):
        growing.until[cells.near[index]] = passes.left[end - 1]


@inline
def _open(table: Table, growing: Open, item: int, since: float, until: float, ticket: int, now: float) -> None:
    """Begin a reservation, or go on with the one that is growing if there is no gap."""
    if growing.since[item] == math.inf:
        growing.items[growing.counts[_OPEN]], growing.since[item] = item, since
        growing.counts[_OPEN] += 1
    elif since > growing.until[item] + EPSILON:
        _close(table, growing, item, ticket, now)
        growing.since[item] = since
    growing.until[item] = until


@inline
def _close(table: Table, growing: Open, item: int, ticket: int, now: float) -> None:
    if not _add(table, item, growing.since[item], growing.until[item], ticket, now):
        growing.counts[_LOST] += 1


@inline
def _add(table: Table, item: int, since: float, until: float, ticket: int, now: float) -> bool:
    """It also drops the item's reservations that are over or withdrawn."""
    used, latest = 0, until
    for slot in range(table.used[item]):
        other, end = table.ticket[item, slot], table.until[item, slot]
        if end > now and table.current[other & OWNER_MASK] == other:
            table.since[item, used], table.until[item, used], table.ticket[item, used] = (
                table.since[item, slot],
                end,
                other,
            )
            used, latest = used + 1, max(latest, end)
    fits = used < table.since.shape[1]
    if fits:
        table.since[item, used], table.until[item, used], table.ticket[item, used] = since, until, ticket
    table.used[item], table.latest[item] = used + fits, latest
    return bool(fits)


@inline
def hinders(table: Table, item: int, slot: int, amr: int) -> bool:
    ticket = table.ticket[item, slot]
    return bool(ticket & OWNER_MASK != amr and table.current[ticket & OWNER_MASK] == ticket)


@subkernel
def free_until(table: Table, item: int, amr: int, time: float) -> float:
    """Until when an AMR that is on an item at `time` may stay."""
    until = math.inf
    if table.latest[item] > time:
        for slot in range(table.used[item]):
            if table.until[item, slot] > time + EPSILON and hinders(table, item, slot, amr):
                until = min(until, table.since[item, slot])
    return until
