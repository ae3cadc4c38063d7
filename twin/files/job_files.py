"""A shop's document whose jobs are in a table of their own, such as an ERP system's export."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from layouts.files.conventions import current_conventions
from lineless_base import InputError, in_file
from lineless_base.clock import Clock
from lineless_base.documents.reading import Document, Locations
from lineless_base.documents.schema import read_as
from lineless_base.units import time_unit_named
from twin.files.calendar_tables import CalendarReader
from twin.files.opening import open_file
from twin.files.order_tables.mapping import read_mapping
from twin.files.order_tables.reading import OrderReader
from twin.files.overrides import Overrides
from twin.files.shop_schema import ClockSchema, JobFileSchema
from twin.files.shop_tables import ShopTables, add_counts, order_sheets, split_bom, stations_in, warn_of_unread


def has_job_file(document: Document | None) -> bool:
    jobs = document.value.get("jobs") if document and isinstance(document.value, dict) else None
    return isinstance(jobs, dict) and "file" in jobs


def with_jobs_read(document: Document, folder: Path, overrides: Overrides) -> ShopTables:
    """The document with the table's jobs in it. The user's flags about tables win over its keys."""
    parsed, settings = read_as(JobFileSchema, document, ("jobs",)), _settings(document)
    routings = overrides.routings or (folder / parsed.routings if parsed.routings else None)
    with document.at("jobs", "columns"):
        columns = folder / parsed.columns if isinstance(parsed.columns, str) else parsed.columns
        mapping = read_mapping(overrides.columns or columns, overrides.column)
    locations: Locations = {}
    reader = OrderReader(mapping, overrides, settings, locations)
    with in_file(folder / parsed.file):
        tables = [table for table in open_file(folder / parsed.file).tables if table.rows]
        if not tables:
            raise InputError("there is no table of jobs in it")
        tables, reader.bom = split_bom(tables, overrides.bom or (folder / parsed.bom if parsed.bom else None))
        operations, orders = order_sheets(tables, mapping, routings)
        value = document.value | reader.read(operations, orders, [settings["start"]] if "start" in settings else [])
        warn_of_unread([table for table in tables if table is not operations and table is not orders])
    machines = value.get("machines", {})
    if isinstance(machines, dict) and all(own is None or isinstance(own, dict) for own in machines.values()):
        value["machines"] = {name: dict(own or {}) for name, own in machines.items()}
        CalendarReader(value, locations, reader.date_order).read(stations_in(overrides.stations))
        add_counts(value, reader)
    lines = {**(document.lines or {}), **{key: f"{parsed.file}, {where}" for key, where in locations.items()}}
    return ShopTables(replace(document, value=value, lines=lines), None, reader)


def _settings(document: Document) -> dict[str, Any]:
    """The keys by which the table is read."""
    clock, lot_size = read_as(ClockSchema, document, ()), document.value.get("lot_size")
    settings: dict[str, Any] = {"lot_size": lot_size} if isinstance(lot_size, int | float) else {}
    if clock.time_unit is not None:
        with document.at("time_unit", words=False):
            settings["time_unit"] = time_unit_named(clock.time_unit)
        current_conventions().settle(Clock(settings["time_unit"]))
    return settings | ({} if clock.start is None else {"start": clock.start})
