"""The orders and the dispatch lists as the page's tables, for assets/lists.html."""

import math
from typing import NamedTuple

from lineless_base.clock import Clock
from lineless_base.showing import moment, wall_time
from lineless_base.wording import figure
from twin.analysis.order_results import OrderResult
from twin.analysis.overview import is_plain
from twin.analysis.planner_tables import Column, Table, list_tables, order_table, whose_times
from twin.domain import Run
from twin.report.style import label

# A shop of bare times is rarely a plant's, and its page stays light.
_MOST_LINES, _MOST_PLAIN_LINES = 30_000, 3000
_LONGEST_TEXT = 1000
_FEW_DAYS = 5 * 86_400  # in seconds. An end that is so near its start needs no date.
_CELL_CLASSES = {"number": "n", "duration": "n", "moment": "time"}
_ROW_CLASSES = {"late": "late", "set-up": "setup"} | dict.fromkeys(("closed", "down", "charging"), "pause")


class Shown(NamedTuple):
    """Each heading and each row comes with its class in the style sheet."""

    headings: list[tuple[str, str]]
    rows: list[tuple[str, list[str]]]


def list_values(run: Run) -> dict[str, object]:
    shop, lines = run.shop, len(run.operations) + len(run.setups) + len(run.moves)
    tables = list_tables(run) if lines <= (_MOST_PLAIN_LINES if is_plain(shop) else _MOST_LINES) else {}
    # A move may take less than a minute.
    lists = {name: _shown(table, shop.clock, name not in shop.fleet.speeds) for name, table in tables.items()}
    orders = _shown(order_table(run), shop.clock, True) if shop.due_dates else None
    return {"lists": lists, "orders": orders, "whose_times": whose_times(run)}


def _shown(table: Table, clock: Clock, rounded: bool) -> Shown:
    def text(column: Column, value: object) -> str:
        if not isinstance(value, float):
            return label(str(value or ""), _LONGEST_TEXT)
        if not math.isfinite(value) or (column.field == "late_by" and not value):
            return ""
        return moment(clock, value, rounded=rounded) if column.kind == "moment" and clock.start else figure(value)

    rows = []
    for entry in table.entries:
        cells = [text(column, getattr(entry, column.field)) for column in table.columns]
        if isinstance(entry, OrderResult):
            rows.append((_ROW_CLASSES.get(entry.status, ""), cells))
            continue
        if wall_time(clock, entry.end) and (entry.end - entry.start) * (clock.seconds or 1) < _FEW_DAYS:
            day, _, time = cells[1].split(maxsplit=2)
            cells[1] = time if cells[0].startswith(day) else f"{day} {time}"
        rows.append((_ROW_CLASSES.get(entry.activity, ""), cells))
    classes = [
        _CELL_CLASSES.get(column.kind, "time" if column.field in ("order", "lot", "status") else "")
        for column in table.columns
    ]
    return Shown(list(zip(table.headings(clock), classes, strict=True)), rows)
