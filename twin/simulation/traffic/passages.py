"""The passages of a run's record. There can be millions, so they stay in arrays until they are read."""

from collections.abc import Mapping, Sequence

import numpy as np

from lineless_base.packed import Packed
from twin.domain.delays import Passage
from twin.simulation.activities import Amr
from twin.simulation.steps import Drive
from twin.simulation.traffic.grid import Grid
from twin.simulation.traffic.kernels.arrays import Floats, Ints
from twin.simulation.traffic.order import Order


class PackedPassages(Packed[Passage]):
    """Of one AMR. `links` has the number of a passage, and the AMR and number of one that it waits for."""

    def __init__(self, table: Floats, links: Ints, amrs: Sequence[str]) -> None:
        self._table, self._links, self._amrs = table, links, amrs

    def __len__(self) -> int:
        return len(self._table)

    def unpack(self) -> tuple[Passage, ...]:
        after = [tuple[tuple[str, int], ...]()] * len(self)
        for later, other, number in zip(*self._links.T.tolist(), strict=True):
            after[later] += ((self._amrs[other], number),)
        return tuple(map(Passage._make, zip(*self._table.T.tolist(), after, strict=True)))


def passages_of(grid: Grid, drives: Mapping[Amr, Sequence[Drive]]) -> dict[str, PackedPassages]:
    cut, names = Order(grid, drives, with_margin=False).cut(), [amr.name for amr in drives]
    rows = [(drive.start, drive.end, *drive.leg.pieces[-1].destination) for own in drives.values() for drive in own]
    by_drive, last = np.array(rows, float).reshape(-1, 4), cut.last_of_drive
    table = np.column_stack([np.zeros(len(cut.end)), cut.end, grid.points[cut.spot]])
    table[last, 1:] = by_drive[:, 1:]
    table[1:, 0] = table[:-1, 1]
    free = np.append(-np.inf, by_drive[:, 1])[:-1]
    free[1:][np.diff(cut.amr[last]) != 0] = -np.inf
    if grid.network.limits.has_inertia:  # A gap between two passages says that the AMR stops.
        free = np.nextafter(free, np.inf)
    table[np.append(0, last + 1)[:-1], 0] = np.maximum(by_drive[:, 0], free)

    first = np.searchsorted(cut.amr, np.arange(len(names) + 1))  # by AMR
    later, earlier = cut.links.T
    other = cut.amr[earlier]
    links = np.column_stack([later - first[cut.amr[later]], other, earlier - first[other]]).astype(np.int32)
    tables, own_links = np.split(table, first[1:-1]), np.split(links, np.searchsorted(later, first[1:-1]))
    return {name: PackedPassages(tables[at], own_links[at], names) for at, name in enumerate(names)}
