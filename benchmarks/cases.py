"""The shops that are measured: public instances from the data folder, and generated ones."""

import csv
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import lineless
from benchmarks.shops import Layout, generated_shop
from lineless_base import InputError
from twin.domain import Shop
from twin.domain.shop import Mode


@dataclass(frozen=True)
class Case:
    """A shop, built only when needed, with its best known makespan if it has one."""

    name: str
    build: Callable[[], Shop]
    best: float | None = None


def data_folder() -> Path:
    folder = os.environ.get("LINELESS_DATA", "")
    if not folder or not all((Path(folder) / part).is_dir() for part in ("paper", "instances")):
        found = f"it is {folder}" if folder else "it is not set"
        raise InputError(f"LINELESS_DATA must name the folder that holds paper/ and instances/, but {found}")
    return Path(folder)


def reference() -> list[Case]:
    """JSPLIB instances on the paper's floors. `ft10-2amr` is ft10 with two AMRs; plain `ft10` has no transport."""
    data = data_folder()
    return [
        Case(
            f"{row['instance']}-{row['amrs']}amr",
            partial(
                lineless.load_shop,
                data / "instances" / "jsplib" / row["instance"],
                floor=data / "paper" / row["distances"],
                amrs=int(row["amrs"]),
                speed=float(row["speed"]),
            ),
            float(row["best"]),
        )
        for row in _table(data / "paper" / "reference.csv")
    ]


def published(collection: str, names: Iterable[str] | None = None) -> list[Case]:
    """The named instances of a public collection, or all of them."""
    folder = data_folder() / "instances" / collection
    best = {row["instance"]: float(row["best"]) for row in _table(folder / "best_known.csv")}
    suffix = "" if collection == "jsplib" else ".dat"
    return [Case(name, partial(lineless.load_shop, folder / f"{name}{suffix}"), best[name]) for name in names or best]


def paper_case(instance: str) -> Case:
    return next(case for case in reference() if case.name.startswith(f"{instance}-"))


def without_transport() -> list[Case]:
    return published("jsplib", ["ft10", *(f"la{n}" for n in range(21, 41)), *(f"ta{n:02}" for n in range(1, 11))])


def large_dedicated() -> list[Case]:
    """Fleets of a quarter to a half of the machine count, as in the paper."""
    return [
        generated("aisle", 30, 10, 3),
        generated("loop", 30, 20, 5),
        generated("grid", 50, 10, 5),
        generated("aisle", 50, 15, 6),
        generated("loop", 75, 15, 5),
        generated("grid", 100, 20, 10),
    ]


def any_dedicated() -> list[Case]:
    """Small to large, and from a fleet that sets the pace to one that outnumbers the machines."""
    return [
        generated("aisle", 8, 5, 2),
        generated("grid", 10, 6, 4, uneven=True),
        generated("loop", 12, 8, 10),
        generated("aisle", 15, 10, 7),
        generated("loop", 20, 10, 3, uneven=True),
        generated("grid", 20, 5, 8, uneven=True),
        generated("grid", 30, 10, 10),
        generated("aisle", 40, 15, 8, uneven=True),
        generated("loop", 50, 10, 15),
        generated("grid", 100, 20, 25, uneven=True),
    ]


def generated(
    floor: Layout, jobs: int, machines: int, amrs: int, *, uneven: bool = False, mode: Mode = "dedicated"
) -> Case:
    name = f"{floor}-{jobs}x{machines}x{amrs}{'-uneven' if uneven else ''}{'-pooled' if mode == 'pooled' else ''}"
    # The seed follows from the size, so that nobody picks it.
    seed = (jobs * 100 + machines) * 100 + amrs
    return Case(name, partial(generated_shop, jobs, machines, amrs, seed=seed, uneven=uneven, mode=mode, floor=floor))


def bundled(name: str) -> Case:
    return Case(name, partial(lineless.load_shop, name))


def _table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
