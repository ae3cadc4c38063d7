"""The files of a sweep. Bulky results wait on disk until all are done, so the folder is never half new."""

import contextlib
import os
import pickle
import re
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from lineless_base import InputError
from lineless_base.documents.writing import format_json
from lineless_base.tables.writing import write_table, write_workbook
from lineless_base.writing import check_not_input, check_writable, inputs_kept, make_folder, write_text
from scenarios.studies.report import PLOTS, plots_of, write_pictures
from scenarios.studies.results.columns import key_columns
from scenarios.studies.results.folder import RECORD, load_sweep, save_record
from scenarios.studies.results.sweep import Sweep
from scenarios.studies.risk.files import order_columns, replication_columns
from scenarios.studies.sweeps.scenario import Scenario

_FILES = ("results.csv", "results.xlsx", "replications.csv", "report.html", *(f"{name}.png" for name in PLOTS), RECORD)
_ON_TIME, _OBJECTIVE_PLOT = "on_time.csv", "objective.png"  # Not every sweep has these.
_KINDS = {"schedule": "schedules", "shop": "shops"}


class Spool:
    """Values by number, in a file that vanishes with the process."""

    def __init__(self, folder: Path) -> None:
        self._file = tempfile.TemporaryFile(dir=folder)  # noqa: SIM115
        self._offsets: dict[int, int] = {}

    def put(self, number: int, value: object) -> None:
        self._offsets[number] = self._file.seek(0, 2)
        pickle.dump(value, self._file)

    def get(self, number: int) -> Any:
        if number not in self._offsets:
            return None
        self._file.seek(self._offsets[number])
        return pickle.load(self._file)

    def __iter__(self) -> Iterator[Any]:
        return map(self.get, sorted(self._offsets))

    def close(self) -> None:
        self._file.close()


def check_inputs_kept(scenario: Scenario, folder: Path) -> None:
    """Refuse a folder in which the results would replace the scenario's shop or one of its floors."""
    named = [scenario.shop, scenario.floor, scenario.routings, scenario.columns, scenario.bom, scenario.stations]
    named += [*scenario.vary.get("floor", {}).values()]
    inputs = [Path(scenario.folder, each) for each in named if isinstance(each, str | os.PathLike)]
    for name in (*_FILES, _ON_TIME, _OBJECTIVE_PLOT):
        check_not_input(folder / name, *inputs)


def prepare(folder: Path) -> None:
    """Check before the work that every file can be written."""
    for name in (*_FILES, _ON_TIME, _OBJECTIVE_PLOT):
        check_writable(folder / name)
    for name in _KINDS.values():
        make_folder(folder / name)


def plan_files(number: int, plans: int, combination: Mapping[str, Any]) -> dict[str, str]:
    """The names of a plan's schedule and shop files. The number tells them apart if shortening makes them alike."""
    words = [f"{key}-{Path(str(value)).stem if key == 'floor' else value}" for key, value in combination.items()]
    name = re.sub(r"[^a-z0-9_.-]+", "-", "_".join([f"{number + 1:0{len(str(plans))}}", *words]).lower())[:120]
    return {kind: f"{folder}/{name}.json" for kind, folder in _KINDS.items()}


def run_columns(sweep: Sweep) -> list[str]:
    return replication_columns("value_mean" in sweep.columns, sweep.has_due_dates, sweep.deadline is not None)


def write_sweep(sweep: Sweep, folder: Path, documents: Spool, replications: Spool, orders: Spool) -> None:
    earlier = _earlier_files(folder) - _optional_files(sweep)
    for files in documents:
        for name, document in files.items():
            write_text(format_json(document), folder / name)
            earlier.discard(name)
    keys = key_columns(sweep.vary)

    def keyed(spool: Spool) -> Iterator[list[Any]]:
        for number, row in enumerate(sweep.rows):
            yield from ([*(row[key] for key in keys), *cells] for cells in spool.get(number) or ())

    write_table(folder / "replications.csv", [*keys, *run_columns(sweep)], keyed(replications))
    if sweep.has_due_dates:
        write_table(folder / _ON_TIME, [*keys, *order_columns(sweep.clock.start is not None)], keyed(orders))
    write_table(folder / "results.csv", sweep.columns, (list(row.values()) for row in sweep.rows))
    save_record(sweep, folder)
    for name in earlier:
        with contextlib.suppress(InputError):  # This sweep may have taken its shop from the last.
            check_not_input(folder / name)
            (folder / name).unlink(missing_ok=True)
    findings = ([each.label or sweep.name, sentence] for each in sweep.advice for sentence in each.sentences)
    results = sweep.columns, (list(row.values()) for row in sweep.rows)
    write_workbook(folder / "results.xlsx", {"Results": results, "Findings": (["Series", "Finding"], findings)})
    write_pictures(sweep, folder)


def _optional_files(sweep: Sweep) -> set[str]:
    files = {_ON_TIME: sweep.has_due_dates, _OBJECTIVE_PLOT: "objective" in plots_of(sweep)}
    return {name for name, is_written in files.items() if is_written}


def _earlier_files(folder: Path) -> set[str]:
    """The files that the last sweep in this folder wrote and this one may not replace, and so none of the user's."""
    # The record is read only to be replaced, so it must not count among the inputs that the caller protects.
    with contextlib.suppress(InputError), inputs_kept():
        last = load_sweep(folder)
        names = {row[kind] for row in last.rows for kind in _KINDS if row[kind]}
        return {
            name for name in names if re.fullmatch(r"(schedules|shops)/[a-z0-9_.-]+\.json", name)
        } | _optional_files(last)
    return set()
