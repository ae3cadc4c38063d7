"""Which rows make an order, and which of those make one step."""

from collections.abc import Callable, Iterator, Mapping
from itertools import groupby
from typing import NamedTuple

from lineless_base import checks, warn
from lineless_base.tables import headings
from lineless_base.tables.reading import Row
from twin.files.job_tables import in_natural_order, step_number, step_of
from twin.files.order_tables import roles
from twin.files.order_tables.sheet import Sheet

Groups = dict[str, list[Row]]  # by the name of an order or an item
Assume = Callable[[str], None]  # says what was assumed

_OF_AN_OPERATION = (*roles.STATIONS, *roles.TIMES, "Setup", "Operation", "Operation number", "Step", "Sequence")


class Step(NamedTuple):
    """Several rows are alternative machines."""

    rows: list[Row]
    number: int  # as the table has it, or else its position
    label: str  # the planner's own number, as typed
    name: str = ""  # what `after` calls it
    after: tuple[str, ...] = ()


def grouped(sheet: Sheet, assume: Assume) -> Groups:
    """A row without a name continues the one above. Rows in no order give the same shop however they are shuffled."""
    named = list(_named(sheet))
    typed: Groups = {}
    for name, row in named:
        typed.setdefault(name, []).append(row)
    meant = _meant(sheet, typed)
    groups: Groups = {}
    for name, row in named:
        groups.setdefault(meant[name], []).append(row)
    if column := _step_column(sheet):
        numbers = {name: number for number, name in enumerate(groups)}
        keys = [
            (numbers[meant[name]], step_of(sheet.records, row, column)) for name, row in named if _is_step(sheet, row)
        ]
        if keys != sorted(keys):
            groups = {name: groups[name] for name in in_natural_order(groups)}
    return _by_item(sheet, groups, assume) if sheet.key == "Job" and sheet.has("Item") else groups


def steps_of(sheet: Sheet, name: str, rows: list[Row], doubt: Assume) -> list[Step]:
    """Rows are one step if they share their step, their operation's number and its name, as far as there are any."""
    column, rows = _step_column(sheet), [row for row in rows if _is_step(sheet, row)]
    if column is None:
        return _in_row_order(sheet, name, rows, doubt)
    has_identity = sheet.has("Operation") or sheet.has("Operation number")
    alike: dict[tuple[int, int, str, str, int], list[Row]] = {}
    for row in rows:
        label = sheet.text(row, "Operation number")
        number, own = step_number(label), row.line if column == "Sequence" and not has_identity else 0
        identity = label if number is None else "", checks.folded(sheet.text(row, "Operation")), own
        alike.setdefault((step_of(sheet.records, row, column), number or 0, *identity), []).append(row)
    keys = sorted(alike, key=lambda key: key[:2])
    for step, group in groupby(keys, lambda key: key[0]):
        _check_shared(sheet, f"{sheet.key.lower()} {name}", step, {key: alike[key] for key in group}, len(keys), doubt)
    labels = [sheet.text(alike[key][0], "Operation number") or sheet.text(alike[key][0], column) for key in keys]
    numbers = [step_number(label) for label in labels]
    if None in numbers or len(set(numbers)) < len(numbers):
        is_own = sheet.has("Operation number")
        return [Step(alike[key], at, labels[at - 1] if is_own else str(at)) for at, key in enumerate(keys, 1)]
    return [Step(alike[key], number or 0, label) for key, number, label in zip(keys, numbers, labels, strict=True)]


def check_gaps(sheet: Sheet, jobs: Mapping[str, list[Step]]) -> None:
    """Steps such as 10, 20, 30 leave gaps on purpose. In 1, 2, 4 a row may be lost, or its job misspelt."""
    if not (column := _step_column(sheet)):
        return
    rows = {
        name: {step_of(sheet.records, each.rows[0], column): each.rows[0] for each in own} for name, own in jobs.items()
    }
    every = [step for steps in rows.values() for step in steps]
    first = min(every, default=0)
    if first > 1 or all(step % 5 == 0 for step in every) or sorted(every) == list(range(first, first + len(every))):
        return
    gapped = [name for name, steps in rows.items() if steps and max(steps) - first >= len(steps)]
    for name in gapped[:3]:
        steps = rows[name]
        missing = next(step for step in range(first, first + len(steps) + 1) if step not in steps)
        row, gap = steps[max(steps)], f"job {name!r} has no step {missing}"
        halves = (each for each, own in rows.items() if missing in own and not own.keys() & steps.keys())
        if other := checks.nearest(name, halves):
            raise sheet.table.error(row, f"{gap}, but {other!r} has; did you mean the same job?")
        warn(f"{sheet.table.where(row.line)}: {gap}; its steps are taken in their order")


def _step_column(sheet: Sheet) -> str | None:
    return next((role for role in ("Step", "Sequence", "Operation number") if sheet.has(role)), None)


def _is_step(sheet: Sheet, row: Row) -> bool:
    """An export may give an order a row of its own, or rows for its materials."""
    return any(sheet.cell(row, role) for role in _OF_AN_OPERATION)


