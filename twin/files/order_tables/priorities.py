"""Priorities as weights: the least urgent orders weigh 1, the next 2, and so on."""

import re
from collections.abc import Mapping

from lineless_base import numbers
from lineless_base.tables.reading import Row
from twin.files.order_tables.roles import plain_text
from twin.files.order_tables.sheet import Sheet

_LEVELS = (
    "very low|lowest|sehr niedrig",
    "low|niedrig|gering",
    "|-|normal|medium|standard|not urgent|mittel|no|nein|false",
    "high|important|hoch|wichtig",
    "urgent|rush|very high|dringend|eilig|eil|sehr hoch|yes|ja|x|true",
    "very urgent|critical|highest|kritisch|sehr dringend",
)


def weights_of(sheet: Sheet, column: str, rows: Mapping[str, Row]) -> tuple[dict[str, float], str]:
    """The weight of each order from the row with its priority, and the direction that was taken, in words."""
    texts = {name: sheet.text(row, column) for name, row in rows.items()}
    typed = {text: rows[name] for name, text in texts.items()}
    filled = [text for text in typed if text]
    urgency: dict[str, float]
    if all(_level(text) is not None for text in filled):
        urgency = {text: _level(text) or 0 for text in typed}
    else:
        is_lettered = all(re.fullmatch("[A-Ea-e]", text) for text in filled)
        urgency = {text: -ord(text.upper()) if is_lettered else -_number(sheet, typed[text], column) for text in filled}
        # A column that only has 0 and 1 marks the urgent orders, as in Odoo.
        is_marked = set(urgency.values()) == {0, -1} or (sheet.layout.system == "Odoo" and 0 in urgency.values())
        if is_marked and sheet.layout.guessed(column):
            urgency = {text: -value for text, value in urgency.items()}
            sheet.layout.roles[sheet.layout.having(column)[0]] = "Reversed priority"
    if column == "Reversed priority":
        urgency = {text: -value for text, value in urgency.items()}
    urgency.setdefault("", min(urgency.values(), default=0) - 1)
    levels = {level: rank for rank, level in enumerate(sorted({urgency[text] for text in typed}), 1)}
    weights = {name: float(levels[urgency[text]]) for name, text in texts.items()}
    if len(levels) < 2:
        return weights, ""
    most, least = max(typed, key=urgency.__getitem__), min(typed, key=urgency.__getitem__)
    other = "priority" if sheet.layout.having("Reversed priority") else "reversed-priority"
    taken = f"{sheet.heading(column)} {most or '(empty)'} is the most urgent, with a weight of {len(levels)}"
    return weights, f"{taken}, and {least or '(empty)'} weighs 1; to reverse that, give {sheet.flag(column, other)}"


def _level(text: str) -> int | None:
    return next((level for level, pattern in enumerate(_LEVELS) if re.fullmatch(pattern, plain_text(text))), None)


def _number(sheet: Sheet, row: Row, column: str) -> float:
    """Of 2, P2 or "2 - High"."""
    cell = sheet.cell(row, column)
    if numbers.is_number(cell):
        return sheet.records.number(row, column)
    if found := re.fullmatch(r"(?:p|prio ?)?(\d{1,6})(?:\s*[-=:(]?\s*[^\W\d].*)?", cell.lower()):
        return float(found[1])
    advice = f"write numbers, or words such as low, normal, high and urgent, or give {sheet.flag(column, 'ignore')}"
    raise sheet.table.error(row, f"unknown priority {cell!r:.40}; {advice}")
