import json
import math
from dataclasses import replace
from itertools import count
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace

import pytest
from scipy import stats

import lineless
from lineless.cli.study_summaries import of_robust
from scenarios.studies import Risk, replicate, solve_robust
from scenarios.studies.risk import estimates, replicating, robust
from scenarios.studies.risk.padded_plans import _slowed
from tests.scenarios.studies.cases import HASTY, VARIED, lined_up, table
from tests.shops import random_shop
from tests.tables import read_table
from twin import Disturbances, Failure, Variation
from twin.analysis.outcome import Outcome
from twin.domain import Fleet
from twin.domain.travel import fleet_travel

UNIFORM = Disturbances(processing=[Variation("uniform", low=0, high=2)])


def planned(shop):
    return shop, lineless.solve(shop, **HASTY)


@pytest.mark.parametrize(
    ("shop", "mean", "deadline", "chance"),
    [
        # The later of two times that are uniform on (0, 20).
        (lined_up([("A", 10)], [("B", 10)], amrs=2, disturbances=UNIFORM), 40 / 3, 15, 0.75**2),
        # One lognormal time of mean 10, between two drives of 3.
        (
            lined_up([("A", 10)], distance=3, disturbances=VARIED),
            16,
            17,
            stats.lognorm(math.sqrt(math.log(1.04)), scale=10 / math.sqrt(1.04)).cdf(11),
        ),
    ],
)
def test_the_intervals_cover_a_known_answer_95_times_in_100(shop, mean, deadline, chance):
    # The twin never starts early, so the plan must not hold a job back: it is made for times of nothing.
    instant = [
        replace(job, operations=[lineless.Operation(dict.fromkeys(job.operations[0].options, 0))]) for job in shop.jobs
    ]
    schedule = lineless.solve(replace(shop, jobs=instant), solver="ga", generations=0)
    studies = [replicate(shop, schedule, 15, seed=seed, workers=1) for seed in range(200)]
    assert len({each.seed for risk in studies for each in risk.outcomes}) == 200 * 15
    # How many studies' intervals hold the truth is binomial. A true coverage of 95% leaves this range once in 100.
    fewest, most = stats.binom.interval(0.99, len(studies), estimates.LEVEL)
    assert fewest <= sum(risk.interval[0] <= mean <= risk.interval[1] for risk in studies) <= most
    # The interval of a chance is exact, and so covers more than its level: sum up the samples in which it does.
    limits = [estimates.chance_interval(hits, 15) for hits in range(16)]
    coverage = sum(
        stats.binom.pmf(hits, 15, chance) for hits, (low, high) in enumerate(limits) if low <= chance <= high
    )
    fewest, most = stats.binom.interval(0.99, len(studies), coverage)
    limits = [risk.chance_interval(deadline) for risk in studies]
    assert coverage >= estimates.LEVEL and fewest <= sum(low <= chance <= high for low, high in limits) <= most


def test_figures_count_unfinished_runs_as_endless():
    risk = Risk([*(Outcome(n, float(n)) for n in range(1, 10)), Outcome(10, None, "stuck")], deadline=5)
    assert (risk.mean, risk.chance(), risk.chance(100)) == (5, 0.5, 0.9)
    assert [risk.percentile(each) for each in (0, 10, 11, 50, 90, 91)] == [1, 1, 2, 5, 9, math.inf]
    assert risk.chance_interval() == pytest.approx(stats.binomtest(5, 10).proportion_ci())
    assert Risk([Outcome(0, 4.0)]).interval is None and Risk([Outcome(0, None, "stuck")]).mean is None
    assert (
        estimates.least_chance(58, 58) < 0.95 < estimates.least_chance(59, 59) and estimates.trials_to_show(0.95) == 59
    )


