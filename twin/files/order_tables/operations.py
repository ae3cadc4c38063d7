"""From the rows of a step to an operation, as a shop's document has it."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lineless_base import checks, located, warn
from lineless_base.tables.reading import Row
from twin.files.order_tables.grouping import Assume, Step
from twin.files.order_tables.sheet import Sheet

_TOLERANCE = 0.02  # between a total and the time for the pieces, which exports round


class _Times(NamedTuple):
    per_lot: float
    per_piece: float
    setup: float


@dataclass(frozen=True)
class Batch:
    """What an operation needs to know of its order."""

    name: str
    quantity: float | None
    is_split: bool  # into lots
    family: str


@dataclass
class OperationReader:
    sheet: Sheet
    assume: Assume
    zero_is_impossible: bool | None  # None if a time of 0 is known to be meant
    counts: dict[str, int] = field(default_factory=dict)  # the machines of each work centre

    def operation(self, batch: Batch, step: Step, share: float) -> tuple[dict[str, Any], dict[str, Row]]:
        """For the `share` of its pieces that is left. Each machine comes with the row that names it."""
        sheet, place = self.sheet, f"job {batch.name}, step {step.number}"
        if any(sheet.cell(row, "Capability") and not sheet.cell(row, "Machine") for row in step.rows):
            return self._by_capability(batch, step, share, place) | self._labels(step, batch, place), {}
        if any(sheet.cell(row, "Capability") for row in step.rows):
            self.assume(
                f"where a row has a {sheet.heading('Machine')}, that counts and not its {sheet.heading('Capability')}"
            )
        times: dict[str, _Times] = {}
        rows: dict[str, Row] = {}
        for row in step.rows:
            machine = sheet.records.text(row, "Machine" if sheet.has("Machine") else "Capability")
            if machine in rows:
                advice = '; if these are two orders, name their column with --column "HEADING=job"'
                first = f"first in {sheet.table.where(rows[machine].line)}{advice if sheet.key == 'Item' else ''}"
                raise sheet.table.error(row, f"{place} on {machine} appears twice, {first}")
            times[machine], rows[machine] = self._times(row, batch, share, f"{place}: the time on {machine}"), row
            self._count(row, machine)
        for machine, row in list(rows.items()):
            for column in sheet.columns("Alternatives"):
                for other in filter(None, re.split(r"\s*[,;|]\s*", sheet.text(row, column).strip("-"))):
                    times.setdefault(other, times[machine])
                    rows.setdefault(other, row)
        times = self._possible(times, rows, place)
        entry: dict[str, Any] = {"options": {machine: own.per_lot for machine, own in times.items()}}
        if any(own.per_piece for own in times.values()):
            entry["time_per_piece"] = {machine: own.per_piece for machine, own in times.items()}
        if any(own.setup for own in times.values()):
            entry["setup"] = {machine: own.setup for machine, own in times.items()}
        return entry | self._labels(step, batch, place), rows

    def _by_capability(self, batch: Batch, step: Step, share: float, place: str) -> dict[str, Any]:
        sheet, row = self.sheet, step.rows[-1]
        if len(step.rows) > 1 or any(sheet.cell(row, column).strip("-") for column in sheet.columns("Alternatives")):
            raise sheet.table.error(row, f"{place} has both a capability and alternatives; keep one or the other")
        if (sheet.amount(row, "Machine count") or 1) != 1:
            advice = "give a Count in the table of stations"
            raise sheet.table.error(row, f"{place} has a capability, which takes no number of machines; {advice}")
        times = self._times(row, batch, share, f"{place}: the time on each machine")
        others = {key: time for key, time in (("time_per_piece", times.per_piece), ("setup", times.setup)) if time}
        return {"capability": sheet.text(row, "Capability"), "time": times.per_lot, **others}

    def _times(self, row: Row, batch: Batch, share: float, what: str) -> _Times:
        sheet, quantity = self.sheet, batch.quantity or 1.0
        filled = [column for column in sheet.time_columns if sheet.cell(row, column)] or sheet.time_columns[:1]
        pieces = (sheet.amount(row, "Quantity") or quantity) / quantity  # It may allow for scrap.
        per_lot, per_piece, total, setup = 0.0, 0.0, 0.0, 0.0
        for column in [*filled, *(["Setup"] if sheet.cell(row, "Setup") not in ("", "-") else [])]:
            time = self._time(row, column, what)
            if column == "Labor" and (per_lot or per_piece or total or not time):
                continue
            if column == "Setup":
                setup = time
            elif column.startswith("Time per lot"):
                per_lot += time
            elif column == "Rate":
                per_piece = per_piece or time * pieces
            elif (size := self._pieces(row, column)) is not None:
                per_piece += time * pieces / size
            else:
                total = time
        if total and per_piece:
            self._check_total(row, total, per_piece * quantity + per_lot, setup)
            total = 0.0
        if share == 1 and sheet.cell(row, "Time done") and (done := self._time(row, "Time done", what)):
            share = max(0.0, 1 - done / (total + per_piece * quantity or done))
        if share < 1:
            self.assume("of an operation that is partly done, the rest is planned, with its whole set-up")
        if batch.is_split:
            return _Times(per_lot, (per_piece + total / quantity) * share, setup)
        return _Times(per_lot + total * share, per_piece * share, setup)

    def _time(self, row: Row, column: str, what: str) -> float:
        sheet = self.sheet
        if column == "Rate":
            unit, rate = sheet.unit(row, column)[0], sheet.records.number(row, column)
            with located(sheet.table.where(row.line)):
                time = 1 / checks.positive(rate, sheet.heading(column))
            return sheet.records.conventions.convert(time, unit) if unit else time
        time = sheet.time(row, column)
        if not 0 <= time <= checks.LARGEST_NUMBER:
            with located(sheet.table.where(row.line)):
                checks.non_negative(
                    time, what.replace(": the time on", ": the set-up on") if column == "Setup" else what
                )
        return time

    def _pieces(self, row: Row, column: str) -> float | None:
        """How many pieces a time is for, or None if it is for all."""
        sheet = self.sheet
        stated = sheet.unit(row, column)[1]
        is_per_piece = column == "Time per piece" or (column == "Labor" and sheet.has("Time per piece"))
        if stated is None and not is_per_piece:
            return None
        return stated if stated not in (None, 1) else sheet.amount(row, "Base quantity") or 1.0

    def _check_total(self, row: Row, total: float, work: float, setup: float) -> None:
        if all(abs(total - each) > _TOLERANCE * total for each in (work, work + setup)):
            sheet = self.sheet
            cause = f"{sheet.heading('Time')} is {total:g}, but the pieces take {work:g}"
            advice = f"give {sheet.flag('Time', 'ignore')}, or {sheet.flag('Time', 'time-per-lot')} to add it"
            raise sheet.table.error(row, f"{cause}; {advice}")

    def _possible(self, times: dict[str, _Times], rows: dict[str, Row], place: str) -> dict[str, _Times]:
        """Some tables list every machine for every step, with a 0 for those that cannot do it."""
        timed = {machine: own for machine, own in times.items() if own.per_lot or own.per_piece}
        if not timed or len(timed) == len(times) or self.zero_is_impossible is None:
            return times
        if self.zero_is_impossible:
            return timed
        machine = next(machine for machine in times if machine not in timed)
        advice = "if 0 means that a machine cannot do it, give --zero-impossible jobs"
        warn(f"{self.sheet.table.where(rows[machine].line)}: {place} takes no time on {machine}; {advice}")
        self.assume(f"a time of 0 on an alternative machine means no time; {advice}")
        self.zero_is_impossible = None
        return times

    def _count(self, row: Row, machine: str) -> None:
        count = self.sheet.amount(row, "Machine count")
        if not count:
            return
        heading, advice = self.sheet.heading("Machine count"), f"give {self.sheet.flag('Machine count', 'ignore')}"
        if not count.is_integer():
            raise self.sheet.table.error(
                row, f"{heading} must be a whole number of machines, not {count:g}; or {advice}"
            )
        if self.counts.setdefault(machine, int(count)) != count:
            both = f"{machine} has {self.counts[machine]} machines above, and {count:g} here"
            raise self.sheet.table.error(row, f"{heading}: {both}; make them agree, or {advice}")
        if count > 1:
            self.assume(f"{heading} is the number of like machines, and one of them does an operation")

    def _labels(self, step: Step, batch: Batch, place: str) -> dict[str, str]:
        sheet = self.sheet
        if not (sheet.has("Family") or sheet.has("Operation") or sheet.has("Description") or batch.family):
            return {}
        families = list(dict.fromkeys(filter(None, (sheet.text(row, "Family") for row in step.rows))))
        if len(families) > 1:
            raise sheet.table.error(step.rows[-1], f"{place} has two families, {families[0]} and {families[1]}")
        texts = (sheet.text(row, column) for column in ("Operation", "Description") for row in step.rows)
        labels = {"family": families[0] if families else batch.family}
        labels["description"] = ", ".join(dict.fromkeys(filter(None, texts)))
        return {key: text for key, text in labels.items() if text}
