"""The text formats of the benchmark literature: JSPLIB, Taillard, FJSP, .dat, open shop and YFJS.

Such files often have no extension, so every format is tried, and exactly one must account for every number.
"""

import os
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple
from warnings import catch_warnings

from layouts.floor import Floor, MatrixFloor
from layouts.generators import machine_names
from lineless_base import FilePath, InputError, checks, in_file, limits, located, numbers, warn
from lineless_base.tables.reading import Table
from lineless_base.text import decode, read_bytes
from twin.domain import Job, Operation
from twin.files.instance_choice import instances_in
from twin.files.instance_trees import jobs_of_trees


class Instance(NamedTuple):
    """Jobs J1, J2, ... on machines M1, M2, ... Only a .dat file has a floor."""

    jobs: list[Job]
    machines: list[str]
    floor: MatrixFloor | None = None


class _Line(NamedTuple):
    number: int
    values: list[float]


class _NoReadingError(InputError):
    """No format accounts for every number."""


# For each step of a job, its (machine number, time) pairs.
_Routing = list[list[tuple[float, float]]]


def parse_instance(text: str, path: FilePath) -> Instance:
    (header, *lines), headings = _lines(text)
    suffix = Path(path).suffix.lower()
    if _is_graph(header, lines):
        return _assembly(header, lines)
    with located(f"line {header.number}"):
        if len(header.values) not in (2, 3, 6):
            found = f"expected the numbers of jobs and machines, but found {len(header.values)} numbers"
            raise InputError(f"this is not a shop: {found}")
        jobs = _count(header.values[0], "the number of jobs", 1)
        machines = _count(header.values[1], "the number of machines", 1, limits.MOST_MACHINES)
    if suffix == ".osp" or headings == ["processing times", "machines"]:
        return _open_shop(header, lines, jobs, machines)
    if "processing times" in headings:
        raise InputError("this may be a flow shop, which is not read; if it is an open shop, end its name in .osp")
    formats: dict[str, Callable[[], Instance]] = {}
    if len(lines) == jobs and len(header.values) != 3 and suffix != ".fjs":
        formats["JSPLIB"] = lambda: _instance(lines, (_pairs(line, machines) for line in lines), machines, 0)
    if len(lines) == jobs and suffix != ".jsp":
        formats["FJSP"] = lambda: _instance(lines, map(_alternatives, lines), machines, 1)
    if len(lines) == 2 * jobs:
        formats["Taillard"] = lambda: _taillard(lines[:jobs], lines[jobs:], machines)
    if len(lines) == jobs + machines + 1:
        formats[".dat"] = lambda: _with_travel(lines[:jobs], lines[jobs:], machines)
    if not formats:
        announced = f"line {header.number} announces {jobs} jobs on {machines} machines"
        usual = f"JSPLIB and FJSP have {jobs}, Taillard has {2 * jobs} and .dat has {jobs + machines + 1}"
        if len(header.values) == 3:
            usual += f". For YFJS it announces {jobs} operations and {machines} arcs, with a line for each"
        raise InputError(f"{announced}, but {len(lines)} lines of numbers follow; {usual}")
    # With a heading or seeds, a single matrix is rather a job shop that has lost its machines.
    is_bare = len(header.values) == 2 and not headings and suffix not in (".jsp", ".fjs", ".dat")
    may_be_open = is_bare and len(lines) == jobs and all(len(line.values) == machines for line in lines)
    try:
        name, instance = _only_reading(formats)
    except _NoReadingError:
        uneven = _uneven(lines, machines) if "JSPLIB" in formats and suffix != ".dat" else None
        if uneven is None and not may_be_open:
            raise
        if uneven is None:  # Any matrix fits, so this is tried last.
            return _open_shop(header, lines, jobs, machines)
        name, instance = "JSPLIB", uneven
    if may_be_open:
        warn(f"{path}: it is read as {name}; if it is an open shop, end its name in .osp")
    if name == "FJSP":
        used = {machine for line in lines for step in _alternatives(line) for machine, _ in step}
        if suffix == ".dat":
            warn(f"{path}: there is no travel-time matrix, so it is read as FJSP")
        if len(header.values) == 2 and not used & {0, machines}:
            warn(f"{path}: neither machine 0 nor machine {machines} is used, so machines are counted from 1")
    return instance


def _only_reading(formats: dict[str, Callable[[], Instance]]) -> tuple[str, Instance]:
    readings, faults = {}, []
    for name, read in formats.items():
        try:
            readings[name] = read()
        except InputError as error:
            faults.append(f"read as {name}, {error}")
    if len(readings) > 1:
        advice = "end the file's name in .jsp for JSPLIB, .fjs for FJSP or .osp for an open shop"
        raise InputError(f"the numbers fit both {' and '.join(readings)}; {advice}")
    if not readings:
        raise _NoReadingError("; ".join(faults))
    return readings.popitem()