def _named(sheet: Sheet) -> Iterator[tuple[str, Row]]:
    name, column = "", _step_column(sheet)
    above: Row | None = None
    continued: Row | None = None
    for row in sheet.records:
        own = sheet.text(row, sheet.key)
        if not sheet.has_operations and (headings.is_total(own) or not own):
            if not own and any(row.cell(index) for index in sheet.layout.having("Item", "Quantity", "Due")):
                sheet.records.text(row, sheet.key)
            continue
        if not own:
            steps = [step_number(sheet.cell(each, column)) for each in (above, row) if each and column]
            starts_again = len(steps) == 2 and None not in steps and (steps[1] or 0) < (steps[0] or 0)
            item = sheet.cell(row, "Item")
            if above is None or starts_again or (item and sheet.cell(above, "Item") not in ("", item)):
                sheet.records.text(row, sheet.key)  # Its name is missing, and this says so.
            continued = row
        elif own == name and continued:
            sheet.records.text(continued, sheet.key)  # A table that repeats its names has lost this one.
        else:
            name, continued = own, None
        above = row
        yield name, row


def _meant(sheet: Sheet, typed: Groups) -> dict[str, str]:
    """Names that differ only in case or spaces are one job, unless each has the same first step."""
    meant, column = {name: name for name in typed}, _step_column(sheet)

    def first_step(name: str) -> int:
        steps = (step_of(sheet.records, row, column) for row in typed[name] if column and _is_step(sheet, row))
        return min(steps, default=0)

    for names in checks.Spellings(typed).alike.values():
        usual = max(names, key=lambda name: len(typed[name]))
        for name in (name for name in names if name != usual):
            where = sheet.table.where(typed[name][0].line)
            if column and first_step(name) == first_step(usual):
                warn(f"{where}: {name!r} and {usual!r} each have a first step, so they are taken as two jobs")
            else:
                warn(f"{where}: job {name!r} is read as {usual!r}")
                meant[name] = usual
    return meant


def _by_item(sheet: Sheet, groups: Groups, assume: Assume) -> Groups:
    """An order with a routing for each of several items is a job for each. Its steps then come again."""
    result: Groups = {}
    column = _step_column(sheet)
    for name, rows in groups.items():
        items: Groups = {}
        item = next(filter(None, (sheet.text(row, "Item") for row in rows)), "")
        for row in rows:
            item = sheet.text(row, "Item") or item
            items.setdefault(item, []).append(row)
        steps = [step for own in items.values() for step in {sheet.cell(row, column or "") for row in own}]
        if len(items) == 1 or len(set(steps)) == len(steps):
            result[name] = rows
            continue
        assume(f"an order with several items is a job for each; if not, give {sheet.flag('Item', 'ignore')}")
        for item, own in items.items():
            checks.distinct([f"{name} {item}"] * (1 + (f"{name} {item}" in groups)), "job")
            result[f"{name} {item}"] = own
    return result


def _in_row_order(sheet: Sheet, name: str, rows: list[Row], doubt: Assume) -> list[Step]:
    steps: list[list[Row]] = []
    for row in rows:
        operation = checks.folded(sheet.text(row, "Operation"))
        is_same = bool(steps and operation) and checks.folded(sheet.text(steps[-1][0], "Operation")) == operation
        if is_same and all(sheet.station(each) != sheet.station(row) for each in steps[-1]):
            steps[-1].append(row)
            advice = f"if each is a step, give {sheet.flag('Operation', 'description')}"
            doubt(f"rows with the same {sheet.heading('Operation')}, one below the other, are alternatives; {advice}")
        else:
            steps.append([row])
    return [Step(own, position, str(position)) for position, own in enumerate(steps, 1)]


def _check_shared(
    sheet: Sheet,
    job: str,
    step: int,
    alike: Mapping[tuple[int, int, str, str, int], list[Row]],
    count: int,
    doubt: Assume,
) -> None:
    """Say what becomes of rows that share a step, unless the headings are as plain as Step or Op."""
    column = _step_column(sheet) or ""
    rows = [row for own in alike.values() for row in own]
    if len(rows) == 1:
        return
    heading, is_numbered = sheet.heading(column), len({key[1] for key in alike}) > 1
    if is_numbered and step == 0 and len(alike) < count:
        cause = f"{job} has operations outside its main {heading} 0, which may be parallel or alternative ones"
        advice = f"remove those rows, or give {sheet.flag(column, 'ignore')} to do all by their numbers"
        raise sheet.table.error(rows[0], f"{cause}; {advice}")
    is_given = sheet.layout.having(column)[0] in sheet.layout.given
    if len(alike) > 1 and not is_numbered and sheet.has("Operation"):
        advice = f"if they are alternatives, give {sheet.flag('Operation', 'description')}"
        advice += f" {sheet.flag(column, 'step')}" if column == "Sequence" else ""
        doubt(f"different operations with the same {heading} are all done, in the order of their rows; {advice}")
    elif len(alike) > 1 and not is_numbered and not is_given:
        advice = f"if they are alternatives, give {sheet.flag(column, 'step')}"
        doubt(f"rows with the same {heading} are steps in the order of their rows; {advice}")
    elif len(alike) == 1 and not is_given and not sheet.has("Operation") and sheet.word(column, roles.SEQUENCES):
        advice = f"if each is a step, give {sheet.flag(column, 'sequence')}"
        doubt(f"rows with the same {heading} are alternative machines; {advice}")
