"""Safe-interval path planning (Phillips and Likhachev, 2011) with legs as its moves.

A state is an AMR at rest: its spot, the way it faces, and one of the periods in which that spot is free. Only the
earliest arrival in each is kept. From a state, each straight line is scanned cell by cell, and every reservation on
it rules out some times to set off. What is left are the *windows*. Each window leads to each stop on the line.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts.motion import angle_time, drive_time
from lineless_base.kernels import inline, subkernel, with_fixed_types
from twin.simulation.traffic.kernels.arrays import EPSILON, Cells, Flags, Floats, Ints, Line, Motion, Table, kernel
from twin.simulation.traffic.kernels.filing import free_until, hinders
from twin.simulation.traffic.kernels.timing import braking_point, claim_time, lay_line, time_at

NO_ROUTE, NO_ROOM = -1, -2

# Once the goal is in reach, so many more states are tried for a sooner arrival, for each handover of delay.
_SECOND_THOUGHTS = 20
# After so many states, the search prefers those near the goal more and more.
_PATIENCE = 80
_HANDOVER_WEIGHT = 0.1
_IDEAL = -1e9  # the rank of the goal on a quickest route

# The columns of the states, the last of which is the rank in the heap, or NaN once the state has been tried.
_SPOT, _PARENT, _FIRST_ARC, _ARCS, _SIBLING, _KEY = range(6)
_ARRIVAL, _DEADLINE, _HEADING, _START, _RANK = range(5)
# The counters: of states, of those in the heap, of windows and of expanded states; and the best state at the goal.
_STATES, _QUEUED, _WINDOWS, _EXPANDED, _BEST = range(5)
# The columns of the reservations that a scan has met: the end of their cell, when the AMR would claim it, and theirs.
_END, _CLAIM, _SINCE, _UNTIL = range(4)
# The bounds: the time that it takes on an empty floor, when the goal comes free, and the arrival that must be beaten.
_QUICKEST, _FREE_FROM, _TOO_LATE = range(3)


class Query(NamedTuple):
    """The first fields are those of `Origin`."""

    spot: int
    time: float
    heading: float
    arc: int
    skip: float
    committed: float
    amr: int
    scale: float
    goal: int  # -1 for any of the marked spots
    stay: float  # for how long the goal must be free
    greed: float  # by how much the way left is overrated, once the quickest route is ruled out
    handover: float  # about how long it takes for a dock to change hands
    slack: float  # by how much the first tries may be late, in handovers


class Guide(NamedTuple):
    """The times to the goal on an empty floor, by road. They are 0 if the goal is no node."""

    from_start: Floats
    from_end: Floats
    marked: Flags  # by spot
    is_exact: bool


class Room(NamedTuple):
    links: Ints  # by state
    values: Floats
    heap: Ints
    newest: Ints  # by key: the last state that has it, or -1
    windows: Floats  # two lists of periods: the windows, and room to copy them
    met: Floats
    counts: NDArray[np.int64]
    bounds: Floats


@with_fixed_types
@kernel
def search(
    cells: Cells, motion: Motion, table: Table, line: Line, room: Room, guide: Guide, query: Query, legs: Floats
) -> int:
    """Write each leg's first arc, number of arcs and start into `legs`, the last first. Returns how many there are."""
    free_from = 0.0
    if query.goal >= 0 and query.stay == math.inf:
        for slot in range(table.used[query.goal]):
            if hinders(table, query.goal, slot, query.amr):
                free_from = max(free_from, table.until[query.goal, slot])
    if free_from == math.inf:
        return NO_ROUTE
    quickest = query.scale * _time_left(cells, motion, guide, query, query.spot, query.heading)
    room.bounds[_QUICKEST], room.bounds[_FREE_FROM] = quickest, free_from
    # Most routes lose no time, or little. A search that may lose no more leaves most of the floor alone.
    first = 0 if free_from <= query.time + quickest else 1
    for attempt in range(first if guide.is_exact and query.greed else 2, 3):
        slack = (1e-6, query.slack * query.handover, math.inf)[attempt]
        room.bounds[_TOO_LATE] = max(query.time + quickest, free_from) + slack
        count = _search(cells, motion, table, line, room, guide, query, legs)
        if count != NO_ROUTE:
            return count
    return NO_ROUTE


