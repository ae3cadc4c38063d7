"""What each AMR does when: it drives loaded, drives empty or waits. The KPIs and the Gantt charts both ask here."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from math import inf
from operator import attrgetter, itemgetter
from typing import Literal

from layouts.floor import GraphFloor
from twin.analysis.driving import driving_periods
from twin.domain import TOLERANCE, Move, Run, ScheduledOperation, Shop
from twin.domain.calendar import Period
from twin.domain.run import standstill
from twin.domain.tracks import Track
from twin.domain.travel import fleet_travel, kinematics_at

SpanKind = Literal["loaded", "empty", "waiting"]
Span = tuple[SpanKind, float, float, str | None]  # kind, start, end, job
Spans = dict[str, list[Span]]  # by AMR, in order of time. It is idle between them.
Tracks = Mapping[str, Track]
Drives = Mapping[str, Sequence[Period]]  # when each AMR is in motion
_Duty = tuple[float, float, str | None, Move | None]  # start, end, job, and the move unless it is a wait


def spans_of(run: Run) -> Spans:
    # The track of a mere replay spreads a drive over all of a move, and so hides any time to spare.
    simulated = run.traffic or run.shop.disturbances or run.plan.downtime
    stop = standstill(run)
    tracks, cut_at = run.tracks if simulated else None, stop.time if stop else inf
    return amr_spans(run.shop, run.operations, run.moves, tracks, cut_at=cut_at)


def amr_spans(
    shop: Shop,
    operations: Sequence[ScheduledOperation],
    moves: Sequence[Move],
    tracks: Tracks | None = None,
    *,
    drives: Drives | None = None,
    cut_at: float = inf,
) -> Spans:
    """In a move, an AMR is loaded or empty while it drives, picks up or drops, and waits for the rest of the time.

    `tracks`, or else `drives`, say when it drives. Where they cannot, a move begins with a drive of the least time
    that it needs. Driving outside the moves counts as empty: from the parking place, to a bay or to a charger. Moves
    that end at `cut_at` were still under way then.
    """
    fleet, travels = shop.fleet, fleet_travel(shop)
    drive_time = cache(lambda travel, origin, destination: travel.drive_time(origin, destination))
    tracks_tell = bool(tracks) and not _has_unseen_lanes(shop)
    spans: Spans = {}
    for amr, duties in _duties(shop, moves, stays_with_parts(shop, operations, moves)).items():
        driving: Sequence[Period] = ()
        known_until = -inf
        if drives is not None:
            driving, known_until = drives.get(amr, ()), inf
        elif tracks and (track := tracks.get(amr)):
            driving = driving_periods(track, kinematics_at(fleet, fleet.speeds[amr]))
            known_until = track[-1][0] if tracks_tell else -inf
        own, now = spans.setdefault(amr, []), 0.0
        for start, end, job, move in duties:
            if driving and start > now:
                own += (("empty", *period, None) for period in _within(driving, now, start))
            now = end
            if move is None:
                own += _filled("empty", _within(driving, start, end), start, end, job)
                continue
            is_cut = end >= cut_at
            leaves = start if job is None else min(end, max(start, move.start + fleet.pickup_time))
            arrives = end if job is None or is_cut else max(leaves, end - fleet.drop_time)
            busy = _within(driving, leaves, arrives)
            if end > known_until and not is_cut:
                busy = _topped_up(busy, leaves, arrives, drive_time(travels[amr], move.origin, move.destination))
            kind: SpanKind = "empty" if job is None else "loaded"
            own += _filled(kind, [(start, leaves), *busy, (arrives, end)], start, end, job)
        own += (("empty", *period, None) for period in _within(driving, now, inf))
    return spans


def stays_with_parts(shop: Shop, operations: Sequence[ScheduledOperation], moves: Sequence[Move]) -> dict[Move, float]:
    """By the last move of each part that is finished on its join's machine, until when the dedicated AMR stays."""
    if shop.fleet.mode != "dedicated" or not shop.joins:
        return {}
    last_moves = {move.job: move for move in sorted(moves, key=attrgetter("start", "end")) if move.job in shop.joins}
    ends: dict[str | None, float] = {row.job: row.end for row in sorted(operations, key=attrgetter("end"))}
    stays = {move: ends.get(part, 0.0) for part, move in last_moves.items() if move.amr not in shop.fleet.lost}
    return {move: until for move, until in stays.items() if until > move.end + TOLERANCE}


