"""Beam search over the order in which whole jobs enter a dedicated shop.

A partial plan is judged by the time that its AMRs have lost, and by an outlook on what they will lose: at machines
with much work left, and at the end, where they should all finish together.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from optimizers.heuristics.kernels import insertion, shortlist
from optimizers.heuristics.kernels.insertion import Partials, Workspace
from optimizers.heuristics.kernels.random_state import RandomState, below
from optimizers.heuristics.kernels.shortlist import Longs, Shortlist
from optimizers.model.compiler import inline, kernel, subkernel
from optimizers.model.decoder import list_operation
from optimizers.model.problem import Floats, Ints, Plan, Problem


class BeamWeights(NamedTuple):
    """The weights of a beam search. No one setting suits all shops, so the GA breeds them."""

    caution: float  # how much worse it is to push another job back than to wait
    crowding: float  # the weight of the work left on busy machines
    balance: float  # the weight of AMRs that will not finish together
    reach: float  # how much of that one job can mend, in standard deviations of the jobs' lengths
    bottleneck: float  # the weight of a machine that will finish after the fleet


class JobEstimates(NamedTuple):
    length: Floats  # [job]: an AMR's round trip if nothing is in the way
    load: Floats  # [job, machine]
    key: Longs  # [job]: random; their sum tells sets of jobs apart
    on_board: Ints  # the jobs that are on their AMRs already, and so come first


class Beam(NamedTuple):
    """Levels alternate between the two halves of the rows of `partials`, `placed` and `lost`."""

    jobs: JobEstimates
    weights: BeamWeights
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
    waiting: Ints  # the jobs not placed in the plan in the workspace
    load_left: Floats  # [machine]
    ways: Longs


def new_beam(problem: Problem, jobs: JobEstimates, weights: BeamWeights, width: int, samples: int, tries: int) -> Beam:
    levels = len(problem.job_free)
    return Beam(
        jobs,
        weights,
        width,
        samples,
        tries,
        partials=insertion.new_partials(problem, 2 * width),
        placed=np.zeros((2 * width, levels), np.bool_),
        lost=np.zeros(2 * width),
        parent=np.zeros((levels, width), np.int32),
        job=np.zeros((levels, width), np.int32),
        overruled=np.zeros((levels, width), np.int64),
        best=shortlist.new_shortlist(width),
        waiting=np.zeros(levels, np.int32),
        load_left=np.zeros(problem.machines),
        ways=np.zeros(tries, np.int64),
    )


@inline
def _best_way(problem: Problem, space: Workspace, ways: Longs, job: int, caution: float, budget: float) -> int:
    """Branch and bound on a job's conflicts. Returns which to overrule, or -1 if the job cannot meet the budget."""
    ways[0] = 0  # the first way overrules nothing
    count, tried, best = 1, 0, -1
    while tried < count:
        overruled = ways[tried]
        tried += 1
        cost, conflicts = insertion.insert(problem, space, job, overruled, caution, budget)
        if cost < budget:
            best, budget = overruled, cost - 1e-9
        for conflict in range(conflicts):
            if count < len(ways) and overruled >> conflict == 0 and space.other_cost[conflict] < budget:
                ways[count] = overruled | 1 << conflict
                count += 1
    return best


@inline
def _outlook(
    space: Workspace, weights: BeamWeights, work: float, left: int, spread: float, longest: float
) -> tuple[float, float]:
    """When the fleet will finish after `left` more jobs of `work` in all, and what it loses by not doing so as one."""
    amrs, total, first = len(space.amr_time), 0.0, np.inf
    for time in space.amr_time:
        total, first = total + time, min(first, time)
    finish, length_each, misfit = (total + work) / amrs, work / max(left, 1), 0.0
    # Each AMR gets the jobs that fit before the finish, and those with the most room get one more.
    room, unshared = space.delay, left
    for amr in range(amrs):
        fitting = max(0, int((finish - space.amr_time[amr]) / length_each)) if length_each > 0 else 0
        room[amr], unshared = finish - space.amr_time[amr] - fitting * length_each, unshared - fitting
    for _ in range(min(unshared, amrs)):
        roomiest = 0
        for amr in range(amrs):
            if room[amr] > room[roomiest]:
                roomiest = amr
        room[roomiest] -= length_each
    for amr in range(amrs):
        jobs_ahead = (finish - space.amr_time[amr] - room[amr]) / length_each if length_each > 0 else 0.0
        misfit += max(0.0, abs(room[amr]) - jobs_ahead * weights.reach * spread) ** 2
    overhang = max(0.0, first + longest - finish) if left > 0 else 0.0  # of the longest job, were it to begin next
    return finish, weights.balance * np.sqrt(amrs * misfit) + amrs * overhang


