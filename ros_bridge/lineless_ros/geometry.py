"""Poses on the floor. The node runs without Lineless, so it cannot use layouts.motion."""

from __future__ import annotations

import math
from typing import NamedTuple

Point = tuple[float, float]


class Pose(NamedTuple):
    x: float
    y: float
    yaw: float

    @property
    def point(self) -> Point:
        return self.x, self.y

    def compose(self, other: Pose) -> Pose:
        """Where `other` lies, if it is given as seen from this pose."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = self.x + cos * other.x - sin * other.y, self.y + sin * other.x + cos * other.y
        return Pose(x, y, wrapped(self.yaw + other.yaw))

    def inverse(self) -> Pose:
        return Pose(*self.to_local((0.0, 0.0)), -self.yaw)

    def to_local(self, point: Point) -> Point:
        """How far the point lies ahead, and how far to the left."""
        cos, sin, x, y = math.cos(self.yaw), math.sin(self.yaw), point[0] - self.x, point[1] - self.y
        return cos * x + sin * y, cos * y - sin * x


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def bearing(start: Point, end: Point) -> float:
    return math.atan2(end[1] - start[1], end[0] - start[0])


def quaternion(yaw: float) -> tuple[float, float, float, float]:
    return 0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)


def yaw_of(x: float, y: float, z: float, w: float) -> float:
    return math.atan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))
