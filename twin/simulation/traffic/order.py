"""The order in which AMRs pass each cell: as it is cut into passages, and as it is kept when times change."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from layouts.motion import TRACK_ERROR
from twin.simulation.activities import Amr
from twin.simulation.steps import Drive
from twin.simulation.traffic.grid import Grid, new_passes
from twin.simulation.traffic.kernels.arrays import EPSILON, Flags, Floats, Ints, Passes
from twin.simulation.traffic.kernels.order import Sweep, cut_passages, link_passages

# Real robots hear of each other a little late. Where the gap allows, passages leave them the time for so many cells.
_LEEWAY_CELLS = 4
_LONGEST = 28  # cells in a passage


class PassageTable(NamedTuple):
    end: Floats  # by passage
    spot: Ints
    amr: Ints
    links: Ints
    last_of_drive: NDArray[np.intp]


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
        self._firsts = np.cumsum([0, *counts]).astype(np.int32)
        self._first_drives = np.cumsum([0, *map(len, drives.values())]).astype(np.int32)  # by AMR
        self._own: dict[Drive, tuple[object, Passes]] = {}  # from each drive's start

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
        bounds, claim = self._firsts[self._first_drives], np.full(len(self._amrs), np.inf)
        has_passes = bounds[:-1] < bounds[1:]
        claim[has_passes] = self.passes.claimed[bounds[:-1][has_passes]]
        by_amr = claim, bounds[:-1].copy(), bounds[1:].copy(), self._first_drives[:-1].copy()
        last_on, amr_on = np.full((2, self.grid.items), -1, np.int32)
        heap = np.argsort(claim, kind="stable").astype(np.int32)
        return Sweep(self._firsts, heap, *by_amr, last_on, amr_on, np.zeros(self.grid.items))

    def _drive_at(self, passes: Any) -> Any:
        return np.searchsorted(self._firsts, passes, "right") - 1

    def _amr_at(self, passes: Any) -> Any:
        return np.searchsorted(self._firsts[self._first_drives], passes, "right") - 1

    def links(self, ends: Flags) -> Ints:
        """Pairs of a passage and one that it waits for, sorted by the first. `ends` marks each passage's last pass."""
        last_passes, cells = np.flatnonzero(ends), self.grid.cells
        room, count = 2 * len(last_passes) + 64, -1
        while count < 0:
            known, links = np.full((len(self._amrs),) * 2, -1, np.int32), np.empty((room, 2), np.int32)
            passage = np.searchsorted(last_passes, self._firsts[self._first_drives]).astype(np.int32)
            count, room = link_passages(cells, self.passes, self._sweep(), ends, passage, known, links), 4 * room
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
        held = np.flatnonzero(tightest[:, 0] < closely)
        earlier, later = tightest[held, 1:].astype(np.intp).T
        columns = held, self._drive_at(earlier), self._amr_at(earlier), passes.arc[later]
        for index, ahead, amr, arc in zip(*(column.tolist() for column in columns), strict=True):
            drives[index].held_by = drives[ahead], self._amrs[amr].calendar, arc
        links, last_pass = self.links(ends), np.flatnonzero(ends)
        spot, of_drive = grid.cells.destination[passes.arc[last_pass]], np.searchsorted(last_pass, lasts)
        return PassageTable(passes.left[last_pass], spot, self._amr_at(last_pass), links, of_drive)


class KeptOrder(Order):
    """The order as it was, while the drives are put off and cut up."""

    def __init__(self, grid: Grid, drives: Mapping[Amr, Sequence[Drive]]) -> None:
        super().__init__(grid, drives, with_margin=True)
        self._later, self._earlier = self.links(np.ones(len(self.passes.arc), bool)).T
        self.drive_of = np.repeat(np.arange(len(self.drives)), np.diff(self._firsts))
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
