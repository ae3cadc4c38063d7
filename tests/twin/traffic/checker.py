"""Judges a run in traffic from its tracks and rows alone. It shares no code with the twin."""

import math
from itertools import chain, combinations, groupby, pairwise, permutations, product

import numpy as np

SLACK = 1e-6


def positions(track, times):
    track = np.asarray(track)
    return np.stack([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)], axis=-1)


def closest_approach(one, other):
    """Between two entries of either track both move evenly, so the least distance is that of a point to a segment."""
    times = np.union1d([pose[0] for pose in one], [pose[0] for pose in other])
    apart = positions(one, times) - positions(other, times)
    if len(times) == 1:
        return float(np.hypot(*apart[0]))
    return float(_to_segments(np.zeros(2), apart[:-1], apart[1:]).min())


def _to_segments(point, starts, ends):
    along = ends - starts
    squares = (along**2).sum(axis=-1)
    share = np.clip(((point - starts) * along).sum(axis=-1) / np.where(squares > 0, squares, 1), 0, 1)
    return np.linalg.norm(starts + share[..., None] * along - point, axis=-1)


def check_motion(run):
    """On the lanes, the right way, within every speed limit and the turn rate, and still while down or closed."""
    floor, fleet = run.shop.floor, run.shop.fleet
    starts, ends = (
        np.array([floor.nodes[getattr(lane, end)] for lane in floor.lanes]) for end in ("origin", "destination")
    )
    along = ends - starts
    one_way = np.array([lane.one_way for lane in floor.lanes])
    for amr, track in run.tracks.items():
        top = fleet.speeds[amr]
        limits = np.array([min(top * lane.speed_share, lane.speed_limit or top) for lane in floor.lanes])
        down = [(each.start, each.end) for each in run.outages if each.of == amr]
        track = np.array(track, float)
        (t0, x0, y0, yaw0), (t1, x1, y1, yaw1) = track[:-1].T, track[1:].T
        assert track[0, 0] == 0
        assert (t1 > t0).all()
        if fleet.turn_rate and run.traffic:
            turned = np.abs((yaw1 - yaw0 + math.pi) % math.tau - math.pi)
            too_fast = (turned > fleet.turn_rate * (t1 - t0) + SLACK) & (turned > 0.02)  # which is no corner
            assert not too_fast.any(), f"{amr} turns too fast at {t0[too_fast][0]}"
        distance = np.hypot(x1 - x0, y1 - y0)
        for since, until in down:
            drives = (distance >= SLACK) & (t1 > since + SLACK) & (t0 < until - SLACK)
            assert not drives.any(), f"{amr} drives while down at {since}"
        # One point for each metre of each stretch, against every lane.
        counts = np.where(distance < SLACK, 0, np.ceil(distance)).astype(int)
        of = np.repeat(np.arange(len(counts)), counts)
        share = (np.arange(len(of)) - (counts.cumsum() - counts)[of] + 0.5) / counts[of]
        step, length, took = (track[1:, 1:3] - track[:-1, 1:3])[of], distance[of, None], (t1 - t0)[of, None]
        time, point = t0[of, None] + share[:, None] * took, track[of, 1:3] + share[:, None] * step
        allowed = np.abs(along[:, 0] * step[:, 1:] - along[:, 1] * step[:, :1]) < SLACK * (1 + length)
        allowed &= (~one_way | (step @ along.T > 0)) & (length <= limits * took + SLACK)
        allowed &= (_to_segments(point[:, None], starts, ends) < SLACK) & ~_closed(run, time)
        assert allowed.any(axis=1).all(), f"{amr} is off its lane or too fast at {time[~allowed.any(axis=1)][0]}"


