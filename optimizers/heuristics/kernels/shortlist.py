"""The best few of a stream of candidates, without duplicates: one level of a beam search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.model.compiler import part
from optimizers.model.problem import Floats, Ints

Longs = NDArray[np.int64]


class Shortlist(NamedTuple):
    score: Floats  # [slot]
    heap: Ints  # slots: the worst on top or, once ranked, the best first
    seen: Longs  # signatures; one that is overwritten merely lets a duplicate in


def new_shortlist(width: int) -> Shortlist:
    return Shortlist(np.zeros(width), np.zeros(width, np.int32), np.zeros(8 * width + 1, np.int64))


@part
def scramble(label: int, time: float) -> int:
    """A hash of a label and a time. The sum of these over a state's parts is its signature."""
    mixed = (int(time * 997.0 + 0.5) + label * 0x2545F4914F6CDD1D) * 0x5851F42D4C957F2D
    return (mixed ^ mixed >> 29) * 0x14057B7EF767814F


@part
def clear(best: Shortlist) -> None:
    for slot in range(len(best.heap)):
        best.heap[slot], best.score[slot] = slot, np.inf


@part
def threshold(best: Shortlist) -> float:
    """The score that a candidate must beat."""
    return float(best.score[best.heap[0]])


@part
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


@part
def enlist(best: Shortlist, score: float, signature: int) -> int:
    """Returns the slot that the candidate takes, or -1 if it is too poor or has been seen."""
    slot, cell = int(best.heap[0]), (signature >> 8 & 0xFFFFFFFFFFFF) % len(best.seen)
    if score >= best.score[slot] or best.seen[cell] == signature:
        return -1
    best.seen[cell], best.score[slot] = signature, score
    _sink(best, len(best.heap), slot)
    return slot


@part
def rank(best: Shortlist) -> int:
    """Sort the slots, the best first, and return how many are taken."""
    taken = 0
    for size in range(len(best.heap) - 1, -1, -1):
        slot, best.heap[size] = best.heap[size], best.heap[0]
        taken += int(best.score[best.heap[size]] < np.inf)
        if size > 0:
            _sink(best, size, slot)
    return taken
