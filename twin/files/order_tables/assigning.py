"""Settles the role of each column where its heading alone does not: by its cells, and by the headings beside it."""

import re

from lineless_base import numbers
from twin.files.job_tables import step_number
from twin.files.order_tables import roles
from twin.files.order_tables.layout import Layout
from twin.files.order_tables.lists import check_not_split
from twin.files.order_tables.mapping import IGNORE
from twin.files.order_tables.roles import LISTS, STATIONS, TIMES, is_piece_unit, plain_text, read_heading, read_unit
from twin.files.order_tables.sheet import date_text

TIMED = (*TIMES, "Setup", "Time done")  # the roles whose cells are lengths of time

_SEVERAL = ("Status", "Done", "Unit", "Time per lot", "Alternatives", *LISTS, IGNORE)  # roles that any number may have
_LABELS = ("Description", "Order description", "Item", "Routing", "Operation")
_UNIT_OF = re.compile(r"(.*?)(?:unit(?:ofmeas(?:ure)?)?(?:code)?|uom|einheit(?:en)?(?:code)?)\d*")
_NEIGHBOURS = {"Predecessors": "prev(?:ious)?(?:op|step)|vorherige", "Successors": "next(?:op|step)|naechster?arbeitsg"}
_ODOO_SEQUENCE = 100  # Every operation has it until someone reorders them.


def assign_roles(layout: Layout) -> None:
    _by_system(layout)
    _machine_or_time(layout)
    _job(layout)
    _steps(layout)
    _dates(layout)
    _links(layout)
    for index in layout.guessed("Weight"):
        if re.search(r"\b(?:kg|g|t|lbs?)\b", plain_text(layout.headings[index].text)):
            del layout.roles[index]
    for index in layout.guessed("Labor"):
        if not layout.has_numbers(index):
            del layout.roles[index]  # It names who does the work.
    for index in layout.guessed("Done"):
        is_end = re.match("actual|ist", layout.headings[index].word)
        if not is_end and layout.has_numbers(index) and set(layout.cells(index)) - {"0", "1"}:
            is_share = any("%" in getattr(cell, "style", "") for cell in layout.cells(index))
            layout.roles[index] = "Percent done" if is_share else "Quantity done"
    _units(layout)
    for role in set(layout.roles.values()) - set(_SEVERAL):
        _keep_one(layout, role)
    _tie_units(layout)


def has_dates(layout: Layout, index: int) -> bool:
    return any(map(date_text, set(layout.cells(index))))


def _by_system(layout: Layout) -> None:
    words = {heading.word for heading in layout.headings}
    has_expected = not words.isdisjoint(("expectedduration", "durationexpected", "erwartetedauer"))
    for index, heading in enumerate(layout.headings):
        if index in layout.given:
            continue
        if layout.system == "Dynamics" and heading.role == "Lot size":
            layout.roles[index] = "Base quantity"  # There, a run time is for so many pieces.
        elif layout.system == "Dynamics" and heading.word in ("no", "nr") and words & {"type", "art"}:
            layout.roles[index] = "Machine"
            layout.headings[index] = heading._replace(rank=(-1, 0))
        elif has_expected and heading.is_one_of(roles.DURATIONS) and not heading.is_one_of(roles.TOTAL_TIMES):
            layout.roles[index] = "Time done"
            if heading.pieces:  # Odoo works this out from the real duration.
                layout.roles[index] = IGNORE
        elif "expectedtimerequired" in words and heading.word == "totaltime":
            layout.roles[index] = "Time done"  # On ERPNext's job cards, it is the sum of the logged times.
        elif heading.is_child and heading.role == "Lot size":
            layout.roles[index] = IGNORE  # ERPNext has allowed for it in the operation's time.
        elif heading.role == "Description" and not heading.is_child and any(each.is_child for each in layout.headings):
            layout.roles[index] = "Order description"


def _machine_or_time(layout: Layout) -> None:
    """Beside a work centre, SAP's column Machine holds the machine's time."""
    for index in layout.guessed("Machine"):
        beside = layout.header.cell(index + 1)
        is_measured = layout.having("Base quantity") or _UNIT_OF.fullmatch(read_heading(beside).word)
        is_second = len(layout.having("Machine")) > 1 and layout.headings[index].word in ("machine", "maschine")
        if is_second and is_measured and layout.has_numbers(index):
            layout.roles[index] = "Time"
            layout.headings[index] = layout.headings[index]._replace(rank=(0, 0))


