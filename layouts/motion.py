"""How an AMR moves on one straight stretch, or turns on the spot. Every time in Lineless is built from these."""

import math

Point = tuple[float, float]  # x and y in metres


def drive_time(length: float, speed: float) -> float:
    """The time for a straight stretch. An AMR reaches its speed, and stops, at once."""
    return length / speed


def heading_to(origin: Point, destination: Point) -> float:
    """In radians, anticlockwise from the x axis."""
    return math.atan2(destination[1] - origin[1], destination[0] - origin[0])


def turn_angle(heading: float, new_heading: float) -> float:
    """The shorter way round, in radians. It is positive for a turn to the left."""
    return math.remainder(new_heading - heading, math.tau)


def turn_time(heading: float, new_heading: float, turn_rate: float | None) -> float:
    """The time for a turn on the spot. Without a `turn_rate`, turning takes no time."""
    return abs(turn_angle(heading, new_heading)) / turn_rate if turn_rate else 0.0