@subkernel
def _search(
    cells: Cells, motion: Motion, table: Table, line: Line, room: Room, guide: Guide, query: Query, legs: Floats
) -> int:
    links, values, counts = room.links, room.values, room.counts
    for state in range(1, counts[_STATES]):
        room.newest[links[state, _KEY]] = -1
    counts[_STATES], counts[_QUEUED], counts[_EXPANDED], counts[_BEST] = 1, 0, 0, 0
    soonest = max(query.time + room.bounds[_QUICKEST], room.bounds[_FREE_FROM])
    deadline = free_until(table, cells.item[query.arc] if query.arc >= 0 else query.spot, query.amr, query.time)
    values[0, _ARRIVAL], values[0, _DEADLINE], values[0, _HEADING] = query.time, deadline, query.heading
    links[0, _SPOT], state, tries = query.spot, 0, 0
    while state >= 0:
        spot, arrival, deadline = links[state, _SPOT], values[state, _ARRIVAL], values[state, _DEADLINE]
        is_forced = state == 0 and query.arc >= 0
        if not is_forced and _is_goal(guide, query, spot, arrival, deadline):
            return _write_legs(cells, motion, room, state, legs)
        for index in range(1 if is_forced else cells.leaving_from[spot + 1] - cells.leaving_from[spot]):
            arc, ready = query.arc, arrival
            if not is_forced:
                arc = cells.leaving[cells.leaving_from[spot] + index]
                ready += query.scale * _turn(motion, values[state, _HEADING], cells.heading[arc])
            left = query.scale * guide.from_start[cells.road[arc]]
            is_in_time = is_forced or spot >= cells.nodes or ready + left < room.bounds[_TOO_LATE]
            if ready <= deadline + EPSILON and left < math.inf and is_in_time:
                latest = arrival if is_forced and query.committed >= 0 else max(ready, deadline)
                _scan(cells, motion, table, line, room, guide, query, state, arc, ready, latest)
        if counts[_STATES] == len(links):
            return NO_ROOM
        counts[_EXPANDED] += 1
        values[state, _RANK] = math.nan if query.greed else 0.0
        state, tries = _pop(room), tries + (counts[_BEST] > 0)
        if tries and state >= 0 and query.greed and guide.is_exact and values[state, _RANK] > _IDEAL / 2:
            delay = values[counts[_BEST], _ARRIVAL] - soonest
            if tries > _SECOND_THOUGHTS * max(1.0, delay / query.handover):
                state = counts[_BEST]
    return NO_ROUTE


@inline
def _is_goal(guide: Guide, query: Query, spot: int, arrival: float, deadline: float) -> bool:
    return bool((spot == query.goal or (query.goal < 0 and guide.marked[spot])) and deadline >= arrival + query.stay)


