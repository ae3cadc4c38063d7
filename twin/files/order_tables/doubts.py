"""Columns that would change the plan and have no sure meaning. Each stops the command, and names a flag."""

import re
from collections.abc import Collection

from lineless_base import checks, numbers, warn
from lineless_base.tables import headings
from twin.files.order_tables import roles
from twin.files.order_tables.assigning import TIMED, has_dates
from twin.files.order_tables.layout import Layout
from twin.files.order_tables.roles import ROLES, Heading, flag_of, plain_text

# Each pattern is searched for in a heading's word.
_OF_THE_PAST_OR_MONEY = re.compile(
    "cost|price|preis|kosten|hourrate|stundensatz|currency|waehrung|created|creation|modified|updated|posting|erstellt|"
    "angelegt|geaendert|(?:order|auftrags|bestell|document)dat|^actual|^ist|leadtime|durchlaufzeit|deviation|abweichung|"
    "^(?:minimum|maximum)processtime|^expectedcapacityneed|^durationcomputation|"
    "^(?:material|component)s?(?:status|avail)|^sequenceno(?:for|back|act)|^docstatus|^userstatus|^anwenderstatus"
)
_OWN_PLAN = re.compile(
    "^(?:planned|scheduled|latest|earliest|earl|spaet|frueh|geplant|term)?(?:start|end|finish|beginn|anfang|stop|compl)"
)
_HARMLESS = re.compile(
    "customer|kunde|company|plant|^werk$|warehouse|lager|location|responsible|owner|planner|disponent|drawing|zeichnung|"
    "^type$|^art$|type$|controlkey|steuerschl|^source|^origin|project|projekt|salesorder|employee|operator|text$|"
    "revision|^amr$|^series$"
)
_NOT_PLANNED = {
    "wait|queue|warte|liege|cooling|curing|^cure|drying|abkuehl|trock|aushaert": "a time that a job has to wait",
    "movetime|transporttime|transittime|transportzeit|uebergang": "a time for transport, which the AMRs' moves replace",
    "scrap|ausschuss|processloss": "scrap",
    "sendahead|overlap|ueberlapp|weitergabemenge|^split": "operations that overlap",
    "predecessor|successor|dependson|dependenc|blockedby|vorgaenger|nachfolger|parentorder": "such links between jobs",
    "^(?:time)?lag(?:time|days|hours)?$|zeitabstand|^(?:link|relation|relationship)type": "lags and types of links",
    "^(?:is)?(?:blocked|(?:on)?hold|deleted|cancell?ed)(?:flag)?$|^deletion|^(?:ge)?(?:sperr|loesch)|storniert": (
        "rows that are marked as held or deleted, so take those out"
    ),
}
_FACTORS = re.compile(
    "efficiency|effizienz|zeitgrad|leistungsgrad|^oee|capacity$|kapazitaet$|[ck]avit|^(?:mehrfach)?nutzen$|"
    "(?:parts|pieces|pcs|units|qty|teile|stueck|stk)(?:per|pro|je)?(?:cycle|shot|stroke|takt|zyklus|schuss|hub)$"
)
_AVAILABLE = re.compile("avail|verfuegbar|bereitstell")
_NEXT = re.compile("nextop|naechstearbeitsg|naechsterarbeitsg")
_HINTS = {
    "Setup": "setup|ruest|changeover",
    "Due": "due|deadline|faellig|termin|deliver|liefer|required|needed|promis",
    "Release": "release|earliest|freigabe",
    "Quantity left": "^(?:remaining|rest|open|offen|balance|outstanding)$",
    "Quantity": "qty|quantit|menge|stueck|pieces|pcs|amount|count$|volume",
    "Priority": "prio|urgen|dringl",
    "Status": "status",
    "Family": "famil",
    "Job": "order|auftrag",
    "Time": "time|zeit|durat|dauer|hours|minut|stunden|standardvalue|stdvalue|vorgabewert|rate$",
}
_ODD_UNIT = re.compile(r"[(\[].*(?:/|\bper\b|\bpro\b|\bje\b|\b(?:weeks?|wk|wochen?|shifts?|schichten?|im|cmin|tmu)\b)")
_NOTHING = ("-", "no", "nein", "false", "falsch", "none", "n/a")
_MOST_WARNINGS = 20


