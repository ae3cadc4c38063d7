"""How much of an operation is done already, by its status, its confirmed quantity or its recorded time."""

import re
from collections.abc import Mapping

from lineless_base import checks, numbers
from lineless_base.tables.reading import Row
from twin.files.order_tables.roles import plain_text
from twin.files.order_tables.sheet import Sheet, date_text

PROGRESS = ("Status", "Done", "Quantity done", "Quantity left", "Percent done")  # the roles that are read here

_STATES = {
    "done": "done|finished|completed?|closed|ended|reported as finished|(?:fully|finally) confirmed|shipped|delivered|"
    "to close|technically completed?|erledigt|fertig(?:gestellt|gemeldet)?|abgeschlossen|beendet|geschlossen|"
    "(?:end)?rueckgemeldet|geliefert|zu schliessen",
    "cancelled": "cancel(?:l?ed)?|deleted|void|storniert|abgebrochen|geloescht",
    # In Odoo an order is "confirmed" before work begins, and an operation is "blocked" until the one before it ends.
    "open": "-|open|new|draft|ready|pending|to ?do|not started|planned|firm planned|scheduled|estimated|created|"
    "confirmed|released|submitted|queued|blocked|waiting.*|(?:work )?in (?:progress|process|work)|progress|wip|"
    "started|running|active|partial.*|partly .*|material transferred|offen|neu|entwurf|bereit|ausstehend|geplant|"
    "fest geplant|bestaetigt|freigegeben|eroeffnet|angelegt|wart.*|"
    "in (?:arbeit|bearbeitung)|begonnen|gestartet|laufend|teil.*|nicht begonnen",
}
# SAP lists several codes in one cell, such as REL CNF PRT. The first state that has one of them holds.
_CODES = {
    "cancelled": {"dlfl", "dlt", "loevm", "loekz"},
    "done": {"cnf", "teco", "clsd", "dlv", "rueck", "tabg", "abgs", "glft"},
    "": {"lkd", "sper"},
    "open": {"crtd", "rel", "prel", "pcnf", "erof", "eroef", "frei", "tfre", "truec"},
}
NO = ("", "-", "0", "no", "n", "nein", "false", "falsch")
YES = ("1", "x", "yes", "y", "ja", "j", "true", "wahr", "ok", "\N{CHECK MARK}")


def state_of(sheet: Sheet, row: Row, given: Mapping[str, str], *, of_order: bool = False) -> str:
    """Whether a row, or its order, is "open", "done" or "cancelled". `given` has the user's meanings of statuses."""
    states = {_status(sheet, row, column, given) for column in _filled(sheet, row, "Status", of_order)}
    for column in _filled(sheet, row, "Done", of_order):
        cell = sheet.cell(row, column)
        is_time = bool(date_text(cell)) or numbers.is_duration(cell) or numbers.is_number(cell)
        if cell.lower() in YES or (is_time and re.search("[1-9]", date_text(cell) or cell)):
            states.add("done")
        elif cell.lower() not in NO and re.search("[^0.:/ -]", cell):
            states.add(_status(sheet, row, column, given))
    return next((state for state in ("cancelled", "done") if state in states), "open")


def share_left(sheet: Sheet, row: Row, quantity: float | None, *, of_order: bool = False) -> float:
    """The share of an operation's pieces, or of its order's, that is still to be made."""
    done, left, percent = (
        sheet.amount(row, role) if _filled(sheet, row, role, of_order) else None
        for role in ("Quantity done", "Quantity left", "Percent done")
    )
    if quantity is None and (done or left is not None):
        column = "Quantity done" if done else "Quantity left"
        advice = f'give --column "HEADING=quantity", or {sheet.flag(column, "ignore")}'
        raise sheet.table.error(row, f"{sheet.heading(column)} needs the order's quantity beside it; {advice}")
    shares = [1.0]
    if quantity:
        shares += [1 - (done or 0.0) / quantity, 1.0 if left is None else left / quantity]
    if percent is not None:
        is_fraction = "%" in getattr(sheet.cell(row, "Percent done"), "style", "")
        shares.append(1 - percent / (1 if is_fraction else 100))
    return max(0.0, min(shares))


def _filled(sheet: Sheet, row: Row, role: str, of_order: bool) -> list[str]:
    columns = (column for column in sheet.columns(role) if sheet.cell(row, column))
    return [column for column in columns if not of_order or sheet.is_of_order(row, column)]


def _status(sheet: Sheet, row: Row, column: str, given: Mapping[str, str]) -> str:
    text = sheet.text(row, column)
    if checks.folded(text) in given:
        return given[checks.folded(text)]
    plain = plain_text(text)
    state = next((state for state, pattern in _STATES.items() if re.fullmatch(pattern, plain)), None)
    state = state or next((state for state, codes in _CODES.items() if codes.intersection(plain.split())), None)
    if not state:
        advice = f'give --column "status:{text[:40]}=open" to plan it, or "status:{text[:40]}=cancelled" or "...=done"'
        raise sheet.table.error(row, f"the {sheet.heading(column)} {text!r:.40} does not say what to plan; {advice}")
    return state
