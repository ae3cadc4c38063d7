"""A shop's jobs as one table, with a column for each key that any of them uses."""

from collections.abc import Sequence
from datetime import datetime

from lineless_base import InputError
from lineless_base.clock import Clock
from lineless_base.dates import check_on_the_clock
from lineless_base.tables.writing import TableContent
from twin.domain import Job, Shop
from twin.domain.jobs import on_machine
from twin.files.job_documents import as_ordered
from twin.files.order_tables.lists import listed

_TIMED = ("Time", "Time per lot", "Time per piece", "Setup")


def jobs_table(shop: Shop) -> TableContent:
    jobs = as_ordered(shop.jobs)
    has_pieces = any(job.quantity != 1 or job.lot_size for job in jobs)
    has_pieces |= any(operation.time_per_piece for job in jobs for operation in job.operations)
    time = "Time per lot" if has_pieces else "Time"
    dates = as_dates(shop.clock, [moment for job in jobs for moment in (job.release or None, job.due)])
    rows: list[dict[str, object]] = []
    names = {job.name for job in jobs}
    has_graphs = any(job.order == "free" or any(each.after for each in job.operations) for job in jobs)
    for job in jobs:
        first, labels = len(rows), {each.name for each in job.operations if each.name}
        for step, operation in enumerate(job.operations, 1):
            links = {
                "Step label": operation.name,
                "Predecessors": listed(operation.after, labels, f"the predecessors of job {job.name}, step {step}"),
                "Needs": listed(operation.needs, names, f"the parts of job {job.name}, step {step}"),
            }
            for machine, own in operation.options.items():
                row: dict[str, object] = {"Job": job.name, "Step": step, "Machine": machine, time: own}
                row["Time per piece"] = on_machine(operation.time_per_piece, machine) or None
                row["Setup"] = on_machine(operation.setup, machine) or None
                row |= {"Family": operation.family, "Operation number": operation.number or None}
                rows.append(row | {"Description": operation.description or None} | links)
        rows[first] |= _job_cells(job, dates, has_pieces)
        rows[first]["Free order"] = ("yes" if job.order == "free" else "no") if has_graphs else None
    has_changeovers = any(machine.changeovers for machine in shop.machine_settings.values())
    header = [
        key for key in rows[0] if any(row.get(key) is not None for row in rows) or (key == "Family" and has_changeovers)
    ]
    unit = f" ({shop.time_unit})" if shop.time_unit else ""
    return [key + unit if key in _TIMED else key for key in header], [list(map(row.get, header)) for row in rows]


def as_dates(clock: Clock, times: Sequence[float | None]) -> dict[float, str]:
    """The date and time of day of each time, or nothing if any of them would not read back exactly."""
    dates = {}
    for time in {time for time in times if time is not None} if clock.start else ():
        try:
            moment = clock.moment_at(time).replace(tzinfo=None)
            check_on_the_clock(clock, moment)
        except InputError:
            return {}
        if (
            moment.microsecond
            or clock.time_of(moment) != time
            or not datetime(1900, 1, 2) < moment < datetime(9000, 1, 1)
        ):
            return {}
        dates[time] = moment.isoformat(" ", "seconds" if moment.second else "minutes")
    return dates


def _job_cells(job: Job, dates: dict[float, str], has_pieces: bool) -> dict[str, object]:
    return {
        "Release": dates.get(job.release, job.release) if job.release else None,
        "Due": None if job.due is None else dates.get(job.due, job.due),
        "Weight": None if job.weight == 1 else job.weight,
        "Quantity": job.quantity if has_pieces else None,
        "Lot size": job.lot_size,
        "Lot of": job.lot_of,
        "Order description": job.description or None,
    }