def settle_time(layout: Layout, *, has_quantities: bool, by_item: bool) -> str | None:
    """Whether the time is for each piece or for all. Returns what was assumed, if the headings do not say it."""
    for index in layout.guessed(*TIMED):
        heading = layout.headings[index]
        if not heading.unit and _ODD_UNIT.search(plain_text(heading.text)) and not heading.pieces:
            raise layout.error(f"the unit in {heading.text!r:.60} is not known; write s, min or h, or one like min/pc")
        if heading.pieces and layout.roles[index] == "Setup":
            raise layout.error(f"{heading.text!r:.60} is for each piece, but a set-up is for a whole order")
    if not layout.having("Time", "Time per piece", "Rate"):
        layout.roles |= dict.fromkeys(layout.having("Labor"), "Time")
    for index in layout.guessed("Time per piece"):
        if not has_quantities and not layout.headings[index].pieces and not layout.having("Time", "Base quantity"):
            layout.roles[index] = "Time"  # A cycle time, where each job is one piece.
            layout.unsettled.add(index)
            return None
    for index in layout.guessed("Time"):
        heading = layout.headings[index]
        if heading.is_one_of(roles.TOTAL_TIMES) and not (by_item and layout.system == "Odoo"):
            return None
        if layout.having("Time per piece", "Rate"):
            return _beside_time_per_piece(layout, index)
        is_run_time = heading.is_one_of(roles.RUN_TIMES) and by_item
        if heading.pieces or layout.having("Base quantity") or _units_are_per_piece(layout, index):
            layout.roles[index] = "Time per piece"
        elif not has_quantities:
            layout.unsettled.add(index)
        elif layout.system == "Dynamics" or is_run_time or (by_item and layout.system == "Odoo"):
            layout.roles[index] = "Time per piece"
            where = f"as in {layout.system}" if layout.system else "since routings are by item"
            return f"{heading.text} is for each piece, {where}; if not, give {layout.flag(index, 'time')}"
        elif not by_item and (heading.is_one_of(roles.DURATIONS) or layout.system in ("Odoo", "ERPNext")):
            return f"{heading.text} is for the whole order; if not, give {layout.flag(index, 'time-per-piece')}"
        else:
            advice = f"give {layout.flag(index, 'time-per-piece')} or {layout.flag(index, 'time')}"
            raise layout.error(f"beside a quantity, {heading.text!r} may be for each piece or for all; {advice}")
    return None


def _beside_time_per_piece(layout: Layout, index: int) -> str | None:
    """Time is a part of the work, as in a shop's document. Any other heading may be the total, and is checked."""
    if layout.headings[index].word not in ("time", "zeit"):
        return None
    layout.roles[index] = "Time per lot"
    if not any(not _is_nothing(cell) for cell in set(layout.cells(index))):
        return None
    return f"{layout.headings[index].text} comes on top of the time for the pieces, once for each lot"


def _units_are_per_piece(layout: Layout, index: int) -> bool:
    cells = set(layout.cells(layout.unit_columns[index])) if index in layout.unit_columns else set()
    return bool(cells) and all(roles.read_unit(cell)[1] for cell in cells)


def check_orders(layout: Layout) -> None:
    """Beside routings, a table of orders has nothing of operations. An order's total time is only a sum."""
    for index in layout.having(*roles.STATIONS, "Alternatives", "Machine count", "Base quantity", *TIMED):
        heading = layout.headings[index]
        is_sum = layout.roles[index] == "Time done" or heading.is_one_of(f"{roles.TOTAL_TIMES} {roles.DURATIONS}")
        if not is_sum and not all(map(_is_nothing, layout.cells(index))):
            advice = f"move it there, or give {layout.flag(index, 'ignore')}"
            raise layout.error(f"the column {heading.text!r:.60} of the orders belongs in the routings; {advice}")
        del layout.roles[index]
    for index in layout.having("Predecessors", "Successors"):
        if not all(map(_is_nothing, layout.cells(index))):
            role = "needs" if layout.roles[index] == "Predecessors" else "parent"
            cause = f"the orders have {layout.headings[index].text!r:.60}, but only parts make links between jobs"
            advice = f"if the earlier is built into the later, give {layout.flag(index, role)}"
            raise layout.error(f"{cause}; {advice}, or else {layout.flag(index, 'ignore')}")
        del layout.roles[index]
    for index in layout.having("Step", "Sequence", "Operation number", "Operation", "Step label"):
        del layout.roles[index]


