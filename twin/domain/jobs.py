"""What is to be made: jobs, their operations, and the lots of an order."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from immutabledict import immutabledict

from lineless_base import InputError, checks, limits

ByMachine = float | Mapping[str, float]


@dataclass(frozen=True)
class Operation:
    """One step of a job, done on any one of several machines.

    Its work is its time in `options`, plus the job's quantity times its `time_per_piece`. Operations that differ only
    in their number or description are equal.

    Args:
        options: The processing time on each machine that can do it, by the machine's name, in the shop's unit of time.
        time_per_piece: The time that each piece adds, in the shop's unit of time: one for all machines, or by machine.
        setup: Its set-up, in the shop's unit of time: one for all machines, or by machine. It falls away after an
            operation of the same family, and a machine's changeover takes its place.
        family: Operations of one family need the same tools. With None, only the lots of its own order do.
        number: The planner's number for it, such as "0010".
        description: What is done, for dispatch lists.
    """

    options: Mapping[str, float]
    time_per_piece: ByMachine = 0.0
    setup: ByMachine = 0.0
    family: str | None = None
    number: str = field(default="", compare=False)
    description: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if not self.options:
            raise InputError("an operation needs at least one machine")
        options = {
            checks.named(machine, "a machine's name"): checks.non_negative(time, f"the time on {machine}")
            for machine, time in self.options.items()
        }
        object.__setattr__(self, "options", immutabledict(options))
        for key in ("time_per_piece", "setup"):
            if getattr(self, key) != 0.0:
                object.__setattr__(self, key, self._checked(getattr(self, key), key))
        if self.family is not None:
            checks.named(self.family, "an operation's family")

    def _checked(self, value: ByMachine, key: str) -> ByMachine:
        """A value that is the same on every machine becomes one number."""
        if not isinstance(value, Mapping):
            return checks.non_negative(value, f"the {key}")
        for machine in value:
            checks.one_of(machine, self.options, f"machine under {key}")
        times = {name: checks.non_negative(value.get(name, 0.0), f"the {key} on {name}") for name in self.options}
        return immutabledict(times) if len(set(times.values())) > 1 else max(times.values())

    def work(self, quantity: float) -> Mapping[str, float]:
        """The time for so many pieces, without set-up, by machine.

        Args:
            quantity: The number of pieces.
        """
        if not self.time_per_piece:
            return self.options
        return {name: time + quantity * on_machine(self.time_per_piece, name) for name, time in self.options.items()}


def on_machine(value: ByMachine, machine: str) -> float:
    return value[machine] if isinstance(value, Mapping) else value


@dataclass(frozen=True)
class Job:
    """A workpiece, or a lot of pieces that travel together, with operations in a fixed order.

    It starts at the load station.

    Args:
        name: Its name, which no other job of the shop has.
        operations: Its operations, in the order in which they are done. There is at least one.
        release: The earliest time at which it may leave the load station, in the shop's unit of time.
        due: When it should be complete, in the shop's unit of time. It is negative if the job is late already.
        weight: Its priority: the factor on its tardiness or flow time, and what it counts for as a late job.
        quantity: The number of pieces.
        lot_size: The most pieces that an AMR carries at once. A shop splits a larger job into lots, NAME/1, NAME/2, ...
        lot_of: The name of the order that it is a lot of. An order is complete with its last lot, and counts once.
        description: What is made, for dispatch lists. Jobs that differ only in this are equal.
    """

    name: str
    operations: Sequence[Operation]
    release: float = 0.0
    due: float | None = None
    weight: float = 1.0
    quantity: float = 1.0
    lot_size: float | None = None
    lot_of: str | None = None
    description: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        checks.named(self.name, "a job's name")
        object.__setattr__(self, "operations", tuple(self.operations))
        if not self.operations:
            raise InputError(f"job {self.name} is empty: it needs at least one operation")
        rules = {"release": checks.non_negative, "weight": checks.non_negative, "quantity": checks.positive}
        optional = {"due": checks.finite, "lot_size": checks.positive, "lot_of": checks.named}
        for key, check in (rules | optional).items():
            if key in rules or getattr(self, key) is not None:
                object.__setattr__(self, key, check(getattr(self, key), f"the {key} of job {self.name}"))

    @property
    def order_name(self) -> str:
        """The order that it is, or is a lot of."""
        return self.lot_of or self.name

    @cached_property
    def work(self) -> tuple[Mapping[str, float], ...]:
        """For each operation, its time on each machine, with all pieces and without set-up."""
        return tuple(operation.work(self.quantity) for operation in self.operations)


def in_lots(jobs: Sequence[Job]) -> tuple[Job, ...]:
    """Each job that is larger than its lot size gives way to full lots, and a last one with the rest."""
    counts = [job.quantity / job.lot_size - 1e-9 if job.lot_size else 1 for job in jobs]
    if max(counts, default=1) <= 1:
        return tuple(jobs)
    total = sum(len(job.operations) * math.ceil(min(count, 1e15)) for job, count in zip(jobs, counts, strict=True))
    limits.at_most(total, limits.MOST_OPERATIONS, "operations, once the orders are split into lots")
    lots: list[Job] = []
    for job, count in zip(jobs, map(math.ceil, counts), strict=True):
        if count <= 1 or job.lot_size is None:
            lots.append(job)
            continue
        sizes = [job.lot_size] * (count - 1) + [min(job.lot_size, job.quantity - job.lot_size * (count - 1))]
        for number, size in enumerate(sizes, 1):
            lots.append(replace(job, name=f"{job.name}/{number}", quantity=size, lot_of=job.order_name))
    return tuple(lots)
