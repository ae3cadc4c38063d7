"""What a change would add to the machines' load. That is known long before its times, and rules out most changes."""

from typing import NamedTuple

from optimizers.heuristics.general.kernels.draft import Draft
from optimizers.heuristics.general.kernels.task_list import neighbour
from optimizers.model.compiler import inline
from optimizers.model.general_placing import setup_time
from optimizers.model.problem import Floats, Ints


class Loads(NamedTuple):
    """The fields of `Orders` that `setup_time` reads, and the options' times."""

    family: Ints
    change_row: Ints
    change_column: Ints
    changeovers: Floats
    own_setup: Floats
    first_setup: Floats
    option_time: Floats


@inline
def option_beside(draft: Draft, position: int, station: int, step: int) -> int:
    """That of a machine's next operation from a position on, forwards or backwards, or -1."""
    at = neighbour(draft.work, position, station, step, 1)
    return -1 if at == position else int(draft.option[draft.work.tasks[at] >> 1])


@inline
def detour(loads: Loads, near: int, far: int, behind: int, ahead: int, step: int) -> float:
    """The set-ups that a run of options from `near` to `far` adds between two others, all seen in direction `step`."""
    first, last, before, after = (near, far, behind, ahead) if step > 0 else (far, near, ahead, behind)
    time = setup_time(loads, before, first)  # type: ignore[arg-type]
    if after >= 0:
        time += setup_time(loads, last, after) - setup_time(loads, before, after)  # type: ignore[arg-type]
    return time


@inline
def added_in_place(draft: Draft, loads: Loads, position: int, option: int) -> float:
    """By an option between its machine's operations on both sides of a position."""
    station = draft.option_station[option]
    before, after = option_beside(draft, position, station, -1), option_beside(draft, position, station, 1)
    return float(loads.option_time[option] + detour(loads, option, option, before, after, 1))
