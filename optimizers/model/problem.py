"""A shop as arrays: the form in which every solver sees it.

Machines, stations, jobs and AMRs are numbered. Operations are numbered job by job. Where jobs go to the unload
station, each ends with one more operation there, which takes no time and needs no machine. Every operation is
preceded by a move, which falls away if the job is already in place.

A part ends with such an operation too, its *delivery*, at the machine of its join. A job's operations are numbered in
an order in which they can be done, and its parts come right before it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]
Nodes = NDArray[np.uint32]  # indices that kernels follow from one array to the next


MAKESPAN, TARDINESS, LATE_JOBS, MAX_LATENESS, FLOW_TIME = range(5)  # in the order of the shop's OBJECTIVES


class Assembly(NamedTuple):
    """Precedence graphs and joins. A delivery has the stations of its join as its options, and takes the same one."""

    is_used: bool  # If not, every job is a chain and a product.
    is_free: Ints  # [job]: whether it may have a choice of order
    first_before: Ints  # [operation], and the length of `before` at the end
    before: Ints  # for each operation, those of its job that it must follow directly
    join: Ints  # [operation]: for a delivery the operation that needs the part, and else -1
    first_part: Ints  # [operation], and the length of `parts` at the end
    parts: Ints  # for each operation, the jobs that it needs
    parts_ready: Floats  # [operation]: when the parts are there that the past has delivered
    first_job: Ints  # [job]: the jobs from that one up to it are its parts, and their parts


class Orders(NamedTuple):
    """What a problem has beyond the plain makespan. An *order* is one job or several lots, and counts once."""

    objective: int
    job_order: Ints  # [job]: for a part, that of its final product
    completes: Ints  # [operation]: the order that is not complete before its end, or -1. Chains mark only their last.
    due: Floats  # [order]; infinite if it has none. Orders that are complete already are listed too.
    weight: Floats  # [order]
    release: Floats  # [order]
    done: Floats  # [order]: by the past, it is complete no sooner

    has_setups: bool
    setup_needs_job: bool
    family: Ints  # [option]
    change_row: Ints  # [option]: where the changeovers from its family on its machine begin, or -1
    change_column: Ints  # [option]: the place of the changeover to its family in such a row, or -1
    changeovers: Floats  # -1 where none is listed
    own_setup: Floats  # [option]: after another family, unless a changeover is listed
    first_setup: Floats  # [option]: if it is the first on its machine

    # Each calendar is a run of closed periods that ends with (inf, inf). Period 0 alone is "always open".
    station_period: Ints  # [station]: the first of its calendar
    amr_period: Ints  # [amr]
    closed_from: Floats  # [period]
    closed_until: Floats  # [period]
    too_late: float  # Shifts are listed up to a horizon, and then closed. A plan that ends after this needs more.

    assembly: Assembly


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

    orders: Orders | None = None  # Without them the problem is plain, and only then do the makespan's kernels take it.

    @property
    def plain(self) -> "Problem":
        """Every kernel takes this, and the general ones take the `orders` beside it."""
        return self if self.orders is None else self._replace(orders=None)

    @property
    def assembly(self) -> Assembly | None:
        """None if every job is a chain and a product."""
        return self.orders.assembly if self.orders is not None and self.orders.assembly.is_used else None

    @property
    def on_machine(self) -> NDArray[np.bool_]:
        """[operation]: false for the one at the unload station, and for a delivery."""
        at_machine = self.option_station[self.first_option[:-1]] < self.machines
        return at_machine if self.assembly is None else at_machine & (self.assembly.join < 0)

    def work_left(self, time: Floats) -> Floats:
        """[operation]: the sum of `time` over it and the later operations of its job."""
        done = np.cumsum(time)
        return floats(done[self.first_operation[self.job + 1] - 1] - done + time)


class Plan(NamedTuple):
    """A solver's decisions. The earliest times follow from them.

    `order` lists tasks: 2 * operation for the move to it, and 2 * operation + 1 for the operation itself. Each job,
    machine and AMR does its tasks in that order. In dedicated mode a job has one AMR, and an AMR's jobs do not
    interleave. A job's next task after a move is that move's operation, and a join comes after its deliveries.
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