def check_acceleration(run):
    """Mean speeds between entries change no faster than the limits allow, and an AMR is at rest at every corner."""
    fleet = run.shop.fleet
    up, down = fleet.acceleration, fleet.deceleration or fleet.acceleration
    for amr, track in run.tracks.items() if up else ():
        track = np.array([(-1, *track[0][1:]), *track, (track[-1][0] + 1, *track[-1][1:])])
        times, steps = np.diff(track[:, 0]), np.diff(track[:, 1] + 1j * track[:, 2])
        speeds = np.abs(steps) / times
        before, after, took, takes = speeds[:-1], speeds[1:], times[:-1], times[1:]
        slack = 1e-5 + 1e-9 / np.minimum(took, takes)
        at_rest = (before * after == 0) | (np.abs(np.angle(steps[1:] * steps[:-1].conj())) > 0.021)
        too_hard = at_rest & ((before > down * took / 2 + slack) | (after > up * takes / 2 + slack))
        too_hard |= (after - before > up * (took + takes) / 2 + slack) | (
            before - after > down * (took + takes) / 2 + slack
        )
        assert not too_hard.any(), f"{amr} starts or brakes too hard at {track[1:-1, 0][too_hard][0]}"


def check_batteries(run):
    """No battery is ever empty, up to the end of the AMR's track."""
    battery = run.shop.disturbances.battery
    for amr, track in run.tracks.items() if battery else ():
        track = np.asarray(track)
        metres = np.concatenate([[0], np.hypot(*np.diff(track[:, 1:3], axis=0).T).cumsum()])
        charges = [(each.start, each.end) for each in run.outages if each.of == amr and each.kind == "charging"]
        level, since = battery.start * battery.capacity, 0.0
        for start, end in [*charges, (track[-1, 0], track[-1, 0])]:
            driven = np.interp(start, track[:, 0], metres) - np.interp(since, track[:, 0], metres)
            level -= battery.per_second * max(0.0, start - since) + battery.per_metre * driven
            assert level >= -SLACK * battery.capacity, f"{amr} is flat by {start}"
            level, since = min(battery.capacity, level + battery.charge_rate * (end - start)), end


def _closed(run, times):
    """For each of a column of times and each lane."""
    lanes = run.shop.floor.lanes
    closed = np.zeros((len(times), len(lanes)), bool)
    for each in run.shop.disturbances.closures:
        on_it = np.array([{each.origin, each.destination} == {lane.origin, lane.destination} for lane in lanes])
        closed |= on_it & (times > each.at) & (times < each.at + each.duration)
    return closed


def _needs(job):
    return [(step, part) for step, operation in enumerate(job.operations, 1) for part in operation.needs]


def _as_carried(job, rows, legs, load):
    """In order of time. Among operations at one instant, in an order that suits the job's graph and its moves."""
    by_time = sorted(rows, key=lambda row: (round(row.start, 5), round(row.end, 5)))
    ties = [list(own) for _, own in groupby(by_time, lambda row: (round(row.start, 5), round(row.end, 5)))]
    for order in (list(chain(*each)) for each in product(*map(permutations, ties))):
        names = [job.operations[row.step - 1].name for row in order]
        is_allowed = all(set(job.operations[row.step - 1].after) <= set(names[:at]) for at, row in enumerate(order))
        way = [ends for ends in pairwise([load, *(row.machine for row in order)]) if ends[0] != ends[1]]
        if is_allowed and way == [(leg.origin, leg.destination) for leg in legs[: len(way)]]:
            return order
    raise AssertionError(f"{job.name} has no order that suits its graph and its moves")


def check_part_places(run):
    """Parts that have been dropped for their joins never take more than the input buffer's places."""
    done = {(row.job, row.step): row for row in run.operations}
    last = {move.job: move for move in sorted(run.moves, key=lambda move: move.end)}
    waits = []
    for job in run.shop.jobs:
        for step, part in _needs(job):
            if all(row.end <= last[part].start + SLACK for row in run.operations if row.job == part):
                waits.append((done[job.name, step].machine, last[part].end, done[job.name, step].start))
    for buffer in run.shop.disturbances.buffers:
        for machine, time, _ in waits:
            waiting = sum(other == machine and since <= time < until - SLACK for other, since, until in waits)
            assert buffer.input is None or waiting <= buffer.input, f"{waiting} parts wait at {machine} at {time}"


