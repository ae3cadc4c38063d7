"""The order of passage: each pass through a cell comes after the last one on every cell too close to it.

Passes are listed AMR by AMR, each one's in order of time. A *passage* is a run of one AMR's passes.
"""

from typing import NamedTuple

from lineless_base.kernels import inline
from twin.simulation.traffic.kernels.arrays import Cells, Flags, Floats, Ints, Passes, kernel


class Sweep(NamedTuple):
    order: Ints  # the passes, by the time of their claims
    drive: Ints  # by pass
    amr: Ints  # by drive
    last_on: Ints  # by item: the last pass or passage so far, or -1
    amr_on: Ints  # whose that is
    left_on: Floats  # and when it ends


@kernel
def merge_passes(claimed: Floats, following: Ints, end: Ints, order: Ints) -> None:
    """Sort the passes by the time of their claims. Each AMR's are sorted, from `following` up to `end`.

    The two arrays serve as a heap, whose top is the AMR with the earliest claim left.
    """
    count = len(following)
    for top in range(count - 1, -1, -1):
        _sift_down(claimed, following, end, top, count)
    for at in range(len(order)):
        order[at] = following[0]
        following[0] += 1
        if following[0] == end[0]:
            count -= 1
            following[0], end[0] = following[count], end[count]
        _sift_down(claimed, following, end, 0, count)


@inline
def _sift_down(claimed: Floats, following: Ints, end: Ints, at: int, count: int) -> None:
    while 2 * at + 1 < count:
        child = 2 * at + 1
        if child + 1 < count and _is_before(claimed, following[child + 1], following[child]):
            child += 1
        if _is_before(claimed, following[at], following[child]):
            return
        following[at], following[child] = following[child], following[at]
        end[at], end[child] = end[child], end[at]
        at = child


@inline
def _is_before(claimed: Floats, one: int, other: int) -> bool:
    return bool(claimed[one] < claimed[other] or (claimed[one] == claimed[other] and one < other))


@inline
def _newly_near(cells: Cells, passes: Passes, sweep: Sweep, later: int) -> tuple[Ints, int, int]:
    """The items that a pass must look at, as a part of an array. No other AMR gets near the cell before it."""
    if later and sweep.drive[later - 1] == sweep.drive[later]:
        arc = passes.arc[later - 1]
        return cells.gained, cells.gained_from[arc], cells.gained_from[arc + 1]
    item = cells.item[passes.arc[later]]
    return cells.near, cells.near_from[item], cells.near_from[item + 1]


@kernel
def cut_passages(
    cells: Cells,
    passes: Passes,
    sweep: Sweep,
    changes: Flags,
    ends: Flags,
    longest: int,
    leeway: float,
    tightest: Floats,
) -> None:
    """Mark in `ends` the last pass of each passage. At first it marks the last of each drive.

    A passage ends with an arc that `changes` marks, or after `longest` passes. It is cut shorter where the AMR claims
    it less than `leeway` after another has completed a passage that it waits for. For each drive, `tightest` gets the
    least such gap between two passes, and those two.
    """
    count, slowest = 0, 0.0
    for index in range(len(ends)):
        count += 1
        if ends[index] or count == longest or changes[passes.arc[index]]:
            slowest = max(slowest, passes.left[index] - passes.claimed[index + 1 - count])
            ends[index], count = True, 0
    for later in sweep.order:
        drive, claimed = sweep.drive[later], passes.claimed[later]
        items, begin, end = _newly_near(cells, passes, sweep, later)
        for index in range(begin, end):
            earlier, gap = sweep.last_on[items[index]], claimed - sweep.left_on[items[index]]
            if earlier < 0 or gap > 2 * slowest + leeway or sweep.amr_on[items[index]] == sweep.amr[drive]:
                continue
            if gap < tightest[drive, 0]:
                tightest[drive, 0], tightest[drive, 1], tightest[drive, 2] = gap, earlier, later
            _cut_between(passes, ends, earlier, later, leeway)
        item = cells.item[passes.arc[later]]
        sweep.last_on[item], sweep.amr_on[item], sweep.left_on[item] = later, sweep.amr[drive], passes.left[later]


@inline
def _cut_between(passes: Passes, ends: Flags, earlier: int, later: int, leeway: float) -> None:
    """End the passage of one pass, and begin that of another, so that the one is over in time for the other."""
    first, last = later, earlier
    while first and not ends[first - 1]:
        first -= 1
    while not ends[last]:
        last += 1
    if passes.left[last] + leeway > passes.claimed[first]:
        if first != later:
            ends[later - 1] = True
        while last > earlier and passes.left[last] + leeway > passes.claimed[later]:
            last -= 1
        ends[last] = True


@kernel
def link_passages(cells: Cells, passes: Passes, sweep: Sweep, passage: Ints, known: Ints, links: Ints) -> int:
    """Write pairs of a passage and another AMR's that it waits for, but none that an earlier wait implies.

    `passage` is by pass. `known` has, for two AMRs, the index of the one's last link to the other, and is -1 at first.
    Returns the number of links, or -1 if there is no room for them.
    """
    count = 0
    for later in sweep.order:
        amr = sweep.amr[sweep.drive[later]]
        items, begin, end = _newly_near(cells, passes, sweep, later)
        for index in range(begin, end):
            earlier, other = sweep.last_on[items[index]], sweep.amr_on[items[index]]
            if earlier < 0 or other == amr:
                continue
            link = known[amr, other]
            if link >= 0 and links[link, 1] >= earlier:
                continue
            if link < 0 or links[link, 0] != passage[later]:
                if count == len(links):
                    return -1
                link = known[amr, other] = count
                count += 1
            links[link, 0], links[link, 1] = passage[later], earlier
        item = cells.item[passes.arc[later]]
        sweep.last_on[item], sweep.amr_on[item] = passage[later], amr
    return count