def _job(layout: Layout) -> None:
    found, items = layout.headings, layout.having("Item")
    is_flat = items and layout.having(*STATIONS) and not any(heading.is_child for heading in found)
    for index in layout.guessed("Job"):
        heading, others = found[index], [each for each in layout.having("Job") if each != index]
        is_work_order = heading.is_one_of("workorder arbeitsauftrag")
        is_below_order = layout.system == "Odoo" or any(
            found[each].is_one_of(roles.PRODUCTION_ORDERS) for each in others
        )
        if heading.is_child and heading.word == "id":
            del layout.roles[index]
        elif heading.is_child or (is_work_order and others and is_below_order):
            layout.roles[index] = "Operation"  # Odoo calls an operation a work order.
        elif heading.word in ("order", "orderno", "ordernumber") and _is_order_of_steps(layout, index, others + items):
            layout.roles[index] = "Step"
        elif heading.word in roles.IDENTIFIERS.split() and is_flat and not _numbers_orders(layout, index, items[0]):
            del layout.roles[index]
    if not layout.having("Job", "Item"):
        tasks = (index for index, each in enumerate(found) if each.is_one_of("task salesorder kundenauftrag"))
        layout.roles |= dict.fromkeys([index for index in tasks if index not in layout.given][:1], "Job")


def _numbers_orders(layout: Layout, index: int, item: int) -> bool:
    """Whether a column such as ID numbers the orders, and not the rows or the steps of each item."""
    pairs = {(row.cell(index), name) for name, row in layout.keyed(item) if row.cell(index)}
    if len(pairs) > len({number for number, _ in pairs}):
        return False
    has_steps = any(len(set(layout.cells(each))) > 1 for each in layout.having("Step", "Operation number"))
    return len(pairs) < len(layout.body) or (bool(layout.having("Quantity", "Due")) and not has_steps)


def _is_order_of_steps(layout: Layout, index: int, keys: list[int]) -> bool:
    """In "Part, Order, Machine", the Order is the step if it begins with the same small number for every part."""
    steps = [each for each in layout.having("Step", "Sequence", "Operation number") if _has_steps(layout, each)]
    if not keys or steps or not layout.having(*STATIONS) or not _has_steps(layout, index):
        return False
    firsts: dict[str, int] = {}
    for name, row in layout.keyed(keys[0]):
        if (step := step_number(row.cell(index))) is not None:
            firsts[name] = min(step, firsts.get(name, step))
    is_beside_job = layout.roles[keys[0]] == "Job" and not layout.headings[keys[0]].rank[0]
    is_full = len(layout.cells(index)) == len(layout.body)
    return is_beside_job or (is_full and len(set(firsts.values())) == 1 and max(firsts.values()) <= 10)


def _has_steps(layout: Layout, index: int) -> bool:
    """Whether most of its cells are numbers of steps. The others are then faults, and not names."""
    cells = layout.cells(index)
    steps = {cell for cell in set(cells) if step_number(cell) is not None or numbers.is_number(cell)}
    return 2 * sum(cell in steps for cell in cells) >= len(cells) > 0


def _steps(layout: Layout) -> None:
    for index in layout.guessed("Step", "Operation number"):
        is_label = layout.headings[index].word == "operationnumber" and layout.having("Step")
        if not layout.cells(index):
            del layout.roles[index]
        elif not is_label and not _has_steps(layout, index):
            layout.roles[index] = "Operation"
    if any(_has_steps(layout, index) for index in layout.having("Operation number")):
        for index in layout.guessed("Step"):
            if layout.headings[index].rank[0]:  # Such as Position, which may as well number the order's items.
                del layout.roles[index]
    keys = layout.having("Job") or layout.having("Item", "Routing")
    for index in layout.guessed("Step"):
        if keys and layout.headings[index].is_one_of(roles.SEQUENCES):
            pairs = [(name, step_number(row.cell(index))) for name, row in layout.keyed(keys[0])]
            steps, defaults = {step for _, step in pairs}, [pair for pair in pairs if pair[1] == _ODOO_SEQUENCE]
            is_shared = len(set(defaults)) < len(defaults) and _ODOO_SEQUENCE - 10 not in steps
            layout.unsettled.add(index)
            if is_shared or (len(steps) == 1 and steps != {1}):
                layout.roles[index] = "Sequence"


def _dates(layout: Layout) -> None:
    keys = layout.having("Job") or layout.having("Item")
    for role, planned in (("Release", roles.PLANNED_STARTS), ("Due", roles.PLANNED_ENDS)):
        dated = [index for index in layout.having(role) if has_dates(layout, index)]
        for index in layout.guessed(role):
            heading = layout.headings[index]
            if not heading.is_one_of(planned):
                # A heading such as Required or Delivery is a date only if its cells are.
                is_vague = heading.rank[0] and not heading.unit and not heading.is_one_of("ready arrival")
                if is_vague and index not in dated and layout.cells(index):
                    layout.roles[index] = "Unknown"
                continue
            # Dates that differ within an order are the ERP system's own plan, which this one replaces.
            own = {(name, row.cell(index)) for name, row in layout.keyed(keys[0]) if row.cell(index)} if keys else set()
            is_plan = heading.is_child or len(own) > len({name for name, _ in own}) or heading.word in ("start", "end")
            if is_plan or index not in dated:
                del layout.roles[index]
        dated = [index for index in dated if index in layout.roles]
        for index, heading in enumerate(layout.headings):
            cells = layout.cells(index) if dated and heading.role == role and index not in layout.given else []
            is_time_of_day = cells and all(re.match(r"\d\d?:\d\d", cell) for cell in set(cells))
            if is_time_of_day and _stem(heading.word) == _stem(layout.headings[dated[0]].word):
                layout.roles[index] = f"{role} time"
    for index in layout.having("Unknown"):
        del layout.roles[index]
        layout.headings[index] = layout.headings[index]._replace(role=None)