def test_each_machine_and_amr_is_critical_as_often_as_it_is_last():
    shop = lined_up([("A", 10)], [("B", 10)], [("C", 1)], amrs=3, distance=1)
    schedule = lineless.solve(shop, solver="ga", generations=0)
    shop = replace(shop, disturbances=Disturbances(processing=[Variation("uniform", low=1, high=2)]))
    risk = replicate(shop, schedule, 40, workers=1)
    runs = [lineless.simulate(shop, schedule, seed=each.seed) for each in risk.outcomes]
    share = fmean(run.kpis.jobs["J1"].completion == run.makespan for run in runs)
    carrier = {move.job: move.amr for move in schedule.moves}
    expected = {"A": share, carrier["J1"]: share, "B": 1 - share, carrier["J2"]: 1 - share}
    assert 0.2 < share < 0.8 and risk.critical == pytest.approx(expected)


def test_workers_do_not_change_the_result(monkeypatch):
    shop, schedule = planned(replace(lineless.load_shop("sample"), disturbances=VARIED))
    alone, counts = replicate(shop, schedule, 30, workers=1), []
    monkeypatch.setattr(replicating, "_SECONDS_WORTH_SHARING", -1)
    monkeypatch.setattr(replicating, "_SECONDS_TO_JUDGE", -1)
    monkeypatch.setattr(replicating, "_OPERATIONS_PER_BATCH", 100)
    assert replicate(shop, schedule, 30, workers=2, progress=lambda done, total: counts.append(done)) == alone
    assert len(counts) == 4 and counts[-1] == 30


@pytest.fixture
def files():
    shop, schedule = planned(replace(lineless.load_shop("sample"), disturbances=VARIED))
    lineless.save_shop(shop, "shop.yaml")
    lineless.save_schedule(schedule, "plan.json")
    return shop, schedule


def test_the_command_gives_the_distribution_the_chance_and_what_was_critical(run, files):
    command = "simulate shop.yaml plan.json --replications 25 --deadline 55 --seed 2 --workers 1"
    document = json.loads(run(f"{command} --json -o runs.csv").out)
    makespans = [lineless.simulate(*files, seed=seed).makespan for seed in document["seeds"]]
    assert document["makespans"] == pytest.approx(makespans) == [float(row["makespan"]) for row in table("runs.csv")]
    assert document["chance"] == fmean(each <= 55 for each in makespans)
    assert document["percentiles"]["50"] == pytest.approx(sorted(makespans)[12])
    assert list(document["critical"]) == ["M1", "M2", "M3", "M4", "AMR1", "AMR2"]
    printed = run(f"{command} -o runs.xlsx").out
    assert all(text in printed for text in (f"chance of {document['chance']:.1%}", "P90", "critical", "|#"))
    assert read_table("runs.xlsx") == read_table("runs.csv")


def test_a_policy_needs_no_schedule_and_a_run_goes_to_a_table(run, files):
    once = json.loads(run("simulate shop.yaml --policy spt").out)
    assert (
        json.loads(run("simulate shop.yaml --policy spt --replications 2 --json").out)["makespans"][0]
        == once["makespan"]
    )
    run("simulate shop.yaml plan.json -o run.xlsx")
    assert Path("run.xlsx").read_bytes().startswith(b"PK")
    assert "all alike" in run("simulate sample plan.json --replications 5").out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("shop.yaml", 2, "SCHEDULE is missing"),
        ("shop.yaml plan.json --deadline 5", 2, "--deadline needs --replications"),
        ("shop.yaml plan.json --replications 0", 2, "at least 1"),
        ("shop.yaml plan.json --replications 100001", 2, "at most 100000"),
        ("shop.yaml plan.json --replications 2 --deadline nan", 2, "finite"),
        ("shop.yaml plan.json --replications 2 -o plan.json", 2, "also an input"),
        ("shop.yaml plan.json --replications 2 -o x.txt", 2, "use .json or .yaml, or .csv or .xlsx"),
        ("shop.yaml --policy fofo", 2, "unknown policy 'fofo'"),
        ("ft06 plan.json --replications 2", 1, "cannot be executed"),
        ("shop.yaml plan.json --replications 2 --speed 1", 1, "amr-too-fast"),
    ],
)
def test_bad_requests(run, files, arguments, status, message):
    assert message in "".join(run(f"simulate {arguments}", status))


def fragile():
    """Without failures A is the quicker machine, but it is down a third of the time."""
    shop = lined_up([("A", 1), ("B", 1)], disturbances=Disturbances(failures=[Failure("A", mtbf=20, mttr=10)]))
    return replace(shop, jobs=[lineless.Job("J", [lineless.Operation({"A": 20, "B": 22})])])