def _uneven(lines: list[_Line], machines: int) -> Instance | None:
    """JSPLIB with jobs of unequal length. A file that was cut short looks the same, so the others are tried first."""
    try:
        instance = _instance(lines, (_pairs(line, len(line.values) // 2) for line in lines), machines, 0)
    except InputError:
        return None
    line = next(line for line in lines if len(line.values) != 2 * machines)
    found = f"line {line.number} has {len(line.values) // 2} operations for {machines} machines"
    warn(f"{found}, so the jobs are taken to be of unequal length; check that no numbers are lost")
    return instance


def _lines(text: str) -> tuple[list[_Line], list[str]]:
    """The lines of numbers, and Taillard's headings. Comments and a title are passed over."""
    limits.at_most(text.count("\n"), limits.MOST_ROWS, "lines")
    if len(text) > limits.MB:
        count = sum(len(text[start : start + limits.MB].split()) for start in range(0, len(text), limits.MB))
        limits.at_most(count, limits.MOST_NUMBERS, "numbers")
    rows = [(number, line.partition("#")[0].split()) for number, line in enumerate(text.split("\n"), 1)]
    mark = Table((), delimiter=" ").mark(word for _, words in rows for word in words)
    lines: list[_Line] = []
    headings: list[str] = []
    for number, words in rows:
        if not words or (not lines and not all(map(numbers.is_number, words))):
            continue
        with located(f"line {number}"):
            heading = " ".join(words).lower().rstrip(": ")
            if heading in ("times", "processing times", "machines"):
                headings.append(heading)
                if headings[0] == "machines" or headings[1:] not in ([], ["machines"]):
                    raise InputError("expected one block of Times and then one of Machines")
            elif heading.startswith(("nb of jobs", "number of jobs,", "instance ")):
                names = list(instances_in(text)) or ["NAME"]
                listed = ", ".join(names[:12]) + (", ..." if len(names) > 12 else "")
                choice = f"choose one of {listed}, by ending the file's name in #instance={names[0]}"
                raise InputError(f"a second instance begins here; {choice}")
            elif not re.fullmatch(r"[+=*_-]{3,}", heading):
                lines.append(_Line(number, [numbers.number(word, mark) for word in words]))
    if not lines:
        raise InputError("this is not a shop: expected JSON, YAML, or numbers in JSPLIB, Taillard, FJSP or .dat form")
    return lines, headings


def _count(value: float, what: str, least: int, most: int | None = None) -> int:
    return checks.whole(int(value) if value.is_integer() else value, what, least, most)


def _pairs(line: _Line, machines: int) -> _Routing:
    # Jobs of uneven length end in -1 -1. Without that, a short line is more likely damage than intent.
    ended = line.values[-2:] == [-1, -1]
    values = line.values[:-2] if ended else line.values
    if len(values) % 2 or (not ended and len(values) != 2 * machines):
        raise InputError(f"expected {machines} pairs of machine and time, but found {len(values)} numbers")
    return [[pair] for pair in zip(values[::2], values[1::2], strict=True)]


def _alternatives(line: _Line) -> _Routing:
    values, at = line.values, 1
    routing = []
    for step in range(1, _count(values[0], "the number of operations", 0) + 1):
        options = _count(values[at], f"the number of machines of step {step}", 1) if at < len(values) else 1
        pairs = values[at + 1 : at + 1 + 2 * options]
        at += 1 + 2 * options
        if at > len(values):
            raise InputError(f"the line ends in step {step} of {values[0]:g}")
        routing.append(list(zip(pairs[::2], pairs[1::2], strict=True)))
    if at < len(values):
        raise InputError(f"{len(values) - at} numbers are left over after the last of {values[0]:g} operations")
    return routing


def _taillard(times: list[_Line], orders: list[_Line], machines: int) -> Instance:
    for line in (*times, *orders):
        if len(line.values) != machines:
            raise InputError(f"line {line.number}: expected {machines} numbers, but found {len(line.values)}")
    for line in orders:
        if sorted(line.values) not in (list(range(machines)), list(range(1, machines + 1))):
            raise InputError(f"line {line.number}: expected each of the {machines} machines once")
    rows = zip(orders, times, strict=True)
    routings = ([[pair] for pair in zip(order.values, time.values, strict=True)] for order, time in rows)
    return _instance(times, routings, machines, 1)


def _open_shop(header: _Line, lines: list[_Line], jobs: int, machines: int) -> Instance:
    """A matrix of times by machine. In Taillard's own files, a second one says which machine each time is for."""
    if len(lines) not in (jobs, 2 * jobs):
        raise InputError(f"line {header.number} announces {jobs} jobs, but {len(lines)} lines of numbers follow")
    orders = lines[jobs:] or [_Line(line.number, list(map(float, range(1, machines + 1)))) for line in lines]
    instance = _taillard(lines[:jobs], orders, machines)
    return instance._replace(jobs=[replace(job, order="free") for job in instance.jobs])


def _is_graph(header: _Line, lines: list[_Line]) -> bool:
    """Whether it has a line for each of the operations and arcs that its first line counts. No other format has."""
    if len(header.values) != 3 or len(lines) != header.values[0] + header.values[1]:
        return False
    may_be_taillard = header.values[0] == header.values[1] and all(
        len(each.values) == header.values[1] for each in lines
    )
    return bool(lines) and not may_be_taillard and (header.values[1] > 0 or len(lines[0].values) % 2 == 1)


def _assembly(header: _Line, lines: list[_Line]) -> Instance:
    with located(f"line {header.number}"):
        count = _count(header.values[0], "the number of operations", 1, limits.MOST_OPERATIONS)
        arcs = _count(header.values[1], "the number of arcs", 0)
        names = machine_names(_count(header.values[2], "the number of machines", 1, limits.MOST_MACHINES))
    following: dict[int, int] = {}
    for line in lines[:arcs]:
        with located(f"read as YFJS, line {line.number}"):
            if len(line.values) != 2:
                raise InputError(f"expected the two operations of an arc, but found {len(line.values)} numbers")
            before, after = (_count(value, "an operation's number", 0, count - 1) for value in line.values)
            if following.setdefault(before, after) != after:
                fork = f"operation {before} leads to both {following[before]} and {after}"
                raise InputError(f"{fork}, but a workpiece cannot be split: the graph may have joins only")
    operations = []
    for line in lines[arcs:]:
        with located(f"read as YFJS, line {line.number}"):
            options = _count(line.values[0], "the number of machines", 1)
            if len(line.values) != 1 + 2 * options:
                raise InputError(f"expected {options} pairs of machine and time, not {len(line.values) - 1} numbers")
            operations.append(_operation(list(zip(line.values[1::2], line.values[2::2], strict=True)), names, 0))
    return Instance(jobs_of_trees(operations, following), names)


def _with_travel(lines: list[_Line], matrix: list[_Line], machines: int) -> Instance:
    instance = _instance(lines, map(_alternatives, lines), machines, 1)
    return instance._replace(floor=_travel_times(matrix, instance.machines))


def _travel_times(matrix: list[_Line], machines: list[str]) -> MatrixFloor:
    stations = ["LOAD", *machines]
    rows = [[0.0 if to == at else time for to, time in enumerate(line.values)] for at, line in enumerate(matrix)]
    with located(f"lines {matrix[0].number} to {matrix[-1].number}"):
        floor = MatrixFloor(stations, rows)
    for at, line in enumerate(matrix):
        if line.values[at]:
            warn(
                f"line {line.number}: the time from {stations[at]} to itself is {line.values[at]:g}, and is taken as 0"
            )
    return floor


def with_bare_matrix(instance: Instance, floor: Floor | FilePath | None) -> Instance | None:
    """The instance as a .dat file would have it, if `floor` is a file of travel times without names."""
    if not isinstance(floor, str | os.PathLike) or not os.path.isfile(floor):
        return None
    try:
        with catch_warnings(action="ignore"):
            text = decode(read_bytes(floor), floor)
        matrix = _lines(text)[0]
    except InputError:
        return None
    if len(matrix) != len(matrix[0].values) or len(matrix) != sum(bool(line.strip()) for line in text.split("\n")):
        return None
    with in_file(floor):
        if len(matrix) != len(instance.machines) + 1:
            needs = f"needs {len(instance.machines) + 1} rows, for LOAD and then each machine"
            raise InputError(f"a matrix without names {needs}, but this has {len(matrix)}")
        return instance._replace(floor=_travel_times(matrix, instance.machines))


def _instance(lines: list[_Line], parsed: Iterator[_Routing], machines: int, usual_first: int) -> Instance:
    """Machines count from 0 if one is numbered 0, from 1 if one has the last number, and else as is usual."""
    routings, operations = [], 0
    for line in lines:
        with located(f"line {line.number}"):
            routings.append(next(parsed))
        operations += len(routings[-1])
        limits.at_most(operations, limits.MOST_OPERATIONS, "operations")
    used = [machine for routing in routings for step in routing for machine, _ in step]
    zeros, lasts = used.count(0), used.count(machines)
    first = usual_first
    if zeros != lasts:
        first = 1 if lasts > zeros else 0
    names = machine_names(machines)
    jobs = []
    for number, (line, routing) in enumerate(zip(lines, routings, strict=True), 1):
        steps = []
        for step, pairs in enumerate(routing, 1):
            with located(f"line {line.number}: job J{number}, step {step}"):
                steps.append(_operation(pairs, names, first))
        with located(f"line {line.number}"):
            jobs.append(Job(f"J{number}", steps))
    return Instance(jobs, names)


def _operation(pairs: list[tuple[float, float]], names: list[str], first: int) -> Operation:
    options: dict[str, float] = {}
    for machine, time in pairs:
        if not (machine.is_integer() and first <= machine < first + len(names)):
            raise InputError(f"unknown machine {machine:g}; they are numbered {first} to {first + len(names) - 1}")
        name = names[int(machine) - first]
        if name in options and options[name] != time:
            raise InputError(f"machine {machine:g} is listed twice, with different times")
        options[name] = time
    return Operation(options)
