"""What each job asks of the fleet and the machines, as estimates that guide the construction of plans."""

import numpy as np

from optimizers.heuristics.kernels.beam import JobEstimates
from optimizers.model.problem import Floats, Problem, floats, ints


def least_times(problem: Problem) -> Floats:
    """For each operation, the least that its move and its processing can take together."""
    fastest = problem.loaded.min(axis=0).tolist()
    stations, times = problem.option_station.tolist(), problem.option_time.tolist()
    first_option, first_operation = problem.first_option.tolist(), problem.first_operation.tolist()
    least = []
    for job, place in enumerate(problem.job_place.tolist()):
        origins = [place]
        for operation in range(first_operation[job], first_operation[job + 1]):
            options = range(first_option[operation], first_option[operation + 1])
            least.append(min(fastest[origin][stations[o]] + times[o] for origin in origins for o in options))
            origins = stations[options.start : options.stop]
    return floats(least)


def work_left(problem: Problem, time: Floats) -> Floats:
    """[operation]: the sum of `time` from it to the end of its job and, for a part, on to the end of its product."""
    left, first = problem.work_left(time), problem.first_operation.tolist()
    if problem.assembly is not None:
        for job in reversed(range(len(problem.job_free))):
            join = problem.assembly.join[first[job + 1] - 1]
            left[first[job] : first[job + 1]] += left[join] if join >= 0 else 0.0
    return left


def machine_demand(problem: Problem) -> Floats:
    """[operation]: the load of its least loaded machine, as a share of the highest. Each option gets an equal part."""
    options = np.diff(problem.first_option)
    load = np.bincount(problem.option_station, problem.option_time / np.repeat(options, options))
    return floats(np.minimum.reduceat(load[problem.option_station], problem.first_option[:-1]) / (load.max() or 1.0))


def estimate_jobs(problem: Problem, least_time: Floats) -> JobEstimates:
    jobs, options = len(problem.job_free), np.diff(problem.first_option)
    way_back = problem.empty[:, problem.option_station[-1], problem.job_place].mean(axis=0)
    load = np.zeros((jobs, len(problem.machine_free)))
    shares = problem.option_time / np.repeat(options, options)
    np.add.at(load, (np.repeat(problem.job, options), problem.option_station), shares)
    return JobEstimates(
        length=floats(np.bincount(problem.job, least_time) + way_back),
        load=floats(load[:, : problem.machines]),
        key=np.random.default_rng(0).integers(2**62, size=jobs),
        on_board=ints(np.flatnonzero(problem.job_amr >= 0)),
    )
