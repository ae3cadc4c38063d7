"""The order of passage: each pass through a cell comes after the last one on every cell too close to it.

Passes are listed AMR by AMR, each one's in order of time. A *passage* is a run of one AMR's passes.
"""

import math
from typing import NamedTuple

from lineless_base.kernels import inline
from twin.simulation.traffic.kernels.arrays import Cells, Flags, Floats, Ints, Passes, kernel


class Sweep(NamedTuple):
    """Goes through all passes by the time of their claims. There can be millions, so it keeps nothing for each."""

    first: Ints  # by drive: its first pass, and the number of passes at the end
    heap: Ints  # the AMRs, that with the earliest claim first
    claim: Floats  # by AMR: that of its next pass; infinite after its last
    next_pass: Ints  # by AMR
    end: Ints  # by AMR: after its last pass
    drive: Ints  # by AMR: that of its last pass so far
    last_on: Ints  # by item: the last pass or passage so far, or -1
    amr_on: Ints  # whose that is
    left_on: Floats  # and when it ends


@inline
def _next_pass(passes: Passes, sweep: Sweep) -> tuple[int, int]:
    """The pass with the earliest claim that is left, and its AMR."""
    heap, claim, amr = sweep.heap, sweep.claim, sweep.heap[0]
    later, at = sweep.next_pass[amr], 0
    while sweep.first[sweep.drive[amr] + 1] <= later:
        sweep.drive[amr] += 1
    sweep.next_pass[amr] += 1
    claim[amr] = passes.claimed[later + 1] if later + 1 < sweep.end[amr] else math.inf
    while 2 * at + 1 < len(heap):
        child = 2 * at + 1
        if child + 1 < len(heap) and _is_before(claim, heap[child + 1], heap[child]):
            child += 1
        if _is_before(claim, amr, heap[child]):
            break
        heap[at], at = heap[child], child
    heap[at] = amr
    return later, amr


@inline
def _is_before(claim: Floats, one: int, other: int) -> bool:
    return bool(claim[one] < claim[other] or (claim[one] == claim[other] and one < other))


@inline
def _newly_near(cells: Cells, passes: Passes, later: int, is_first: bool) -> tuple[Ints, int, int]:
    """The items that a pass must look at, as a part of an array. No other AMR gets near the cell before it."""
    if not is_first:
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
    for _ in range(len(ends)):
        later, amr = _next_pass(passes, sweep)
        drive, claimed = sweep.drive[amr], passes.claimed[later]
        items, begin, end = _newly_near(cells, passes, later, later == sweep.first[drive])
        for index in range(begin, end):
            earlier, gap = sweep.last_on[items[index]], claimed - sweep.left_on[items[index]]
            if earlier < 0 or gap > 2 * slowest + leeway or sweep.amr_on[items[index]] == amr:
                continue
            if gap < tightest[drive, 0]:
                tightest[drive, 0], tightest[drive, 1], tightest[drive, 2] = gap, earlier, later
            _cut_between(passes, ends, earlier, later, leeway)
        item = cells.item[passes.arc[later]]
        sweep.last_on[item], sweep.amr_on[item], sweep.left_on[item] = later, amr, passes.left[later]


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
def link_passages(
    cells: Cells, passes: Passes, sweep: Sweep, ends: Flags, passage: Ints, known: Ints, links: Ints
) -> int:
    """Write pairs of a passage and another AMR's that it waits for, but none that an earlier wait implies.

    `ends` marks each passage's last pass, and `passage` has the number of each AMR's first passage. `known` has, for
    two AMRs, the index of the one's last link to the other, and is -1 at first.
    Returns the number of links, or -1 if there is no room for them.
    """
    count = 0
    for _ in range(len(ends)):
        later, amr = _next_pass(passes, sweep)
        items, begin, end = _newly_near(cells, passes, later, later == sweep.first[sweep.drive[amr]])
        for index in range(begin, end):
            earlier, other = sweep.last_on[items[index]], sweep.amr_on[items[index]]
            if earlier < 0 or other == amr:
                continue
            link = known[amr, other]
            if link >= 0 and links[link, 1] >= earlier:
                continue
            if link < 0 or links[link, 0] != passage[amr]:
                if count == len(links):
                    return -1
                link = known[amr, other] = count
                count += 1
            links[link, 0], links[link, 1] = passage[amr], earlier
        item = cells.item[passes.arc[later]]
        sweep.last_on[item], sweep.amr_on[item] = passage[amr], amr
        passage[amr] += ends[later]
    return count
