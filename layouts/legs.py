"""A leg is a drive along a straight line from rest to rest. A route is legs, and turns on the spot between them."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from layouts.motion import TRACK_ERROR, Kinematics, Point, fill_profile, heading_to, time_at

Sample = tuple[float, float, float, float | None]  # time, x, y, and the heading on the way there, if there is one


class Piece(NamedTuple):
    """A straight part of a leg. Its `length` may differ from the distance of its ends."""

    origin: Point
    destination: Point
    length: float
    limit: float


class Profile:
    """The quickest way to cover some metres or radians from rest to rest, within a speed limit for each part."""

    def __init__(self, parts: Sequence[tuple[float, float]], acceleration: float, deceleration: float) -> None:
        """`parts` are lengths with their speed limits."""
        ends: list[float] = []
        limits: list[float] = []
        self.length, self._deceleration = 0.0, deceleration
        for length, limit in parts:
            self.length += length
            if limits and limits[-1] == limit:
                del ends[-1], limits[-1]
            ends.append(self.length)
            limits.append(limit)
        self._phases = _phases(tuple(ends), tuple(limits), acceleration, deceleration)
        self._last = len(self._phases) - 4
        self.time = self._phases[self._last]

    def time_at(self, distance: float) -> float:
        return time_at(self._phases, self._last, distance)

    def state_at(self, time: float) -> tuple[float, float]:
        """The distance covered and the speed."""
        at = 0
        while at < self._last and self._phases[at + 4] <= time:
            at += 4
        start, distance, speed, rate = self._phases[at : at + 4]
        time = max(0.0, time - start)
        return distance + (speed + rate * time / 2) * time, speed + rate * time

    def stopping_distance(self, time: float) -> float:
        """How far it gets if it begins to brake at this time."""
        distance, speed = self.state_at(time)
        return min(self.length, distance + speed * speed / (2 * self._deceleration))

    def farthest_stop(self, time: float) -> float:
        """How far it can get if it must be at rest by this time."""
        for at in range(0, self._last, 4):
            start, _, speed, rate = self._phases[at : at + 4]
            spare, growth = time - start - speed / self._deceleration, 1 + rate / self._deceleration
            if spare <= 0 or spare < growth * (self._phases[at + 4] - start):
                return self.stopping_distance(start + spare / growth if spare > 0 else start)
        return self.length

    def next_exact_time(self, time: float) -> float:
        """The first time from this one on at which even motion between the samples is the true motion."""
        following = next((sample for sample, _ in self.samples if sample >= time), time)
        return time if self.state_at(time)[1] == self.state_at((time + following) / 2)[1] else following

    @property
    def samples(self) -> list[tuple[float, float]]:
        """Times and distances after the start, between which even motion keeps within TRACK_ERROR of the true one."""
        return _samples(self._phases)


@lru_cache(maxsize=4096)
def _phases(
    ends: tuple[float, ...], limits: tuple[float, ...], acceleration: float, deceleration: float
) -> tuple[float, ...]:
    phases = [0.0] * (13 * len(ends) + 4)
    last = fill_profile(phases, ends, limits, len(ends), acceleration, deceleration)
    return tuple(phases[: last + 4])


@lru_cache(maxsize=4096)
def _samples(phases: tuple[float, ...]) -> list[tuple[float, float]]:
    found = []
    for at in range(0, len(phases) - 4, 4):
        start, distance, speed, rate, end, reached = phases[at : at + 6]
        count = math.ceil((end - start) * math.sqrt(abs(rate) / (8 * TRACK_ERROR)))
        for step in range(1, count):
            time = (end - start) * step / count
            found.append((start + time, distance + (speed + rate * time / 2) * time))
        found.append((end, reached))
    return found


@lru_cache(maxsize=4096)
def turn_profile(angle: float, kinematics: Kinematics) -> Profile:
    """Of a turn on the spot by so many radians, by an AMR whose turns take time."""
    return Profile([(angle, kinematics.turn_rate)], kinematics.turn_acceleration, kinematics.turn_acceleration)


class Leg(Profile):
    """`heading` is that at its start and `last_heading` that at its end. They are None if it stays at one point."""

    def __init__(self, pieces: Sequence[Piece], kinematics: Kinematics) -> None:
        super().__init__([piece[2:] for piece in pieces], kinematics.acceleration, kinematics.deceleration)
        self.pieces, self.kinematics = pieces, kinematics
        self.heading, self.last_heading = _heading(pieces[0]), _heading(pieces[-1])
        self.is_straight = all(_heading(piece) == self.heading for piece in pieces[1:])

    @cached_property
    def floor_share(self) -> float:
        """The distance that it covers across the floor, over its length."""
        return sum(math.dist(*piece[:2]) for piece in self.pieces) / self.length if self.length else 0.0

    def part(self, start: float, end: float) -> "Leg":
        """The leg between two distances along this one."""
        pieces, since = list[Piece](), 0.0
        for piece in self.pieces:
            first, last = max(start, since), min(end, since + piece.length)
            if last - first > 1e-9 or (not pieces and piece is self.pieces[-1]):
                pieces.append(Piece(self.pose_at(first)[:2], self.pose_at(last)[:2], last - first, piece.limit))
            since += piece.length
        return Leg(pieces, self.kinematics)

    def pose_at(self, distance: float) -> tuple[float, float, float | None]:
        for piece in self.pieces:
            if distance <= piece.length + 1e-9:
                break
            distance -= piece.length
        (x, y), (to_x, to_y) = piece.origin, piece.destination
        if distance >= piece.length - 1e-9:
            return to_x, to_y, _heading(piece)
        share = distance / piece.length
        return x + share * (to_x - x), y + share * (to_y - y), _heading(piece)

    def samples_on_floor(self) -> list[Sample]:
        """The poses after its start. It has one wherever the way bends, or metres of lane and of floor change ratio."""
        samples, distance = list(self.samples) or [(0.0, 0.0)], 0.0
        is_even = True
        for piece, following in zip(self.pieces, self.pieces[1:], strict=False):
            distance += piece.length
            if abs(_velocity(piece) - _velocity(following)) > 1e-9:
                is_even = False
                at = bisect_left(samples, distance - 1e-9, key=lambda sample: sample[1])
                if samples[at][1] > distance + 1e-9:
                    samples.insert(at, (self.time_at(distance), distance))
        if is_even and self.length:
            (x, y), step, last = self.pieces[0].origin, _velocity(self.pieces[0]), self.pieces[-1].destination
            right, up, heading = step.real, step.imag, self.heading
            inner = [
                (t, x + way * right if right else x, y + way * up if up else y, heading) for t, way in samples[:-1]
            ]
            return [*inner, (self.time, *last, heading)]
        return [(time, *self.pose_at(distance)) for time, distance in samples]


def _heading(piece: Piece) -> float | None:
    return heading_to(piece.origin, piece.destination) if piece.origin != piece.destination else None


def _velocity(piece: Piece) -> complex:
    """Across the floor, for each metre of the lane."""
    return (complex(*piece.destination) - complex(*piece.origin)) / (piece.length or 1.0)