@subkernel
def _scan(
    cells: Cells,
    motion: Motion,
    table: Table,
    line: Line,
    room: Room,
    guide: Guide,
    query: Query,
    state: int,
    first: int,
    ready: float,
    deadline: float,
) -> None:
    """Add the states that one leg from a state leads to."""
    skip, committed = (query.skip, query.committed) if state == 0 else (0.0, -1.0)
    must_stop = state == 0 and query.arc >= 0  # where it can first come to rest, even if no route would
    has_inertia, windows, met, counts = motion.acceleration < math.inf, room.windows, room.met, room.counts
    count, arc, distance, passing = 0, first, -skip, ready
    while arc >= 0 and (count == 0 or arc != first):
        line.arcs[count] = arc
        count, distance, spot = count + 1, distance + motion.length[arc], cells.destination[arc]
        # Where a stop costs nothing, a long leg is as quick as short ones.
        if not has_inertia and distance >= committed and (cells.is_stop[spot] or spot == query.goal):
            break
        passing, arc = passing + query.scale * motion.length[arc] / motion.limit[arc], cells.ahead[arc]
        may_end = spot < cells.nodes and arc >= 0 and committed < 0 and not must_stop
        if may_end and passing + query.scale * guide.from_start[cells.road[arc]] >= room.bounds[_TOO_LATE]:
            break
    last, meetings = lay_line(motion, line, count, skip, math.inf), 0
    windows[0, 0, 0], windows[0, 0, 1], counts[_WINDOWS] = ready, deadline, 1
    for index in range(count):
        arc, end, claim, leave = line.arcs[index], line.ends[index], -1.0, 0.0
        item, spot = cells.item[arc], cells.destination[arc]
        for slot in range(table.used[item] if table.latest[item] > windows[0, 0, 0] else 0):
            since, until = table.since[item, slot], table.until[item, slot]
            if until <= windows[0, 0, 0] or not hinders(table, item, slot, query.amr):
                continue
            if claim < 0:
                claim = query.scale * claim_time(motion, line, last, index)
                leave = query.scale * time_at(line.profile, last, end + motion.margin)
            if until - claim > windows[0, 0, 0] + EPSILON:
                counts[_WINDOWS] = _rule_out(windows, counts[_WINDOWS], since - leave, until - claim)
                if counts[_WINDOWS] == 0:
                    return
                at, meetings = meetings % len(met), meetings + 1
                met[at, _END], met[at, _CLAIM], met[at, _SINCE], met[at, _UNTIL] = end, claim, since, until
        if end < committed - 1e-9 or not (cells.is_stop[spot] or spot == query.goal or must_stop):
            continue
        must_stop = False
        heading = room.values[state, _HEADING] if math.isnan(cells.heading[arc]) else cells.heading[arc]
        left = guide.from_end[cells.road[arc]]
        left = query.scale * (left if spot < cells.nodes else _time_left(cells, motion, guide, query, spot, heading))
        brakes = braking_point(line.profile, last, end, motion.deceleration)
        time = time_at(line.profile, last, brakes) + math.sqrt(2 * max(0.0, end - brakes) / motion.deceleration)
        key = arc if motion.turn_rate < math.inf or motion.turn_acceleration < math.inf else spot
        for window in range(counts[_WINDOWS]):
            start = windows[0, window, 0]
            arrival = start + query.scale * time
            if arrival + left >= room.bounds[_TOO_LATE]:
                break
            if has_inertia and _brakes_too_long(motion, met, meetings, brakes, end, start, arrival, query.scale):
                continue
            stays = free_until(table, spot, query.amr, arrival)
            new = _new_state(room, key, arrival, stays)
            if new:
                room.links[new, _SPOT], room.links[new, _PARENT] = spot, state
                room.links[new, _FIRST_ARC], room.links[new, _ARCS] = first, index + 1
                room.values[new, _HEADING], room.values[new, _START] = heading, start
                if _is_goal(guide, query, spot, arrival, stays):
                    counts[_BEST], room.bounds[_TOO_LATE] = new, arrival
                _push(room, new, _rank(room, guide, query, arrival, left))


@inline
def _rank(room: Room, guide: Guide, query: Query, arrival: float, left: float) -> float:
    """States on a quickest route come first, and of those the nearest to the goal."""
    quickest, free_from = room.bounds[_QUICKEST], room.bounds[_FREE_FROM]
    loss = arrival + left - query.time - quickest
    if guide.is_exact and loss <= EPSILON and free_from <= query.time + quickest:
        return _IDEAL + left
    # Nothing is gained by arriving before the goal is free, and little before its last user is out of the way.
    late = max(0.0, arrival + left - free_from)
    late -= (1 - _HANDOVER_WEIGHT) * min(late, query.handover)
    greed = query.greed * max(1.0, room.counts[_EXPANDED] / _PATIENCE)
    return float(late + 1e-4 * loss + greed * (left - quickest))


@inline
def _brakes_too_long(
    motion: Motion, met: Floats, meetings: int, brakes: float, end: float, start: float, arrival: float, scale: float
) -> bool:
    """An AMR that stops leaves its last cells later than one that drives on, and another may need them by then."""
    for meeting in range(meetings - 1, -1, -1):
        if meetings - meeting > len(met):  # It is no longer known.
            return True
        at = meeting % len(met)
        rest = max(0.0, end - met[at, _END] - motion.margin)
        if end - rest <= brakes:
            return False
        is_first = met[at, _UNTIL] - met[at, _CLAIM] > start + EPSILON and met[at, _SINCE] < arrival
        if is_first and met[at, _SINCE] + EPSILON < arrival - scale * math.sqrt(2 * rest / motion.deceleration):
            return True
    return False


@subkernel
def _rule_out(windows: Floats, count: int, low: float, high: float) -> int:
    """Take the starts between two times out of the windows. Returns how many are left."""
    kept, most = 0, windows.shape[1] - 1
    for window in range(count):
        since, until = windows[0, window, 0], windows[0, window, 1]
        if since <= low + EPSILON and kept < most:
            windows[1, kept, 0], windows[1, kept, 1] = since, max(since, min(until, low))
            kept += 1
        if high < math.inf and until >= high - EPSILON and (kept < most or until == math.inf):
            since = since if since >= high - EPSILON else high
            windows[1, kept, 0], windows[1, kept, 1] = since, max(since, until)
            kept += 1
    for window in range(kept):
        windows[0, window, 0], windows[0, window, 1] = windows[1, window, 0], windows[1, window, 1]
    return kept


