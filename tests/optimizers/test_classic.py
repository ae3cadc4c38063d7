import random
from dataclasses import replace

import pytest

import lineless
from optimizers import solve
from optimizers.heuristics import classic
from optimizers.heuristics.deap_support import global_random
from optimizers.model.building import build_problem
from optimizers.model.translation import to_schedule

SHOP = lineless.load_shop("sample")  # J1: 5, 6, 3. J2: 8, 8, 3, 6. J3: 2, 3, 1.


@pytest.fixture(autouse=True)
def seeded():
    with global_random(random.Random(1)):
        yield


def job_order(coding, chromosome):
    jobs = coding.problem.job[coding.plan(chromosome).order[::2] // 2]
    return "".join(str(job + 1) for job in jobs)


def test_the_seeds_follow_their_rules():
    coding = classic.Coding(build_problem(lineless.load_shop("sample", amrs=3)))
    orders = [job_order(coding, classic.Chromosome(seed.keys, [0, 1, 2])) for seed in coding.seeds()]
    # Each job's last digit is its trip to the unload station.
    assert orders == ["3333111122222", "2211112223333", "3333111122222"]


def test_a_job_whose_amr_is_taken_is_deferred():
    coding = classic.Coding(build_problem(SHOP))
    chromosome = classic.Chromosome([float(key) for key in range(10)], [0, 0, 1])  # J1, J2, J3, J1, J2, J3 ...
    assert job_order(coding, chromosome) == "1313112332222"
    assert lineless.validate(SHOP, to_schedule(SHOP, coding.problem, coding.plan(chromosome))).valid


def test_deferred_jobs_still_work_side_by_side():
    shop = replace(SHOP, jobs=[replace(job, name=f"{job.name}-{copy}") for copy in range(2) for job in SHOP.jobs[:2]])
    coding = classic.Coding(build_problem(shop))
    chromosome = classic.Chromosome([0, 1, 4, 5, 2, 3, 6, 7, 12, 13, 8, 9, 14, 10], [0, 1, 0, 1])
    assert job_order(coding, chromosome) == "121211222" + "343433444"


def test_crossover_cuts_once():
    one, other = classic.Chromosome([1.0] * 10, [0] * 3), classic.Chromosome([2.0] * 10, [1] * 3)
    classic.cross(one, other)
    assert one.keys == sorted(one.keys)
    assert set(one.keys) == {1.0, 2.0}
    assert [a + b for a, b in zip(one.keys, other.keys, strict=True)] == [3.0] * 10
    assert (one.amrs[0], one.amrs[-1]) == (0, 1)


def changed_by(mutate):
    for _ in range(30):
        chromosome = classic.Chromosome([-float(gene) for gene in range(10)], [0, 0, 0])
        mutate(chromosome)
        yield {gene: -key for gene, key in enumerate(chromosome.keys) if key != -gene}


def test_the_three_mutations():
    coding = classic.Coding(build_problem(SHOP))
    assert {len(change) for change in changed_by(lambda each: classic.mutate_point(coding, each))} == {1}
    swaps = list(filter(None, changed_by(classic.mutate_swap)))
    assert {len(change) for change in swaps} == {2}
    inversions = list(filter(None, changed_by(classic.mutate_inversion)))
    assert max(map(len, inversions)) > 2
    assert all(len({gene + source for gene, source in change.items()}) == 1 for change in inversions + swaps)


def test_it_stops_on_stagnation_or_generations():
    shop = lineless.load_shop("ft06")
    frozen = {"population": "10", "crossover": 0, "mutation": 0, "stagnation": 7}
    info = solve(shop, solver="classic-ga", options=frozen).solver
    assert (info.stopped, info.generations) == ("stagnation", 7)
    info = solve(shop, solver="classic-ga", options={"population": 11, "generations": 4, "swap-mutation": 1}).solver
    assert (info.stopped, info.generations) == ("generations", 4)


def test_it_never_beats_the_optimum_as_the_papers_decoder_did():
    makespan = solve(lineless.load_shop("ft06"), solver="classic-ga", generations=60).makespan
    assert 187 - 1e-6 <= makespan < 200