def _duties(shop: Shop, moves: Sequence[Move], stays: Mapping[Move, float]) -> dict[str, list[_Duty]]:
    """Each AMR's moves, and between them its waits for a job. None overlaps another."""
    in_order = sorted(moves, key=attrgetter("start", "end"))
    entered = {move.job: move.start for move in reversed(in_order)}
    duties: dict[str, list[_Duty]] = {amr: [] for amr in shop.fleet.names}
    counted = dict.fromkeys(duties, 0.0)
    last_start = dict.fromkeys(duties, 0.0)
    staying: dict[str, Move] = {}  # by AMR, the move that has brought the part

    def leave_part(amr: str, latest: float) -> None:
        brought = staying.pop(amr)
        until = min(stays[brought], latest)
        if until > counted[amr]:
            duties[amr].append((counted[amr], until, brought.job, None))
            counted[amr] = until

    for move in in_order:
        amr, job, start = move.amr, move.job, move.start
        if amr in staying and move.end > staying[amr].end + TOLERANCE:
            leave_part(amr, start)
        # A halt ends with the instant of the next move, whichever of the moves at that instant is listed first.
        if start > last_start[amr] + TOLERANCE:
            counted[amr] = max(counted[amr], last_start[amr])
        last_start[amr] = start
        if job is not None and counted[amr] < start and entered[job] < start - TOLERANCE:
            duties[amr].append((counted[amr], start, job, None))
            counted[amr] = start
        start = max(start, counted[amr])
        if move.end > start:
            duties[amr].append((start, move.end, job, move))
            counted[amr] = move.end
        if stays and move in stays:
            staying[amr] = move
    for amr in list(staying):
        leave_part(amr, inf)
    return duties


def _has_unseen_lanes(shop: Shop) -> bool:
    """Whether a lane has a length although its ends coincide, as a lift's do. No track shows a drive on it."""
    floor = shop.floor
    if not isinstance(floor, GraphFloor):
        return False
    return any(lane.length and floor.nodes[lane.origin] == floor.nodes[lane.destination] for lane in floor.lanes)


def _within(periods: Sequence[Period], start: float, end: float) -> list[Period]:
    if start >= end - TOLERANCE:
        return []
    first = bisect_right(periods, start + TOLERANCE, key=itemgetter(1))
    found = list(periods[first : bisect_left(periods, (end - TOLERANCE,), first)])
    if found:
        found[0] = max(found[0][0], start), found[0][1]
        found[-1] = found[-1][0], min(found[-1][1], end)
    return found


def _topped_up(periods: list[Period], start: float, end: float, least: float) -> list[Period]:
    """The periods, and as much of the first gaps between them as it takes to last `least` in all."""
    missing, result, now = least - sum(until - since for since, until in periods), [], start
    for since, until in [*periods, (end, end)]:
        taken = max(0.0, min(missing, since - now))
        result += [(now, now + taken), (since, until)]
        missing, now = missing - taken, until
    return result


def _filled(kind: SpanKind, busy: Sequence[Period], start: float, end: float, job: str | None) -> Iterator[Span]:
    """Spans from `start` to `end`: of this kind in the busy periods, and of waiting in any gap that is no rounding."""
    since = now = start
    for begins, ends in busy:
        if ends <= begins:
            continue
        if begins > now + TOLERANCE:
            if now > since:
                yield kind, since, now, job
            yield "waiting", now, begins, job
            since = begins
        now = ends
    if now > since and now >= end - TOLERANCE:
        now = end
    if now > since:
        yield kind, since, now, job
    if end > now:
        yield "waiting", now, end, job