def _links(layout: Layout) -> None:
    keys = layout.having("Job") or layout.having("Item", "Routing")
    # An ERP system gives each operation's neighbours even in a plain chain, where they say nothing new.
    for role, pattern in _NEIGHBOURS.items():
        for index, heading in enumerate(layout.headings):
            if (
                keys
                and index not in layout.roles
                and re.match(pattern, heading.word)
                and _branches(layout, index, keys[0])
            ):
                layout.roles[index] = role
                layout.unsettled.add(index)
    names = {cell for index in layout.having("Job", "Item") for cell in layout.cells(index)}
    for index in layout.guessed("Parent"):
        if not re.search("order|job|auftrag", layout.headings[index].word) and names.isdisjoint(layout.cells(index)):
            del layout.roles[index]  # Such as a product family.
            layout.headings[index] = layout.headings[index]._replace(role=None)
    for index in layout.having(*LISTS):
        check_not_split(layout.table, layout.header, layout.body, index)


def _branches(layout: Layout, index: int, key: int) -> bool:
    """Whether a cell lists several steps, or two steps of a routing have the same cell."""
    steps = layout.having("Step", "Sequence", "Operation number", "Operation")
    if not steps or not layout.cells(index):
        return False
    links = {(name, row.cell(index), row.cell(steps[0])) for name, row in layout.keyed(key) if row.cell(steps[0])}
    has_list = any(re.search(r"[|,;]|\.\.", cell) for _, cell, _ in links)
    linked = {name for name, cell, _ in links if cell}
    links = {link for link in links if link[0] in linked}
    return has_list or len({link[:2] for link in links}) < len(links)


def _stem(word: str) -> str:
    return re.sub("(?:date|time|datum|termin|uhrzeit|zeit)$", "", word)


def _units(layout: Layout) -> None:
    for index, heading in enumerate(layout.headings):
        if index in layout.given or not _UNIT_OF.fullmatch(heading.word):
            continue
        if heading.word == "units" and layout.cells(index) and layout.has_numbers(index):
            layout.roles[index] = "Quantity"
            layout.headings[index] = heading._replace(rank=(50, 0))
        elif heading.role in (None, "Unit") and not heading.pieces:
            layout.roles[index] = "Unit"


def _tie_units(layout: Layout) -> None:
    """A column of units is for the times that it names, or those beside it. If it is the only one, it is for all."""
    timed, bare = layout.having(*TIMED), []
    with_times = [each for each in layout.having("Unit") if any(read_unit(cell)[0] for cell in set(layout.cells(each)))]
    is_in_front = all(each + 1 in timed for each in with_times) and any(each - 1 not in timed for each in with_times)
    for index in layout.having("Unit"):
        beside = index + 1 if is_in_front else index - 1
        cells = set(layout.cells(index))
        named = _UNIT_OF.fullmatch(layout.headings[index].word)
        about = named[1] if named and named[1] not in ("time", "zeit") else ""
        own = [each for each in timed if about and _stem(layout.headings[each].word) == _stem(about)]
        is_of_time = index in with_times
        if not own and beside in timed and cells and (is_of_time or not all(map(is_piece_unit, cells))):
            own = [beside]
        if is_of_time and not about:
            bare.append(index)
        layout.unit_columns |= dict.fromkeys(own if cells else (), index)
    if len(with_times) == len(bare) == 1:
        layout.unit_columns |= {each: bare[0] for each in timed if not layout.headings[each].unit}
    for index in layout.having("Unit"):
        if index not in layout.unit_columns.values():
            del layout.roles[index]


def _keep_one(layout: Layout, role: str) -> None:
    first, *rest = layout.having(role)
    filled = [index for index in (first, *rest) if layout.cells(index)] if rest else []
    if first not in layout.given and filled and role != "Time":
        first, rest = filled[0], [index for index in (first, *rest) if index != filled[0]]
    for index in rest:
        one, other = layout.headings[first], layout.headings[index]
        is_tie = (first in layout.given) == (index in layout.given) and (
            one.rank == other.rank or index in layout.given
        )
        # Two times may both be a part of the work, so none is passed over for its heading.
        is_rival = is_tie or (role in TIMED and index in filled)
        is_same = one.unit == other.unit and all(row.cell(first) == row.cell(index) for row in layout.body)
        if is_rival and role not in _LABELS and not is_same and (index in filled or role == "Time"):
            advice = f"give {layout.flag(index, 'ignore')}, or another role"
            raise layout.error(f"two columns may be the {role}: {one.text!r} and {other.text!r}; {advice}")
        del layout.roles[index]
        if role == "Item" and other.word.endswith("name") and not layout.having("Order description"):
            layout.roles[index] = "Order description"
