"""Lower bounds on the makespan that know nothing of set-ups and closed time, and so hold with and without them."""

import heapq
import math

import numpy as np

from optimizers.model.paths import Paths, shortest_times
from optimizers.model.problem import Floats, Problem
from optimizers.model.time_grid import exact_scale, round_up

MOST_MACHINE_SETS = 24
MOST_SPEED_CLASSES = 4


def plain_makespan(paths: Paths) -> float:
    problem, heads, tails = paths.problem, paths.heads(), paths.tails()
    through = paths.least(heads + problem.option_time + tails)
    if not paths.counted.any():  # only moves to the unload station are left, and they do not count
        return 0.0
    jobs = through[paths.counted].max()
    fleet = _dedicated_fleet(problem, paths, tails) if problem.dedicated else _pooled_fleet(problem, paths, tails)
    machines = max(_single_machines(problem, heads, tails), _machine_sets(problem, paths, heads, tails))
    bound = float(max(jobs, fleet, machines))
    scale = exact_scale(problem if problem.assembly else problem.plain)
    return round_up(bound, scale) if scale else bound


def _single_machines(problem: Problem, heads: Floats, tails: Floats) -> float:
    queues, times = forced_queues(problem, heads), problem.option_time
    ends = (interrupted_ends(heads[each], times[each], tails[each]) + tails[each] for each in queues)
    return max((float(each.max()) for each in ends), default=0.0)


def forced_queues(problem: Problem, heads: Floats) -> list[np.ndarray]:
    """For each machine, the options of the operations that have no other, in the order of their heads."""
    forced = problem.first_option[:-1][(np.diff(problem.first_option) == 1) & problem.on_machine]
    forced = forced[np.lexsort((heads[forced], problem.option_station[forced]))]
    return np.split(forced, np.flatnonzero(np.diff(problem.option_station[forced])) + 1) if len(forced) else []


def interrupted_ends(heads: Floats, times: Floats, tails: Floats) -> Floats:
    """Jackson's optimum of one machine that may interrupt its work: the longest tail goes first. `heads` is sorted."""
    waiting: list[tuple[float, float, int]] = []
    now, ends = 0.0, np.zeros(len(heads))
    arrivals = zip(heads.tolist(), (-tails).tolist(), times.tolist(), strict=True)
    for index, (head, urgency, time) in enumerate([*arrivals, (math.inf, 0.0, 0.0)]):
        while waiting and now < head:
            minus_tail, left, first = heapq.heappop(waiting)
            if now + left > head:
                heapq.heappush(waiting, (minus_tail, now + left - head, first))
                break
            now = ends[first] = now + left
        now = head
        heapq.heappush(waiting, (urgency, time, index))
    return ends


def machine_sets(problem: Problem) -> list[np.ndarray]:
    """All machines, and the commonest sets of options, each as [station]: whether it belongs. None without options."""
    flexible = np.flatnonzero((np.diff(problem.first_option) > 1) & problem.on_machine)
    if not len(flexible):
        return []
    stations = np.arange(len(problem.machine_free))
    # Two sets with one fingerprint cost a candidate, not correctness.
    weights = np.random.default_rng(0).integers(2**40, size=len(stations))
    fingerprints = np.add.reduceat(weights[problem.option_station], problem.first_option[:-1])[flexible]
    _, examples, counts = np.unique(fingerprints, return_index=True, return_counts=True)
    sets = [stations < problem.machines]
    for operation in flexible[examples[np.argsort(-counts)[:MOST_MACHINE_SETS]]]:
        options = slice(*problem.first_option[operation : operation + 2])
        sets.append(np.isin(stations, problem.option_station[options]))
    return sets


def _machine_sets(problem: Problem, paths: Paths, heads: Floats, tails: Floats) -> float:
    """Each set of machines shares the operations that can go nowhere else."""
    shortest = paths.least(problem.option_time)
    margins = [(each, paths.least(each)) for each in (heads, tails)]
    bound = 0.0
    for members in machine_sets(problem):
        confined = paths.least(members[problem.option_station].astype(float) * paths.on_machine) > 0
        chosen = confined[paths.operation]
        used = np.arange(1, min(members.sum(), confined.sum()) + 1)
        total = np.full(len(used), shortest[confined].sum())
        for by_option, by_operation in margins:
            # Each machine in use has a first and a last operation of its own.
            by_machine = np.full(len(members), np.inf)
            np.minimum.at(by_machine, problem.option_station[chosen], by_option[chosen])
            total += np.maximum(*(np.sort(each)[: len(used)].cumsum() for each in (by_machine, by_operation[confined])))
        bound = max(bound, (total / used).min())
    return bound


