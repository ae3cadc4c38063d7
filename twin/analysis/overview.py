"""What a shop holds and how it was read, so that a planner can check it before trusting a plan."""

from math import fsum

from lineless_base import counted
from lineless_base.clock import Clock
from lineless_base.showing import duration, moment
from lineless_base.wording import figure, first_few
from twin.domain import Job, Shop
from twin.domain.jobs import on_machine

Fact = tuple[str, str]  # a label, and what is said under it

OBJECTIVE_NAMES = {
    "makespan": "makespan",
    "tardiness": "weighted tardiness",
    "late-jobs": "weighted number of late orders",
    "max-lateness": "greatest lateness",
    "flow-time": "weighted flow time",
}
_MOST_COLUMNS = 12


def is_plain(shop: Shop) -> bool:
    """Whether it has only chains of operations with bare times: no tables, quantities, calendar or assembly."""
    has_pieces = any(job.lot_of or any(each.time_per_piece for each in job.operations) for job in shop.jobs)
    has_more = has_pieces or shop.has_setups or shop.has_closed_time or shop.has_assembly
    return not (shop.reading or shop.time_unit or has_more)


def value_text(clock: Clock, objective: str, value: float) -> str:
    """A value of an objective, with the unit of time unless it counts orders."""
    return figure(value) if objective == "late-jobs" else duration(clock, value, rounded=True)


def what_was_read(shop: Shop) -> list[Fact]:
    facts = [("read", _orders(shop)), ("work", _work(shop))]
    if shop.has_free_order or shop.joins:
        facts.append(("assembly", _assembly(shop)))
    if shop.start:
        zone = f" ({shop.timezone})" if shop.timezone else ""
        hours = ", with closed time" if shop.has_closed_time else ""
        facts.append(("times", f"in {shop.time_unit}, from {moment(shop.clock, 0.0)}{zone}{hours}"))
    elif shop.time_unit:
        facts.append(("times", f"in {shop.time_unit}"))
    reading = shop.reading
    if reading is None:
        return facts
    if reading.operations_done or reading.orders_done:
        whole = f", among them {counted(reading.orders_done, 'whole order')}" if reading.orders_done else ""
        facts.append(("done", f"{counted(reading.operations_done, 'operation')}{whole}, not planned again"))
    if reading.left_out:
        names = first_few(list(reading.left_out), _MOST_COLUMNS)
        facts.append(("left out", f"the column{'s' if len(reading.left_out) > 1 else ''} {names}"))
    return facts + [("assumed", assumption) for assumption in reading.assumptions]


def _first_lots(shop: Shop) -> list[Job]:
    """One job of each order, and of each part."""
    first: dict[tuple[str, bool], Job] = {}
    for job in shop.jobs:
        first.setdefault((job.order_name, job.name in shop.joins), job)
    return list(first.values())


def _assembly(shop: Shop) -> str:
    jobs, facts = _first_lots(shop), []
    parts = [job for job in jobs if job.name in shop.joins]
    if parts:
        joins = sum(bool(operation.needs) for job in jobs for operation in job.operations)
        lots = f" in {counted(len(shop.joins), 'lot')}" if len(shop.joins) > len(parts) else ""
        facts.append(f"{counted(len(parts), 'part')}{lots} for {counted(joins, 'join')}")
    free_parts = sum(job.has_choice for job in parts)
    free = {"order": sum(job.has_choice for job in jobs) - free_parts, "part": free_parts}
    if shop.has_free_order:
        facts.append(
            " and ".join(counted(count, what) for what, count in free.items() if count) + " with steps in free order"
        )
    return ", ".join(facts)


def _orders(shop: Shop) -> str:
    """Operations are counted once for each order and each part, as in the planner's own table."""
    operations = [operation for job in _first_lots(shop) for operation in job.operations]
    lots = f" in {counted(len(shop.products), 'lot')}" if len(shop.products) > len(shop.orders) else ""
    alternatives = sum(len(operation.options) > 1 for operation in operations)
    parts = [
        counted(len(shop.orders), "order") + lots,
        counted(len(operations), "operation"),
        f"{alternatives or 'none'} with alternative machines",
    ]
    if shop.due_dates:
        parts.append(counted(len(shop.due_dates), "due date"))
    return ", ".join(parts)


def _work(shop: Shop) -> str:
    """Each operation counts with its quickest machine. A set-up counts once for each order."""
    times = [each.values() for job in shop.jobs for each in job.work]
    work = duration(shop.clock, fsum(map(min, times)), rounded=True)
    parts = [work + (" on the quickest machines" if any(min(each) < max(each) for each in times) else "")]
    operations = (operation for job in _first_lots(shop) for operation in job.operations)
    setups = [min(on_machine(each.setup, name) for name in each.options) for each in operations if each.setup]
    if setups:
        parts.append(f"{counted(len(setups), 'set-up')} of {duration(shop.clock, fsum(setups), rounded=True)} in all")
    if tables := sum(bool(machine.changeovers) for machine in shop.machine_settings.values()):
        parts.append(f"changeovers on {counted(tables, 'machine')}")
    return ", ".join(parts)
