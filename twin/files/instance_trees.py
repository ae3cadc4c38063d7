"""From trees of operations, as benchmark files of assembly have them, to jobs and their parts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from lineless_base import InputError
from twin.domain import Job, Operation
from twin.domain.precedence import circle_words, cycle_in


def jobs_of_trees(operations: Sequence[Operation], following: Mapping[int, int]) -> list[Job]:
    """`following` has the operation that comes after each, by their indexes.

    At a join, the job goes on from the operation with the lowest index. The other branches are its parts.
    """
    before: dict[int, list[int]] = {index: [] for index in range(len(operations))}
    for index in sorted(following):
        before[following[index]].append(index)
    cycle = cycle_in(before)
    if cycle:
        raise InputError(f"the operations form a cycle: {circle_words(list(map(str, cycle)), 'comes after')}")
    jobs = []
    for number, end in enumerate((index for index in before if index not in following), 1):
        ends = [(f"J{number}", end)]
        for name, last in ends:  # It grows by each part that is found.
            chain = [last]
            while before[chain[-1]]:
                chain.append(before[chain[-1]][0])
            steps = []
            for index in reversed(chain):
                parts = {f"J{number}/part{count}": each for count, each in enumerate(before[index][1:], len(ends))}
                ends += parts.items()
                steps.append(replace(operations[index], name=f"op{index}", needs=tuple(parts)))
            jobs.append(Job(name, steps))
    return jobs