def _dedicated_fleet(problem: Problem, paths: Paths, tails: Floats) -> float:
    """Each job takes an AMR for its work, its moves and one empty drive.

    That is the drive to fetch it from the unload station. With joins, where AMRs get free at many places, it is the
    drive from the job's end to the nearest job that waits.
    """
    if not paths.counted[problem.first_operation[:-1]].all():
        return 0.0  # A job that has only a move left, which does not count, may be fetched after the makespan.
    unload = problem.option_station[-1]
    closes = np.isin(paths.operation, problem.first_operation[1:] - 1)
    has_joins = bool((problem.option_station[closes] != unload).any())
    last_machines = _last_machines(problem, paths)
    places, place_of = np.unique(problem.job_place, return_inverse=True)
    ready = np.full(len(places), np.inf)
    np.minimum.at(ready, place_of, problem.job_free)

    spare, slowness = np.zeros(len(problem.kind)), np.ones(len(problem.kind))
    classes = []
    for amrs, empty, loaded in _speed_classes(problem):
        # An AMR comes to its first job from where it starts, and its last delivery may not count.
        begins = np.maximum(ready, problem.amr_free[amrs, None] + empty[problem.amr_place[amrs, None], places])
        # A job at a place that cannot be reached again is its AMR's first, so any finite time will do.
        if has_joins:
            nearest = empty[:, np.unique(problem.job_place[problem.job_amr < 0])].min(axis=1, initial=np.inf)
            back = np.nan_to_num(nearest, posinf=0.0)[problem.option_station] * closes
            classes.append((amrs, paths.lengths(loaded, problem.option_time + back)))
            spare[amrs] = (back - tails)[closes].max() - begins.min(axis=1)
        else:
            fetch = np.nan_to_num(empty[unload, places], posinf=0.0)
            classes.append((amrs, paths.lengths(loaded, problem.option_time) + fetch[place_of]))
            spare[amrs] = (fetch - begins).max(axis=1)
        if not problem.ends_at_unload:
            spare[amrs] += loaded[last_machines, unload].max()
    costs = np.min([each for _, each in classes], axis=0)
    for amrs, each in classes:
        slowness[amrs] = _least_ratio(each, costs)
    # When each AMR could at best be done with one job, two jobs, ...: as many of these as there are jobs must be met.
    done = np.concatenate([(np.sort(each).cumsum() - spare[amrs, None]).ravel() for amrs, each in classes])
    counted = float(np.partition(done, len(costs) - 1)[len(costs) - 1])
    return max(counted, _shared(costs.sum(), spare, slowness), _whole_jobs(costs, len(spare)) - float(spare.max()))


def _last_machines(problem: Problem, paths: Paths) -> np.ndarray:
    """Those from which products can leave for the unload station."""
    assembly, exits = problem.assembly, problem.first_operation[1:] - 1
    last = exits - 1
    if assembly is not None:
        last = assembly.before[np.repeat(~problem.on_machine & (assembly.join < 0), np.diff(assembly.first_before))]
    return problem.option_station[np.isin(paths.operation, last)]


def _whole_jobs(costs: Floats, amrs: int) -> float:
    """Jobs cannot be split: of the n longest, the busiest AMRs get more than their share."""
    total = np.concatenate([[0.0], np.sort(costs)[::-1].cumsum()])
    count = np.arange(1, len(costs) + 1)
    rounds, busiest = (count - 1) // amrs + 1, (count - 1) % amrs + 1
    return float(((total[count] - total[count - rounds * busiest]) / busiest).max())


def _pooled_fleet(problem: Problem, paths: Paths, tails: Floats) -> float:
    """The loaded moves, and the empty ones that undo the jobs' drift away from where most of them start."""
    empty, loaded = problem.empty.min(axis=0), problem.loaded.min(axis=0)
    home = np.where(np.arange(len(empty)) == np.bincount(problem.job_place).argmax(), 0.0, np.inf)
    away = shortest_times(home, empty.T)
    rest = np.full(len(empty), np.inf)  # what is still to do after a delivery to each station
    np.minimum.at(rest, problem.option_station, problem.option_time + tails)
    slowness = np.ones(len(problem.kind))
    for amrs, slow_empty, slow_loaded in _speed_classes(problem):
        slowness[amrs] = min(_least_ratio(slow_empty, empty), _least_ratio(slow_loaded, loaded))

    bound = 0.0
    closes = np.isin(paths.operation, problem.first_operation[1:] - 1)
    for drift in (np.zeros(len(empty)), away):
        if not np.isfinite(drift).all():
            continue
        # An empty move lowers `drift` by no more than its time, and only an AMR's last place keeps any.
        ending = drift[problem.option_station]
        if paths.free:  # One that has no way out may end at any of its machines.
            job = problem.job[paths.operation]
            lowest = np.minimum.reduceat(paths.least(ending), problem.first_operation[:-1])
            ending = np.where(paths.free.is_free[job] & paths.on_machine, lowest[job], ending)
        work = paths.lengths(loaded, np.where(closes, ending, 0.0)) - drift[problem.job_place]
        kept = (slowness[:, None] * drift - rest).max(axis=1)
        bound = max(bound, _shared(work.sum(), kept - slowness * drift[problem.amr_place] - problem.amr_free, slowness))
    return bound


def _speed_classes(problem: Problem) -> list[tuple[np.ndarray, Floats, Floats]]:
    """The AMRs of a few groups of kinds, each with its best empty and loaded times."""
    groups = np.array_split(np.arange(len(problem.empty)), min(len(problem.empty), MOST_SPEED_CLASSES))
    return [(np.isin(problem.kind, each), problem.empty[each].min(0), problem.loaded[each].min(0)) for each in groups]


def _least_ratio(slow: Floats, fast: Floats) -> float:
    known = (fast > 0) & np.isfinite(fast)
    return float((slow[known] / fast[known]).min()) if known.any() else 1.0


def _shared(work: float, spare: Floats, slowness: Floats) -> float:
    """The least makespan at which AMRs, each unused or doing (makespan + spare) / slowness, get the work done."""
    if work <= 1e-9:
        return 0.0
    best_first = np.argsort(-spare)
    rates = 1 / slowness[best_first]
    return float(((work - (spare[best_first] * rates).cumsum()) / rates.cumsum()).min())