def check_work(run):
    """Every job is carried through all its operations by AMRs that really stand at its docks."""
    shop = run.shop

    def stands(amr, station, *times):
        away = np.hypot(*(positions(run.tracks[amr], times) - shop.floor.nodes[shop.floor.stations[station]]).T)
        return (away < 1e-4).all()

    done = {(row.job, row.step): row for row in run.operations}
    assert len(done) == len(run.operations) == sum(len(job.operations) for job in shop.jobs)
    joins = {part: done[job.name, step] for job in shop.jobs for step, part in _needs(job)}
    for job in shop.jobs:
        legs = sorted((move for move in run.moves if move.job == job.name), key=lambda move: (move.start, move.end))
        rows = [done[job.name, step] for step in range(1, len(job.operations) + 1)]
        if job.order == "free":
            rows = _as_carried(job, rows, legs, shop.load)
        place, now, carrier, join = shop.load, job.release, None, joins.get(job.name)
        last = [(join.machine, None)] if join else [(shop.unload, None)] * shop.unloads
        for station, row in [*((row.machine, row) for row in rows), *last]:
            if station != place:
                leg = legs.pop(0)
                assert (leg.origin, leg.destination) == (place, station)
                assert leg.start >= now - SLACK
                assert stands(leg.amr, place, leg.start, leg.start + shop.fleet.pickup_time), leg
                assert stands(leg.amr, station, leg.end - shop.fleet.drop_time, leg.end), leg
                place, now, carrier = station, leg.end, leg.amr
            if row:
                assert row.start >= now - SLACK
                if shop.fleet.mode == "dedicated" and run.traffic:
                    assert stands(carrier, station, *np.linspace(row.start, row.end, 5)), row
                now = row.end
        assert not legs
        assert not join or now <= join.start + SLACK, join
    for one, other in pairwise(sorted(run.operations, key=lambda row: (row.machine, row.start, row.end))):
        assert one.machine != other.machine or one.end <= other.start + SLACK
    for planned, real in zip((*run.plan.operations, *run.plan.moves), (*run.operations, *run.moves), strict=True):
        assert real.start >= planned.start - SLACK


def check_order_of_passage(run, random):
    """AMRs that keep to it do not touch, at whatever speed each drives each passage."""
    tracks = {amr: [track[0]] for amr, track in run.tracks.items()}
    ends = {amr: [] for amr in tracks}
    while nexts := {amr: own[len(ends[amr])] for amr, own in run.passages.items() if len(ends[amr]) < len(own)}:
        amr = random.choice([amr for amr in nexts if all(n < len(ends[other]) for other, n in nexts[amr].after)])
        assert all(run.passages[other][n].end <= nexts[amr].start + SLACK for other, n in nexts[amr].after)
        start = max([0, *ends[amr][-1:], *(ends[other][number] for other, number in nexts[amr].after)]) + 1e-3
        ends[amr].append(start + random.choice((0.1, 1, 30)))
        tracks[amr] += [(start, *tracks[amr][-1][1:]), (ends[amr][-1], nexts[amr].x, nexts[amr].y, 0)]
    for one, other in combinations(tracks, 2):
        assert closest_approach(tracks[one], tracks[other]) >= 2 * run.shop.fleet.radius - SLACK, (one, other)


def check_apart(run):
    for one, other in combinations(run.tracks, 2) if run.traffic else ():
        gap = closest_approach(run.tracks[one], run.tracks[other])
        assert gap >= 2 * run.shop.fleet.radius - SLACK, f"{one} and {other} come within {gap}"


def check(run):
    check_apart(run)
    check_motion(run)
    check_acceleration(run)
    check_batteries(run)
    check_work(run)
    check_part_places(run)
    assert math.isclose(sum(run.delay.parts.values()), run.makespan - run.planned_makespan, abs_tol=1e-5)
