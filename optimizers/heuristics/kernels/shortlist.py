"""The best few of a stream of candidates, without duplicates: one level of a beam search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.model.compiler import subkernel
from optimizers.model.problem import Floats, Ints

Longs = NDArray[np.int64]


class Shortlist(NamedTuple):
    score: Floats  # [slot]
    heap: Ints  # slots: the worst on top or, once ranked, the best first
    seen: Longs  # signatures; one that is overwritten merely lets a duplicate in


def new_shortlist(width: int) -> Shortlist:
    return Shortlist(np.zeros(width), np.zeros(width, np.int32), np.zeros(8 * width + 1, np.int64))


@subkernel
def hash_time(time: float) -> int:
    """The sum of these hashes over a state's times is its signature."""
    mixed = int(time * 997.0 + 0.5) * 0x5851F42D4C957F2D
    return (mixed ^ mixed >> 29) * 0x14057B7EF767814F


@subkernel
def clear(best: Shortlist) -> None:
    for slot in range(len(best.heap)):
        best.heap[slot], best.score[slot] = slot, np.inf


@subkernel
def threshold(best: Shortlist) -> float:
    """The score that a candidate must beat."""
    return float(best.score[best.heap[0]])


@subkernel
def _sink(best: Shortlist, size: int, slot: int) -> None:
    """Put `slot` in place of the heap's top."""
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and best.score[best.heap[child + 1]] > best.score[best.heap[child]]:
            child += 1
        if best.score[best.heap[child]] <= best.score[slot]:
            break
        best.heap[at] = best.heap[child]
        at = child
    best.heap[at] = slot


@subkernel
def enlist(best: Shortlist, score: float, signature: int) -> int:
    """Returns the slot that the candidate takes, or -1 if it is too poor or has been seen."""
    slot, bucket = int(best.heap[0]), (signature >> 8 & 0xFFFFFFFFFFFF) % len(best.seen)
    if score >= best.score[slot] or best.seen[bucket] == signature:
        return -1
    best.seen[bucket], best.score[slot] = signature, score
    _sink(best, len(best.heap), slot)
    return slot


@subkernel
def rank(best: Shortlist) -> int:
    """Sort the slots, the best first, and return how many are taken."""
    taken = 0
    for size in range(len(best.heap) - 1, -1, -1):
        slot, best.heap[size] = best.heap[size], best.heap[0]
        taken += int(best.score[best.heap[size]] < np.inf)
        if size > 0:
            _sink(best, size, slot)
    return taken
