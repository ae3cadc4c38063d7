"""Shops whose answers are known, and a sweep that can be caught in mid-run."""

import csv
import json
import time
from pathlib import Path

from layouts import MatrixFloor
from twin import Disturbances, Fleet, Job, Operation, Shop, Variation

# The least search that is still repeatable.
HASTY = {"solver": "classic-ga", "generations": 0, "options": {"population": 2, "heuristic_seeds": 0}}
VARIED = Disturbances(processing=[Variation(cv=0.2)])

# A rule that says in which process it runs, and then waits until the gate is open.
GATED_RULE = """
import os, pathlib, time

def first(choices):
    here = pathlib.Path({folder!r})
    while not (here / "open").exists():
        (here / f"waiting-{{os.getpid()}}-{{os.getppid()}}").touch()
        time.sleep(0.05)
    return choices[0]
"""


def lined_up(*routings, amrs=1, distance=0, **more):
    """Each routing is a job, as (machine, time) pairs. All stations are the same distance apart."""
    stations = ["LOAD", *sorted({machine for routing in routings for machine, _ in routing}), "UNLOAD"]
    floor = MatrixFloor(stations, [[distance * (a != b) for b in stations] for a in stations])
    jobs = [Job(f"J{n}", [Operation(dict([step])) for step in routing]) for n, routing in enumerate(routings, 1)]
    return Shop(floor, jobs, Fleet(amrs), **more)


def write_gated(folder):
    (folder / "rule.py").write_text(GATED_RULE.format(folder=str(folder)))
    scenario = {"shop": "sample", "vary": {"amrs": [1, 2, 3], "policy": ["keep-order", "rule.py:first"]}}
    scenario |= {"solver": "ga", "generations": 1, "options": {"population": 2}, "replications": 6, "deadline": 60}
    (folder / "gated.json").write_text(json.dumps(scenario | {"disturbances": {"processing": {"cv": 0.2}}}))
    return folder / "gated.json"


def waiting(folder):
    """(process, its parent) for each that is at the gate."""
    return [tuple(map(int, path.name.split("-")[1:])) for path in folder.glob("waiting-*")]


def until(condition):
    deadline = time.monotonic() + 300
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def results(folder):
    """Every table, schedule and shop of a sweep."""
    paths = [path for path in Path(folder).rglob("*") if path.suffix in (".csv", ".json")]
    assert len(paths) > 3
    return {str(path.relative_to(folder)): path.read_text() for path in paths}
