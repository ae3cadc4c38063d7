"""A shop as arrays: the form in which every solver sees it.

Machines, stations, jobs and AMRs are numbered. Operations are numbered job by job. Where jobs go to the unload
station, each ends with one more operation there, which takes no time and needs no machine. Every operation is
preceded by a move, which falls away if the job is already in place.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Nodes = NDArray[np.uint32]  # indices that kernels follow from one array to the next


class Problem(NamedTuple):
    """A comment such as [job] says what indexes an array. `_free` is a time, and `_place` a station.

    Kernels see only the fields, not the methods.
    """

    dedicated: bool
    ends_at_unload: bool  # whether the arrival at the unload station counts for the makespan
    machines: int  # stations below this number are machines; the others have room for any number of jobs

    first_operation: Ints  # [job], and the number of operations at the end
    job: Ints  # [operation]
    first_option: Ints  # [operation], and the number of options at the end
    option_station: Ints  # [option]
    option_time: Floats  # [option]

    kind: Ints  # [amr]; AMRs of one kind are equally fast
    empty: Floats  # [kind, from, to]: the time of an empty move
    loaded: Floats  # [kind, from, to]: the time of a loaded move with pick-up and drop; 0 where from = to

    machine_free: Floats  # [station]
    job_free: Floats  # [job]
    job_place: Ints  # [job]
    job_amr: Ints  # [job]: the dedicated AMR that already has it on board, or -1
    amr_free: Floats  # [amr]
    amr_place: Ints  # [amr]

    @property
    def on_machine(self) -> NDArray[np.bool_]:
        """[operation]: false for the one at the unload station."""
        return self.option_station[self.first_option[:-1]] < self.machines

    def work_left(self, time: Floats) -> Floats:
        """[operation]: the sum of `time` over it and the later operations of its job."""
        done = np.cumsum(time)
        return floats(done[self.first_operation[self.job + 1] - 1] - done + time)


class Plan(NamedTuple):
    """A solver's decisions. The earliest times follow from them.

    `order` lists tasks: 2 * operation for the move to it, and 2 * operation + 1 for the operation itself. Each job,
    machine and AMR does its tasks in that order. In dedicated mode a job has one AMR, and an AMR's jobs do not
    interleave.
    """

    order: Ints  # [2 * operations]
    option: Ints  # [operation]: an index into option_station and option_time
    amr: Ints  # [operation]: who makes the move to it


# The kernels are compiled for exactly these array types.
def ints(values: object) -> Ints:
    return np.array(values, dtype=np.int32, order="C")


def floats(values: object) -> Floats:
    return np.array(values, dtype=np.float64, order="C")


def copies(array: NDArray[Any], *fields: str) -> dict[str, Any]:
    """Keywords that give each of these fields of a kernel's working space its own copy of the array."""
    return {field: array.copy() for field in fields}
