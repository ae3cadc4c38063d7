"""Which spots and cells are too close for two AMRs to use at once."""

import numpy as np
from numpy.typing import NDArray

from layouts.geometry import segment_distance
from twin.simulation.traffic.kernels.arrays import Floats, Ints, kernel


def find_conflicts(segments: Floats, clearance: float) -> tuple[Ints, Ints]:
    """For each segment (x, y, x, y), those that are closer than `clearance`. Discs may just touch."""
    count = len(segments)
    if not clearance:
        return np.arange(count + 1, dtype=np.int32), np.arange(count, dtype=np.int32)
    size = clearance + np.hypot(*(segments[:, 2:] - segments[:, :2]).T).max()
    middles = (segments[:, :2] + segments[:, 2:]) / 2
    column, row = np.floor((middles - middles.min(axis=0)) / size).clip(0, 2**30).astype(np.int64).T
    height = int(row.max()) + 3
    squares = column * height + row
    order = np.argsort(squares, kind="stable").astype(np.int32)
    # In each of three columns, three squares lie one after another in this order.
    centres = squares[:, None] + np.array([-height, 0, height])
    first, last = np.searchsorted(squares[order], centres - 1), np.searchsorted(squares[order], centres + 2)
    near_from, near = np.zeros(count + 1, np.int32), np.empty(int((last - first).sum()), np.int32)
    _close_pairs(segments, clearance * (1 - 1e-12), order, first, last, near_from, near)
    return near_from, near[: near_from[-1]].copy()


def near_only(ones: Ints, others: Ints, near_from: Ints, near: Ints) -> tuple[Ints, Ints]:
    """For each pair of items, those that are near the one but not near the other. A pair with a -1 has none."""
    found_from = np.zeros(len(ones) + 1, np.int32)
    found = np.empty(int(np.diff(near_from)[ones].sum()), np.int32)
    _differences(ones, others, near_from, near, np.full(len(near_from), -1, np.int32), found_from, found)
    return found_from, found[: found_from[-1]].copy()


@kernel
def _differences(
    ones: Ints, others: Ints, near_from: Ints, near: Ints, marks: Ints, found_from: Ints, found: Ints
) -> None:
    count = 0
    for pair in range(len(ones)):
        one, other = ones[pair], others[pair]
        if one >= 0 and other >= 0:
            for index in range(near_from[other], near_from[other + 1]):
                marks[near[index]] = pair
            for index in range(near_from[one], near_from[one + 1]):
                if marks[near[index]] != pair:
                    found[count] = near[index]
                    count += 1
        found_from[pair + 1] = count


@kernel
def _close_pairs(
    segments: Floats,
    clearance: float,
    order: Ints,
    first: NDArray[np.intp],
    last: NDArray[np.intp],
    near_from: Ints,
    near: Ints,
) -> None:
    found = 0
    for one in range(len(segments)):
        for column in range(3):
            for index in range(first[one, column], last[one, column]):
                other = order[index]
                low, high = min(one, other), max(one, other)  # so that rounding is the same both ways
                a, b = (segments[low, 0], segments[low, 1]), (segments[low, 2], segments[low, 3])
                c, d = (segments[high, 0], segments[high, 1]), (segments[high, 2], segments[high, 3])
                if segment_distance(a, b, c, d) < clearance:
                    near[found] = other
                    found += 1
        near_from[one + 1] = found