def test_a_robust_schedule_gives_up_a_little_of_the_plan_for_a_better_bad_day(monkeypatch):
    seen, outcomes = [], replicating.Replicator.outcomes
    monkeypatch.setattr(
        replicating.Replicator, "outcomes", lambda trial, seeds: seen.append(seeds) or outcomes(trial, seeds)
    )
    shop = fragile()
    schedule, risk = solve_robust(shop, replications=30, generations=0, options={"population": 2}, seed=4)
    assert [row.machine for row in schedule.operations] == ["B"] and lineless.validate(shop, schedule).valid
    assert (schedule.makespan, schedule.solver.lower_bound, schedule.solver.status) == (22, 20, "feasible")
    assert risk.percentile(90) == 22 < risk.plain.percentile(90) and risk.plain.planned_makespan == 20
    fresh = {each.seed for each in risk.outcomes}
    choosing = {seed for seeds in seen[1:-3] for seed in seeds}
    assert len(fresh) == 30 and len(choosing) == 60 and not fresh & choosing
    assert risk.outcomes == replicate(shop, schedule, 30, seed=4, workers=1).outcomes
    assert "P90 22 on fresh seeds, chosen from 2; the plain one has" in of_robust(risk)[0]


@pytest.mark.parametrize("mode", ["dedicated", "pooled"])
def test_a_robust_search_repeats_under_a_generation_budget(mode):
    shop = replace(lineless.load_shop("sample", mode=mode), disturbances=VARIED)
    settings = {"replications": 6, "generations": 0, "options": {"population": 2}}
    (one, risk), (other, again) = (solve_robust(shop, workers=workers, **settings) for workers in (1, 2))
    assert (one.operations, one.moves, risk) == (other.operations, other.moves, again)
    assert lineless.validate(shop, one).valid and risk.candidates > 1


def test_a_robust_search_gives_an_answer_when_time_is_short_or_cut_short(monkeypatch):
    schedule, risk = solve_robust(fragile(), replications=100_000, time_limit=0.05)
    assert lineless.validate(fragile(), schedule).valid and 5 <= len(risk.outcomes) < 100_000

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(robust, "_race", interrupt)
    schedule, risk = solve_robust(fragile(), generations=0, options={"population": 2})
    assert (schedule.makespan, schedule.solver.stopped, len(risk.outcomes)) == (20, "interrupt", 5)


def test_runs_are_timed_where_the_monotonic_clock_is_too_coarse_for_them(monkeypatch):
    # As on Windows, where that clock does not tick during a short run.
    monkeypatch.setattr(robust, "time", SimpleNamespace(monotonic=lambda: 0.0, perf_counter=count(0, 0.001).__next__))
    candidate = robust._Candidate(*planned(lined_up([("A", 4)], disturbances=VARIED)), traffic=False)
    assert robust._run([candidate], range(100), until=0.0105) == pytest.approx(0.001)
    assert len(candidate.outcomes) == 10


def test_without_chance_the_robust_schedule_is_the_plain_one():
    schedule, risk = solve_robust(lined_up([("A", 4)]), replications=7)
    assert (schedule.makespan, risk.interval, len(risk.outcomes)) == (4, (4, 4), 7)
    assert "nothing to chance" in of_robust(risk)[0]
    for percentile in (0.9, 101):
        with pytest.raises(lineless.InputError, match="percentile"):
            solve_robust(lined_up([("A", 4)]), percentile=percentile)


def test_padding_stretches_a_drive_with_inertia_by_its_factor():
    shop = random_shop(1, floor="graph", speed_limits=False)
    shop = replace(shop, fleet=Fleet(speed=2, acceleration=0.5, deceleration=1, turn_rate=1, turn_acceleration=2))
    slowed = replace(shop, fleet=_slowed(shop.fleet, [1.5]))
    plain, padded = (fleet_travel(each)["AMR1"].drive_time("LOAD", "M1") for each in (shop, slowed))
    assert padded == pytest.approx(1.5 * plain)