def check_unread(layout: Layout, read: Collection[str]) -> None:
    """Stop at a column without a role that would change the plan. `read` has the roles in all tables."""
    unknown = []
    for index, heading in enumerate(layout.headings):
        if index in layout.roles or heading.role or not heading.word:
            continue
        # Work cannot begin before the day on which its material comes.
        is_release = bool(_AVAILABLE.search(heading.word)) and has_dates(layout, index)
        is_aside = _OF_THE_PAST_OR_MONEY.search(heading.word) or _OWN_PLAN.match(heading.word)
        if (is_aside and not is_release) or headings.is_remark(heading.text):
            continue
        is_known = _check_not_planned(layout, index)
        role = "Release" if is_release else None if is_known else _likely_role(layout, index, read)
        if role and not all(map(_is_nothing, set(layout.cells(index)))):
            advice = f"give {layout.flag(index, flag_of(role))} or another role, or {layout.flag(index, 'ignore')}"
            raise layout.error(f"the column {heading.text!r:.60} may change the plan, but is not known; {advice}")
        if not is_known and not _HARMLESS.search(heading.word):
            unknown.append(heading)
    for heading in unknown[:_MOST_WARNINGS]:
        meant = _misspelt(heading, read)
        hint = f"; did you mean {meant!r}?" if meant else ""
        warn(f"{layout.table.where(layout.header.line)}: the column {heading.text!r:.60} is not read{hint}")


def _check_not_planned(layout: Layout, index: int) -> bool:
    """Whether it holds something that Lineless does not plan. Then its cells must ask for nothing."""
    heading = layout.headings[index]
    what = next((what for pattern, what in _NOT_PLANNED.items() if re.search(pattern, heading.word)), None)
    rows = [row for row in layout.body if not _is_nothing(row.cell(index))] if what else []
    if re.search("unit|uom|einheit", heading.word) and not heading.pieces:
        return True
    if _FACTORS.search(heading.word):
        what, plain = "a factor on the times", ("1", "100")
        rows = [row for row in layout.body if re.sub(r"(?:[.,]0*)? ?%?$", "", row.cell(index)) not in ("", "0", *plain)]
    elif _NEXT.search(heading.word):
        what, rows = "branches of a routing", [row for row in layout.body if re.search(r"\||\.\.", row.cell(index))]
    if rows:
        cause = f"the column {heading.text!r:.60} has {rows[0].cell(index)!r:.40}, but Lineless does not plan {what}"
        raise layout.table.error(rows[0], f"{cause}; to plan without it, give {layout.flag(index, 'ignore')}")
    return what is not None


def _likely_role(layout: Layout, index: int, read: Collection[str]) -> str | None:
    heading = layout.headings[index]
    is_dated, is_numeric = has_dates(layout, index), layout.has_numbers(index)
    fits = {"Due": is_dated or is_numeric, "Release": is_dated or is_numeric, "Quantity": is_numeric}
    fits |= {"Setup": is_numeric or "Family" not in read, "Time": is_numeric}
    fits["Quantity left"] = is_numeric
    fits["Job"] = bool(layout.having(*roles.STATIONS)) and not is_dated
    for role, pattern in _HINTS.items():
        if re.search(pattern, heading.word) and fits.get(role, True) and (role not in read or role in TIMED):
            return "Family" if role == "Setup" and not is_numeric else role
    if is_numeric and heading.unit and heading.unit.kind == "time":
        return "Time"
    if is_dated and "Due" not in read:
        return "Due"
    if is_numeric and "Time per piece" in read and "Quantity" not in read and not _HARMLESS.search(heading.word):
        return "Quantity"
    return _misspelt(heading, read)


def _misspelt(heading: Heading, read: Collection[str]) -> str | None:
    absent = {"Release", "Due", "Quantity", "Setup", "Priority", "Step", "Family", "Status"}.difference(read)
    words = {word: role for role in absent for word, rank in ROLES[role].spellings(role).items() if rank == (0, 0)}
    alike = (word for word in sorted(words) if abs(len(word) - len(heading.word)) < 2 and word[0] == heading.word[0])
    return words.get(checks.nearest(heading.word, alike) or "")


def _is_nothing(cell: str) -> bool:
    is_zero = not cell.strip("0.,:% ") and (numbers.is_number(cell.strip("% ")) or numbers.is_duration(cell))
    return not cell or is_zero or cell.lower() in _NOTHING