@subkernel
def _branch(problem: Problem, beam: Beam, space: Workspace, rng: RandomState, level: int, slot: int, row: int) -> None:
    """Offer the children of the plan in the workspace, which has this level, slot and row, to the next level."""
    jobs, weights = beam.jobs, beam.weights
    amrs, left, key = len(problem.amr_free), 0, 0
    work = squares = longest = second = 0.0  # of the lengths of the jobs that are left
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
        pick = sample + below(rng, left - sample)
        job = jobs.on_board[level] if level < len(jobs.on_board) else beam.waiting[pick]
        beam.waiting[pick] = beam.waiting[sample]
        length, crowding = jobs.length[job], 0.0
        for machine in range(problem.machines):
            crowding += (beam.load_left[machine] - jobs.load[job, machine]) ** 2
        rest = work - length if left > 1 else 0.0
        score = beam.lost[row] + weights.crowding * amrs * crowding / max(rest, 1e-3)
        overruled = _best_way(problem, space, beam.ways, job, weights.caution, shortlist.threshold(beam.best) - score)
        if overruled < 0:
            continue
        score += insertion.insert(problem, space, job, overruled, weights.caution, np.inf)[0]
        others = max(left - 1, 1)
        spread = np.sqrt(max(0.0, (squares - length**2) / others - (rest / others) ** 2))
        longest_other = second if length == longest else longest
        finish, loss = _outlook(space, weights, rest * stretch, left - 1, spread, longest_other)
        last = finish
        for machine in range(problem.machines):
            last = max(last, space.machine_time[machine] + beam.load_left[machine] - jobs.load[job, machine])
        score += loss + weights.bottleneck * amrs * (last - finish)

        # The same jobs with the AMRs free at the same times are, as good as always, the same plan in another order.
        signature = key - jobs.key[job]
        for time in space.amr_time:
            signature += shortlist.hash_time(time)
        child = shortlist.enlist(beam.best, score, signature)
        if child >= 0:
            beam.parent[level, child], beam.job[level, child], beam.overruled[level, child] = slot, job, overruled


@inline
def _carrier(problem: Problem, jobs: JobEstimates, level: int) -> int:
    return int(problem.job_amr[jobs.on_board[level]]) if level < len(jobs.on_board) else -1


@kernel
def beam_search(problem: Problem, beam: Beam, space: Workspace, rng: RandomState, halt: Ints) -> int:
    """Returns the number of whole plans found, 0 if halted. `beam.best` then lists their slots, the best first."""
    jobs, width, count = beam.jobs, beam.width, 1
    ranking = beam.parent[0]  # of no other use, since all of the first level have one parent
    for level in range(len(jobs.length)):
        rows, next_rows, carrier = level % 2 * width, (level + 1) % 2 * width, _carrier(problem, jobs, level)
        shortlist.clear(beam.best)
        for slot in range(count):
            if halt[0]:
                return 0
            insertion.load_partial(problem, beam.partials, rows + ranking[slot], space, carrier)
            _branch(problem, beam, space, rng, level, ranking[slot], rows + ranking[slot])
        count = shortlist.rank(beam.best)
        for index in range(count):
            slot = ranking[index] = beam.best.heap[index]
            row = rows + (beam.parent[level, slot] if level else 0)
            job, child = int(beam.job[level, slot]), next_rows + slot
            insertion.load_partial(problem, beam.partials, row, space, carrier)
            cost, _ = insertion.insert(problem, space, job, beam.overruled[level, slot], beam.weights.caution, np.inf)
            insertion.store_partial(problem, space, job, beam.partials, child)
            beam.lost[child] = beam.lost[row] + cost
            for other in range(len(jobs.length)):
                beam.placed[child, other] = beam.placed[row, other] or other == job
    return count


@kernel
def trace(problem: Problem, beam: Beam, space: Workspace, place: int, fresh: Partials, plan: Plan) -> None:
    """Write out a plan of a finished search, by making its insertions again on a `fresh` partial plan."""
    levels, slot, listed = len(beam.waiting), beam.best.heap[place], 0
    for level in range(levels - 1, -1, -1):
        beam.waiting[level] = slot
        slot = beam.parent[level, slot]
    for level in range(levels + 1):
        insertion.load_partial(problem, fresh, 0, space, _carrier(problem, beam.jobs, level))
        for index in range(space.span[0 if level < levels else 1]):
            operation = space.operation_of[space.option[index]]
            list_operation(plan, listed, operation, space.amr[index])
            plan.option[operation] = space.option[index]
            listed += 1
        if level < levels:
            slot = beam.waiting[level]
            job = int(beam.job[level, slot])
            insertion.insert(problem, space, job, beam.overruled[level, slot], beam.weights.caution, np.inf)
            insertion.store_partial(problem, space, job, fresh, 0)