@inline
def _turn(motion: Motion, heading: float, new_heading: float) -> float:
    angle = abs(new_heading - heading)
    return angle_time(min(angle, abs(2 * math.pi - angle)), motion.turn_rate, motion.turn_acceleration)


@subkernel
def _time_left(cells: Cells, motion: Motion, guide: Guide, query: Query, spot: int, heading: float) -> float:
    """On an empty floor. It is exact at a node, and a close guess inside a road."""
    if spot == query.goal or not guide.is_exact:
        return 0.0
    least = math.inf
    for index in range(cells.leaving_from[spot], cells.leaving_from[spot + 1]):
        arc = cells.leaving[index]
        road = cells.road[arc]
        time = guide.from_start[road]
        if spot >= cells.nodes:
            way, limit, ahead = motion.to_road_end[arc], motion.limit[arc], cells.road_ahead[road]
            time = drive_time(way, limit, motion.acceleration, motion.deceleration) + guide.from_end[road]
            if ahead >= 0:
                time = min(time, way / limit + guide.from_start[ahead])
        least = min(least, time + _turn(motion, heading, cells.heading[arc]))
    return least


@inline
def _new_state(room: Room, key: int, arrival: float, deadline: float) -> int:
    """0 if an earlier arrival in the same free period is known, or if there is no room."""
    links, values, new = room.links, room.values, room.counts[_STATES]
    other = room.newest[key]
    while other >= 0 and values[other, _DEADLINE] != deadline:
        other = links[other, _SIBLING]
    if new == len(links) or (other >= 0 and values[other, _ARRIVAL] <= arrival + EPSILON):
        return 0
    if other >= 0:
        # A greedy search would try the same states again and again, each time a little sooner.
        if math.isnan(values[other, _RANK]) and room.counts[_EXPANDED] > _PATIENCE:
            return 0
        links[other, _SPOT] = -1  # outdone
    links[new, _KEY], links[new, _SIBLING], room.newest[key] = key, room.newest[key], new
    values[new, _ARRIVAL], values[new, _DEADLINE] = arrival, deadline
    room.counts[_STATES] += 1
    return int(new)


@inline
def _push(room: Room, state: int, rank: float) -> None:
    heap, at = room.heap, room.counts[_QUEUED]
    room.values[state, _RANK] = rank
    room.counts[_QUEUED] += 1
    while at and room.values[heap[(at - 1) // 2], _RANK] > rank:
        heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
    heap[at] = state


@inline
def _pop(room: Room) -> int:
    """The best state that is not outdone, or -1."""
    heap, values = room.heap, room.values
    while room.counts[_QUEUED]:
        room.counts[_QUEUED] -= 1
        count, at = room.counts[_QUEUED], 0
        best, moved = heap[0], heap[count]
        while 2 * at + 1 < count:
            child = 2 * at + 1
            if child + 1 < count and values[heap[child + 1], _RANK] < values[heap[child], _RANK]:
                child += 1
            if values[heap[child], _RANK] >= values[moved, _RANK]:
                break
            heap[at], at = heap[child], child
        heap[at] = moved
        if room.links[best, _SPOT] >= 0:
            return int(best)
    return -1


@inline
def _write_legs(cells: Cells, motion: Motion, room: Room, state: int, legs: Floats) -> int:
    """Where a stop costs nothing, legs that follow each other straight on and at once become one."""
    links, values, count = room.links, room.values, 0
    while state:
        first, arcs = links[state, _FIRST_ARC], links[state, _ARCS]
        if count and motion.acceleration == math.inf and legs[count - 1, 2] <= values[state, _ARRIVAL] + EPSILON:
            beyond = first
            for _ in range(arcs):
                beyond = cells.ahead[beyond]
            if beyond == legs[count - 1, 0]:
                count -= 1
                arcs += int(legs[count, 1])
        legs[count, 0], legs[count, 1], legs[count, 2] = first, arcs, values[state, _START]
        count, state = count + 1, links[state, _PARENT]
    return count
