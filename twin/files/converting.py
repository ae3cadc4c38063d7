"""Turning any file that we can read into another format."""

from contextlib import suppress
from pathlib import Path

from layouts.errors import InputError, located
from layouts.exchange import EXPORTS, read_foreign
from layouts.exchange.draft import Choices
from layouts.files.distances import parse_distances
from layouts.files.documents import is_document, parse_document
from layouts.files.floors import Needs, floor_from, save_floor, split_choices
from layouts.files.kinds import document_kind
from layouts.files.text import read_text
from layouts.floor import Floor
from layouts.writing import FilePath
from twin.files.runs import run_from, save_run
from twin.files.schedules import save_schedule, schedule_from
from twin.files.shops import Overrides, parse_shop, save_shop
from twin.run import Run
from twin.schedule import Schedule
from twin.shop import Shop


def read_any(source: FilePath, overrides: Overrides) -> Floor | Shop | Schedule | Run:
    """Whatever the file holds."""
    path, choices = split_choices(source)
    with located(path):
        text = read_text(path)
        value = _unless_shop(text, path, choices)
        if value is not None and overrides != Overrides():
            raise InputError("this is not a shop, so --floor, --amrs, --speed and --mode do not apply")
    return parse_shop(text, path, overrides) if value is None else value


def convert(source: FilePath, target: FilePath, overrides: Overrides) -> str:
    """Write `source` in the format of `target`'s extension, and return what kind of thing was written."""
    value = read_any(source, overrides)
    if isinstance(value, Shop) and Path(target).name.lower().endswith(tuple(EXPORTS)):
        value = value.floor
    if isinstance(value, Shop):
        save_shop(value, target)
        return "shop"
    if isinstance(value, Schedule):
        save_schedule(value, target)
        return "schedule"
    if isinstance(value, Run):
        save_run(value, target)
        return "run"
    save_floor(value, target)
    return "floor"


def _unless_shop(text: str, path: FilePath, choices: Choices) -> Floor | Schedule | Run | None:
    document = parse_document(text, path) if is_document(text, path) else None
    if foreign := read_foreign(text, document, choices):
        return foreign
    if document is None:
        if Path(path).suffix.lower() in (".csv", ".tsv"):
            return parse_distances(text)
        with suppress(InputError):
            return parse_distances(text)
        return None
    match document_kind(document):
        case "floor":
            return floor_from(document, (), Needs(), None)
        case "schedule":
            return schedule_from(document, ())
        case "run":
            return run_from(document)
    return None
