"""Beam search over the order in which whole jobs enter a dedicated shop.

A partial plan is judged by the time that its AMRs have lost, and by an outlook on what they will lose: at machines
with much work left, and at the end, where they should all finish together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.heuristics.kernels.insertion import Bench, Partials, insert, keep, lay_out, new_partials
from optimizers.heuristics.kernels.random_state import Dice, below
from optimizers.heuristics.kernels.shortlist import (
    Longs,
    Shortlist,
    clear,
    enlist,
    new_shortlist,
    rank,
    scramble,
    threshold,
)
from optimizers.model.compiler import inline, kernel, part
from optimizers.model.problem import Floats, Ints, Plan, Problem


class Style(NamedTuple):
    """The weights of a beam search. No one setting suits all shops, so the GA breeds them."""

    caution: float  # how much worse it is to push another job back than to wait
    crowding: float  # the weight of the work left on busy machines
    balance: float  # the weight of AMRs that will not finish together
    reach: float  # how much of that one job can mend, in standard deviations of the jobs' lengths
    bottleneck: float  # the weight of a machine that will finish after the fleet


class Jobs(NamedTuple):
    length: Floats  # [job]: an AMR's round trip if nothing is in the way
    load: Floats  # [job, machine]
    key: Longs  # [job]: random; their sum tells sets of jobs apart
    on_board: Ints  # the jobs that are on their AMRs already, and so come first


class Beam(NamedTuple):
    """Levels alternate between the two halves of the rows of `partials`, `placed` and `lost`."""

    width: int
    samples: int  # the most jobs to try on one partial plan
    tries: int  # the most ways to try one job
    partials: Partials
    placed: NDArray[np.bool_]  # [row, job]
    lost: Floats  # [row]
    parent: Ints  # [level, slot], as are the next two
    job: Ints
    overruled: Longs
    best: Shortlist
    waiting: Ints  # the jobs not placed in the plan on the bench
    load_left: Floats  # [machine]
    ways: Longs


def new_beam(problem: Problem, width: int, samples: int, tries: int) -> Beam:
    jobs = len(problem.job_free)
    return Beam(
        width,
        samples,
        tries,
        new_partials(problem, 2 * width),
        np.zeros((2 * width, jobs), np.bool_),
        np.zeros(2 * width),
        *(np.zeros((jobs, width), np.int32), np.zeros((jobs, width), np.int32), np.zeros((jobs, width), np.int64)),
        new_shortlist(width),
        *(np.zeros(jobs, np.int32), np.zeros(problem.machines), np.zeros(tries, np.int64)),
    )


@inline
def _best_way(problem: Problem, bench: Bench, ways: Longs, job: int, caution: float, budget: float) -> int:
    """Branch and bound on a job's conflicts. Returns which to overrule, or -1 if the job cannot meet the budget."""
    ways[0], count, tried, best = 0, 1, 0, -1
    while tried < count:
        overruled = ways[tried]
        tried += 1
        cost, conflicts = insert(problem, bench, job, overruled, caution, budget)
        if cost < budget:
            best, budget = overruled, cost - 1e-9
        for conflict in range(conflicts):
            if count < len(ways) and overruled >> conflict == 0 and bench.other_cost[conflict] < budget:
                ways[count] = overruled | 1 << conflict
                count += 1
    return best


@inline
def _outlook(bench: Bench, style: Style, work: float, left: int, spread: float, longest: float) -> tuple[float, float]:
    """When the fleet will finish after `left` more jobs of `work` in all, and what it loses by not doing so as one."""
    amrs, total, first = len(bench.amr_time), 0.0, np.inf
    for time in bench.amr_time:
        total, first = total + time, min(first, time)
    finish, trip, misfit = (total + work) / amrs, work / max(left, 1), 0.0
    # Each AMR gets the trips that fit before the finish, and those with the most room get one more.
    room, unshared = bench.delay, left
    for amr in range(amrs):
        trips = max(0, int((finish - bench.amr_time[amr]) / trip)) if trip > 0 else 0
        room[amr], unshared = finish - bench.amr_time[amr] - trips * trip, unshared - trips
    for _ in range(min(unshared, amrs)):
        roomiest = 0
        for amr in range(amrs):
            if room[amr] > room[roomiest]:
                roomiest = amr
        room[roomiest] -= trip
    for amr in range(amrs):
        trips_ahead = (finish - bench.amr_time[amr] - room[amr]) / trip if trip > 0 else 0.0
        misfit += max(0.0, abs(room[amr]) - trips_ahead * style.reach * spread) ** 2
    return finish, style.balance * np.sqrt(amrs * misfit) + amrs * max(0.0, first + longest - finish) * (left > 0)


