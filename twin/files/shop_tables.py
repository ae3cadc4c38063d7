"""A shop as one table of jobs, or as a workbook with sheets for its jobs, its floor and its fleet."""

from collections.abc import Sequence
from typing import Any

from layouts.files.floor_tables import blank_distance_table, floor_sheets, floor_tables, read_floor_tables
from layouts.floor import Floor
from lineless_base import FilePath, InputError, checks, warn
from lineless_base.documents.reading import Document, Locations
from lineless_base.tables import headings
from lineless_base.tables.reading import Table
from lineless_base.tables.records import only_sheet, sheet_named
from lineless_base.tables.writing import suffix_of, write_table, write_workbook
from twin.domain import Shop
from twin.files.disturbance_tables import disturbances_table, read_disturbances
from twin.files.job_tables import JOBS, jobs_table, read_jobs
from twin.files.schedule_tables import OPERATIONS
from twin.files.setting_tables import looks_like_settings, read_settings, settings_sheets

_NOTES = {
    "Jobs": "A row for each step, in any order. Rows that share a job and a step are machine options. "
    "A column Release may say when a job can start.",
    "Floor": "The distance from each row's station to each column's. Every machine needs a row and a column.",
    "Fleet": "The AMRs. Distance divided by speed must be in the unit of the times; 0:01:30 is read as 90.",
    "Shop": "Where jobs enter and leave, and what ends the makespan.",
    "Nodes": "The points that lanes join, in metres.",
    "Places": "Which node is a station (with its name), a parking place, a bay or a charger.",
    "Disturbances": "What can go differently from the plan, one to a row.",
}
_LANES_NOTE = "The lanes between the nodes. Length, Speed limit and Speed share may stay empty."


def read_shop_tables(tables: Sequence[Table], *, with_floor: bool) -> tuple[Document, Floor | None]:
    """The shop's document, and the floor apart from it if there is one."""
    tables = [table for table in tables if table.rows]
    if not tables:
        raise InputError("there is no table of jobs in it: all cells are empty")
    jobs = sheet_named(tables, "jobs", "job", "routing", "routings", "aufträge")
    jobs = jobs or only_sheet([table for table in tables if JOBS.fit(table) and not OPERATIONS.fit(table)], "Jobs")
    jobs = jobs or max(tables, key=JOBS.found_in)
    locations: Locations = {}
    value: dict[str, Any] = {"jobs": read_jobs(jobs, locations)}
    rest = [table for table in tables if table is not jobs and not OPERATIONS.fit(table)]

    fleet = sheet_named(rest, "fleet", "amrs", "amr", "agvs", "robots", "vehicles", "flotte")
    shop, disturbances = sheet_named(rest, "shop", "settings"), sheet_named(rest, "disturbances")
    rest = [table for table in rest if not any(table is each for each in (fleet, shop, disturbances))]
    fleet = fleet or only_sheet(list(filter(looks_like_settings, rest)), "Fleet")
    floor = floor_tables([table for table in rest if table is not fleet])
    value |= read_settings(list(filter(None, (fleet, shop))), locations)
    if disturbances:
        value["disturbances"] = read_disturbances(disturbances, locations)
    for table in rest:
        name = table.sheet or ""
        is_note = headings.is_remark(name) or headings.word_of(name) == "readme"
        if not is_note and not any(table is each for each in (fleet, *floor)):
            meant = checks.nearest(name, _NOTES)
            warn(f"the sheet {name!r} is not read{f'; did you mean {meant!r}?' if meant else ''}")
    document = Document(value, "", locations)
    return document, (read_floor_tables(floor) if floor and with_floor else None)


def write_shop_tables(shop: Shop, path: FilePath, *, blank_floor: bool = False) -> None:
    """With `blank_floor`, the distances are left for the user to fill in."""
    if suffix_of(path) == ".csv":
        write_table(path, *jobs_table(shop.jobs))
        lost = "floor, the fleet, the disturbances" if shop.disturbances else "floor, the fleet"
        warn(f"{path}: a CSV file holds only the jobs, not the {lost} or the other settings; .xlsx holds all")
        return
    floor = {"Floor": blank_distance_table(shop.floor)} if blank_floor else floor_sheets(shop.floor)
    sheets = {"Jobs": jobs_table(shop.jobs), **floor, **settings_sheets(shop)}
    if shop.disturbances:
        sheets["Disturbances"] = disturbances_table(shop.disturbances)
    notes = _NOTES | ({"Floor": _LANES_NOTE} if "Nodes" in sheets else {})
    sheets["Read me"] = ("Sheet", "What goes there"), [(name, notes[name]) for name in sheets]
    write_workbook(path, sheets)
