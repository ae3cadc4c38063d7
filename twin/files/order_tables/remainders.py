"""What is left to plan of an order, and its links to other orders."""

from dataclasses import dataclass, field
from functools import cached_property

from twin.domain.products import passed_on
from twin.files.order_tables.grouping import Step
from twin.files.order_tables.orders import Order


@dataclass
class Remainder:
    order: Order
    left: list[tuple[Step, float]]  # each with the share of its pieces that is not done
    quantity: float | None
    lot_size: float | None  # as its table gives it
    is_split: bool  # into lots, by its own size or by its parent's
    is_free: bool
    parent: "Remainder | None" = None
    join: int | None = None  # the number of the parent's step that needs it
    needs: dict[int, list[str]] = field(default_factory=dict)  # its parts, by the number of their step

    def after(self, step: Step) -> list[str]:
        """A step that is done or cancelled passes on its own predecessors."""
        return self._after.get(step.name, [])

    def step_for(self, number: int | None) -> tuple[Step, float] | None:
        """The step of this number, if it is left, or with None the first that may begin."""
        if number is None:
            return next(each for each in self.left if not self.after(each[0]))
        return next((each for each in self.left if each[0].number == number), None)

    @cached_property
    def _after(self) -> dict[str, list[str]]:
        before = {step.name: step.after for step in self.order.steps if step.name}
        return passed_on(before, before.keys() - {step.name for step, _ in self.left})