@part
def _branch(problem: Problem, jobs: Jobs, style: Style, beam: Beam, bench: Bench, dice: Dice, at: Ints) -> None:
    """Offer the children of the plan on the bench to the next level. `at` is its level, its slot and its row."""
    level, slot, row = at[0], at[1], at[2]
    amrs, left, work, squares, key, longest, second = len(problem.amr_free), 0, 0.0, 0.0, 0, 0.0, 0.0
    for machine in range(problem.machines):
        beam.load_left[machine] = 0
    done = 1e-9
    for job in range(len(jobs.length)):
        length = jobs.length[job]
        if beam.placed[row, job]:
            done += length
            continue
        beam.waiting[left] = job
        left, work, squares, key = left + 1, work + length, squares + length**2, key + jobs.key[job]
        longest, second = max(longest, length), max(second, min(longest, length))
        for machine in range(problem.machines):
            beam.load_left[machine] += jobs.load[job, machine]
    stretch = 1 + min(beam.lost[row] / done, 1.0)

    for sample in range(1 if level < len(jobs.on_board) else min(left, beam.samples)):
        pick = sample + below(dice, left - sample)
        job = jobs.on_board[level] if level < len(jobs.on_board) else beam.waiting[pick]
        beam.waiting[pick] = beam.waiting[sample]
        length, crowding = jobs.length[job], 0.0
        for machine in range(problem.machines):
            crowding += (beam.load_left[machine] - jobs.load[job, machine]) ** 2
        rest = work - length if left > 1 else 0.0
        score = beam.lost[row] + style.crowding * amrs * crowding / max(rest, 1e-3)
        overruled = _best_way(problem, bench, beam.ways, job, style.caution, threshold(beam.best) - score)
        if overruled < 0:
            continue
        score += insert(problem, bench, job, overruled, style.caution, np.inf)[0]
        others = max(left - 1, 1)
        spread = np.sqrt(max(0.0, (squares - length**2) / others - (rest / others) ** 2))
        finish, loss = _outlook(
            bench, style, rest * stretch, left - 1, spread, second if length == longest else longest
        )
        last = finish
        for machine in range(problem.machines):
            last = max(last, bench.machine_time[machine] + beam.load_left[machine] - jobs.load[job, machine])
        score += loss + style.bottleneck * amrs * (last - finish)

        # The same jobs with the AMRs free at the same times are, as good as always, the same plan in another order.
        signature = key - jobs.key[job]
        for time in bench.amr_time:
            signature += scramble(0, time)
        child = enlist(beam.best, score, signature)
        if child >= 0:
            beam.parent[level, child], beam.job[level, child], beam.overruled[level, child] = slot, job, overruled


@inline
def _carrier(problem: Problem, jobs: Jobs, level: int) -> int:
    return int(problem.job_amr[jobs.on_board[level]]) if level < len(jobs.on_board) else -1


@kernel
def beam_search(
    problem: Problem, jobs: Jobs, style: Style, beam: Beam, bench: Bench, dice: Dice, halt: Ints, at: Ints
) -> int:
    """Returns the number of whole plans found, 0 if halted. `beam.best` then lists their slots, the best first."""
    width, count = beam.width, 1
    ranking = beam.parent[0]  # of no other use, since all of the first level have one parent
    for level in range(len(jobs.length)):
        rows, next_rows, carrier = level % 2 * width, (level + 1) % 2 * width, _carrier(problem, jobs, level)
        clear(beam.best)
        for slot in range(count):
            if halt[0]:
                return 0
            at[0], at[1], at[2] = level, ranking[slot], rows + ranking[slot]
            lay_out(problem, beam.partials, at[2], bench, carrier)
            _branch(problem, jobs, style, beam, bench, dice, at)
        count = rank(beam.best)
        for index in range(count):
            slot = ranking[index] = beam.best.heap[index]
            row = rows + (beam.parent[level, slot] if level else 0)
            job, child = int(beam.job[level, slot]), next_rows + slot
            lay_out(problem, beam.partials, row, bench, carrier)
            cost, _ = insert(problem, bench, job, beam.overruled[level, slot], style.caution, np.inf)
            keep(problem, bench, job, beam.partials, child)
            beam.lost[child] = beam.lost[row] + cost
            for other in range(len(jobs.length)):
                beam.placed[child, other] = beam.placed[row, other] or other == job
    return count


@kernel
def trace(
    problem: Problem, jobs: Jobs, style: Style, beam: Beam, bench: Bench, place: int, fresh: Partials, plan: Plan
) -> None:
    """Write out a plan of a finished search, by making its insertions again on a `fresh` partial plan."""
    levels, slot, position = len(jobs.length), beam.best.heap[place], 0
    for level in range(levels - 1, -1, -1):
        beam.waiting[level] = slot
        slot = beam.parent[level, slot]
    for level in range(levels + 1):
        lay_out(problem, fresh, 0, bench, _carrier(problem, jobs, level))
        for index in range(bench.span[0 if level < levels else 1]):
            operation = bench.operation_of[bench.option[index]]
            plan.order[position], plan.order[position + 1] = 2 * operation, 2 * operation + 1
            plan.option[operation], plan.amr[operation] = bench.option[index], bench.amr[index]
            position += 2
        if level < levels:
            job = int(beam.job[level, beam.waiting[level]])
            insert(problem, bench, job, beam.overruled[level, beam.waiting[level]], style.caution, np.inf)
            keep(problem, bench, job, fresh, 0)
