"""The order in which AMRs pass each cell: as it is cut into passages, and as it is kept when times change."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from layouts.motion import TRACK_ERROR
from twin.simulation.activities import Amr
from twin.simulation.steps import Drive
from twin.simulation.traffic.grid import Grid, new_passes
from twin.simulation.traffic.kernels.arrays import EPSILON, Floats, Ints, Passes
from twin.simulation.traffic.kernels.order import Sweep, cut_passages, link_passages, merge_passes

# Real robots hear of each other a little late. Where the gap allows, passages leave them the time for so many cells.
_LEEWAY_CELLS = 4
_LONGEST = 28  # cells in a passage


class PassageTable(NamedTuple):
    end: Floats  # by passage
    spot: Ints
    amr: Ints
    links: Ints
    last_of_drive: Ints


class Order:
    """Of some drives, through single cells. `first` has the index of each drive's first pass."""

    def __init__(self, grid: Grid, drives: Mapping[Amr, Sequence[Drive]], with_margin: bool) -> None:
        self.grid, self._line, self._amrs = grid, grid.new_line(), list(drives)
        self.drives = [drive for own in drives.values() for drive in own]
        counts = [drive.count for drive in self.drives]
        self.first = dict(zip(self.drives, accumulate(counts, initial=0), strict=False))
        self.passes = new_passes(sum(counts))
        for own in filter(None, drives.values()):
            grid.fill(self.passes, self.first[own[0]], own, self._line, with_margin)
        self.drive_of = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        self._amr_of = np.repeat(np.arange(len(drives), dtype=np.int32), [len(own) for own in drives.values()])
        self._own: dict[Drive, tuple[object, Passes]] = {}  # from each drive's start
        self._sorted = np.empty(len(self.drive_of), np.int32)
        firsts = [self.first[own[0]] for own in drives.values() if own]
        bounds = np.unique([*firsts, len(self._sorted)]).astype(np.int32)
        merge_passes(self.passes.claimed, bounds[:-1].copy(), bounds[1:].copy(), self._sorted)

    def passes_of(self, drive: Drive) -> Passes:
        """As the drive is timed now."""
        if drive not in self._own or self._own[drive][0] != (drive.scale, drive.recorded_times):
            passes = new_passes(drive.count)
            self.grid.fill(passes, 0, [drive], self._line)
            relative = Passes(passes.arc, passes.claimed - drive.start, passes.left - drive.start)
            self._own[drive] = (drive.scale, drive.recorded_times), relative
        passes = self._own[drive][1]
        return Passes(passes.arc, passes.claimed + drive.start, passes.left + drive.start)

    def _sweep(self) -> Sweep:
        last_on, amr_on = np.full((2, self.grid.items), -1, np.int32)
        return Sweep(self._sorted, self.drive_of, self._amr_of, last_on, amr_on, np.zeros(self.grid.items))

    def links(self, passage: Ints) -> Ints:
        """Pairs of a passage and one that it waits for, sorted by the first. `passage` has each pass's."""
        room, count = 2 * int(passage[-1:].sum()) + 64, -1
        while count < 0:
            known, links = np.full((len(self._amrs),) * 2, -1, np.int32), np.empty((room, 2), np.int32)
            count, room = link_passages(self.grid.cells, self.passes, self._sweep(), passage, known, links), 4 * room
        return links[np.argsort(links[:count, 0], kind="stable")]

    def cut(self) -> PassageTable:
        """Into passages. It also notes on each drive whom it followed most closely, and on which arc."""
        grid, passes, drives = self.grid, self.passes, self.drives
        ends, tightest = np.zeros(len(passes.arc), bool), np.full((len(drives), 3), np.inf)
        lasts = np.array([self.first[drive] + drive.count - 1 for drive in drives], np.intp)
        ends[lasts] = True
        cell_time = grid.network.cell_length / max(amr.speed for amr in self._amrs)
        cut_passages(
            grid.cells, passes, self._sweep(), grid.changes, ends, _LONGEST, _LEEWAY_CELLS * cell_time, tightest
        )
        # An AMR that had to wait sets off as soon as its margin to the one ahead allows.
        closely = cell_time + 2 * math.sqrt(TRACK_ERROR / grid.network.limits.acceleration)
        for index in np.flatnonzero(tightest[:, 0] < closely).tolist():
            ahead, later = int(self.drive_of[int(tightest[index, 1])]), int(tightest[index, 2])
            drives[index].held_by = drives[ahead], self._amrs[self._amr_of[ahead]].calendar, int(passes.arc[later])
        last_pass = np.flatnonzero(ends)
        passage = np.repeat(np.arange(len(last_pass), dtype=np.int32), np.diff(last_pass, prepend=-1))
        spot, amr = grid.cells.destination[passes.arc[last_pass]], self._amr_of[self.drive_of[last_pass]]
        return PassageTable(passes.left[last_pass], spot, amr, self.links(passage), passage[lasts])


class KeptOrder(Order):
    """The order as it was, while the drives are put off and cut up."""

    def __init__(self, grid: Grid, drives: Mapping[Amr, Sequence[Drive]]) -> None:
        super().__init__(grid, drives, with_margin=True)
        self._later, self._earlier = self.links(np.arange(len(self.passes.arc), dtype=np.int32)).T
        self._resumed: set[Drive] = set()  # inside a cell that the drive before has claimed

    def broken(self) -> set[Drive]:
        """The drives that claim a cell before another AMR has left it."""
        late = self._later[self.passes.left[self._earlier] > self.passes.claimed[self._later] + 2 * EPSILON]
        return {self.drives[index] for index in np.unique(self.drive_of[late]).tolist()}

    def free_from(self, drive: Drive) -> Floats:
        """For each of a drive's cells, when those that come first have left it."""
        first, times = self.first[drive], np.zeros(drive.count)
        own = slice(*np.searchsorted(self._later, [first + (drive in self._resumed), first + drive.count]))
        np.maximum.at(times, self._later[own] - first, self.passes.left[self._earlier[own]])
        return times

    def update(self, drive: Drive) -> None:
        passes, first, shared = self.passes_of(drive), self.first[drive], drive in self._resumed
        own = slice(first, first + drive.count)
        self.passes.left[own] = np.maximum(self.passes.left[own], passes.left)
        self.passes.claimed[own][shared:] = passes.claimed[shared:]

    def replace(self, drive: Drive, one: Drive, other: Drive) -> None:
        """By its two parts."""
        first = self.first[one] = self.first[drive]
        self.first[other] = first + drive.count - other.count
        self.drive_of[first : first + drive.count] = len(self.drives) + 1
        self.drive_of[first : first + one.count] = len(self.drives)
        self.drives += one, other
        if drive in self._resumed:
            self._resumed.add(one)
        if other.skip:
            self._resumed.add(other)
        self.update(one)
        self.update(other)
