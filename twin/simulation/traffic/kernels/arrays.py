"""The arrays that the kernels of traffic work on, and the decorator that compiles those kernels.

An *item* is a spot or a cell. Spots keep their numbers, and the cells follow them.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts import geometry, motion
from lineless_base import kernels

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

KERNEL_SOURCES = [
    *(Path(str(module.__file__)) for module in (geometry, motion, kernels)),
    *sorted(Path(__file__).parent.glob("[a-z]*.py")),
]
kernel = kernels.kernel_from(KERNEL_SOURCES)
kernels.allow_in_kernels(geometry.segment_distance, geometry.point_distance, geometry.side)
kernels.allow_in_kernels(motion.drive_time, motion.angle_time)

EPSILON = 1e-8  # two reservations may overlap by so much time, which is a rounding error

# The columns of a table of drives.
ARC, COUNT, SKIP, LENGTH, START, SCALE = range(6)


class Cells(NamedTuple):
    """A list of lists is two arrays: the entries of `x` for `i` are `x[x_from[i]:x_from[i + 1]]`."""

    item: Ints  # by arc: its cell
    origin: Ints
    destination: Ints
    ahead: Ints  # the arc that goes straight on, or -1
    road: Ints
    heading: Floats  # NaN if it has none
    road_ahead: Ints  # by road
    leaving_from: Ints  # by spot: the arcs
    leaving: Ints
    is_stop: Flags  # whether a route may halt there
    near_from: Ints  # by item: those that are too close to use at once, itself included
    near: Ints
    gained_from: Ints  # by arc: the items that are near the arc ahead of it, but not near itself
    gained: Ints
    lost_from: Ints  # by arc: those that are near itself, but not near the arc ahead
    lost: Ints
    nodes: int


class Motion(NamedTuple):
    """How one kind of AMR drives the arcs."""

    length: Floats
    limit: Floats
    to_road_end: Floats  # from the arc's start
    acceleration: float
    deceleration: float
    turn_rate: float
    turn_acceleration: float
    margin: float  # metres by which a cell is claimed earlier and left later, since a track is not the exact motion


class Table(NamedTuple):
    """The reservations of each item, in no order. One counts only while its ticket is its owner's current one."""

    since: Floats  # by item and slot. These three are views of one array, so an item's slots lie together in memory.
    until: Floats
    ticket: NDArray[np.int64]  # its low bits are the owner
    used: Ints  # by item: the number of slots
    latest: Floats  # by item: no reservation lasts longer
    current: NDArray[np.int64]  # by owner


OWNER_BITS = 16
OWNER_MASK = 2**OWNER_BITS - 1


class Line(NamedTuple):
    """Room for the arcs of one straight line and its speed profile."""

    arcs: Ints
    ends: Floats  # the distance at each arc's end
    piece_ends: Floats
    piece_limits: Floats
    profile: Floats


class Passes(NamedTuple):
    """Drives through single cells, one after another."""

    arc: Ints
    claimed: Floats  # from when the AMR could not stop before it
    left: Floats  # when it is out of it
