"""What is to be made: jobs, their operations, and the orders in which those may be done."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice, pairwise
from typing import Literal, get_args

from immutabledict import immutabledict

from lineless_base import InputError, checks, located
from twin.domain.precedence import LinkError, circle_words, cycle_in, in_order

ByMachine = float | Mapping[str, float]
Order = Literal["fixed", "free"]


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
        name: What `after` calls it. No other operation of its job has that name.
        after: The names of the operations of its job that must be done before it.
        needs: The names of the jobs that are its parts. Each is brought to its machine, and ends there.
    """

    options: Mapping[str, float]
    time_per_piece: ByMachine = 0.0
    setup: ByMachine = 0.0
    family: str | None = None
    number: str = field(default="", compare=False)
    description: str = field(default="", compare=False)
    name: str | None = None
    after: Sequence[str] = ()
    needs: Sequence[str] = ()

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
        if self.name is not None:
            checks.named(self.name, "an operation's name")
        for key in ("after", "needs"):
            if (given := getattr(self, key)) != ():
                names = [given] if isinstance(given, str) else given
                object.__setattr__(self, key, tuple(checks.named(name, f"a name under `{key}`") for name in names))
                checks.distinct(getattr(self, key), f"under `{key}`,")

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
    """A workpiece, or a lot of pieces that travel together. It goes through one operation at a time.

    It starts at the load station.

    Args:
        name: Its name, which no other job of the shop has.
        operations: Its operations. There is at least one.
        release: The earliest time at which it may leave the load station, in the shop's unit of time.
        due: When it should be complete, in the shop's unit of time. It is negative if the job is late already.
        weight: Its priority: the factor on its tardiness or flow time, and what it counts for as a late job.
        quantity: The number of pieces.
        lot_size: The most pieces that an AMR carries at once. A shop splits a larger job into lots, NAME/1, NAME/2, ...
        lot_of: The name of the order that it is a lot of. An order is complete with its last lot, and counts once.
        description: What is made, for dispatch lists. Jobs that differ only in this are equal.
        order: "fixed" if its operations are done as listed, or "free" for any order that their `after` allows.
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
    order: Order = "fixed"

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
        if self.order != "fixed" or any(each.name or each.after for each in self.operations):
            self._check_graph()

    @property
    def order_name(self) -> str:
        """The order that it is, or is a lot of."""
        return self.lot_of or self.name

    @cached_property
    def work(self) -> tuple[Mapping[str, float], ...]:
        """For each operation, its time on each machine, with all pieces and without set-up."""
        return tuple(operation.work(self.quantity) for operation in self.operations)

    @cached_property
    def before(self) -> Mapping[int, tuple[int, ...]]:
        """For each step, counted from 1, the steps that it must follow directly."""
        if self.order == "free":
            return self._after
        return immutabledict({step: (step - 1,) if step > 1 else () for step in range(1, len(self.operations) + 1)})

    @cached_property
    def listed_steps(self) -> tuple[int, ...]:
        """Its steps as they are listed, except that none comes before one that it must follow."""
        return tuple(in_order(self._after) if self.order == "free" else range(1, len(self.operations) + 1))

    @cached_property
    def has_choice(self) -> bool:
        """Whether its operations can be done in more than one order."""
        return self.order == "free" and any(one not in self.before[two] for one, two in pairwise(self.listed_steps))

    @cached_property
    def parts(self) -> tuple[str, ...]:
        """The names of the jobs that its operations need, in the order of `listed_steps`."""
        return tuple(part for step in self.listed_steps for part in self.operations[step - 1].needs)

    def next_steps(self, done: Collection[int]) -> list[int]:
        """The steps that may come next.

        Args:
            done: The steps that it has been through, counted from 1.
        """
        left = (step for step in self.listed_steps if step not in done)
        if not self.has_choice:
            return list(islice(left, 1))
        return [step for step in left if all(earlier in done for earlier in self.before[step])]

    def label(self, step: int) -> str:
        """How messages speak of an operation, such as "step 2" or "step 2 (wheels)".

        Args:
            step: Its position in `operations`, counted from 1.
        """
        name = self.operations[step - 1].name
        return f"step {step} ({name})" if name else f"step {step}"

    @cached_property
    def _after(self) -> Mapping[int, tuple[int, ...]]:
        steps = {each.name: step for step, each in enumerate(self.operations, 1) if each.name is not None}
        for step, operation in enumerate(self.operations, 1):
            for name in (name for name in operation.after if name not in steps):
                hint = checks.suggestion(name, steps) or "; give that operation a `name`"
                cause = f"unknown operation under `after` {name!r}{hint}"
                raise LinkError(f"job {self.name}, {self.label(step)}: {cause}", self.name, step)
        own = enumerate(self.operations, 1)
        return immutabledict({step: tuple(steps[name] for name in each.after) for step, each in own})

    def _check_graph(self) -> None:
        with located(f"job {self.name}"):
            checks.one_of(self.order, get_args(Order), "order")
            checks.distinct((each.name for each in self.operations if each.name is not None), "the operation")
        if not any(each.after for each in self.operations):
            return
        cycle = cycle_in(self._after)
        if cycle:
            words = circle_words([str(self.operations[step - 1].name) for step in cycle], "comes after")
            raise LinkError(f"the operations of job {self.name} form a cycle: {words}", self.name, cycle[0])
        for step, earlier in self._after.items():
            if self.order == "fixed" and max(earlier, default=0) > step:
                raise LinkError(
                    f"job {self.name}: {self.label(step)} must come after {self.label(max(earlier))}, but is listed "
                    "before it; list them in their order, or give the job `order: free`",
                    self.name,
                    step,
                )
