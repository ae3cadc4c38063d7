"""Precedence graphs: an order that keeps to one, or else the cycle in it."""

from collections.abc import Collection, Mapping
from heapq import heapify, heappop, heappush
from typing import Any, TypeVar

from lineless_base import InputError

T = TypeVar("T")


class LinkError(InputError):
    """A wrong `after` or `needs`. It names the job and, if it can, the step, so that a file's reader finds the line."""

    def __init__(self, message: str, job: str = "", step: int | None = None) -> None:
        super().__init__(message)
        self.job, self.step = job, step


def in_order(before: Mapping[T, Collection[T]], rank: Mapping[T, Any] | None = None) -> list[T]:
    """Each after those that it has `before` it, and otherwise by `rank` or as listed. Any that a cycle holds up are
    left out."""
    nodes = list(before) if rank is None else sorted(before, key=rank.__getitem__)
    followers: dict[T, list[int]] = {node: [] for node in nodes}
    for index, node in enumerate(nodes):
        for earlier in before[node]:
            followers[earlier].append(index)
    waiting = [len(before[node]) for node in nodes]
    ready, order = [index for index, count in enumerate(waiting) if not count], []
    heapify(ready)
    while ready:
        order.append(nodes[heappop(ready)])
        for index in followers[order[-1]]:
            waiting[index] -= 1
            if not waiting[index]:
                heappush(ready, index)
    return order


def cycle_in(before: Mapping[T, Collection[T]]) -> list[T]:
    """Each of them has the next one before it, and the last has the first. It is empty if there is no cycle."""
    ordered = set(in_order(before))
    node = next((each for each in before if each not in ordered), None)
    path: dict[T, int] = {}
    while node is not None and node not in path:
        path[node] = len(path)
        node = next(each for each in before[node] if each not in ordered)
    return [] if node is None else list(path)[path[node] :]


def circle_words(names: list[str], verb: str) -> str:
    """Such as "a needs b, which needs a". A long one is cut short."""
    shown = [*names[1:8], *(["..."] if len(names) > 8 else []), names[0]]
    return f"{names[0]} {verb} " + f", which {verb} ".join(shown)
