import json
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from statistics import fmean

import pytest
from scipy import stats

import lineless
from scenarios.studies import Scenario, load_sweep, sweep
from scenarios.studies.sweeps import sweeping
from tests.scenarios.studies.cases import HASTY, VARIED, lined_up, results, table
from tests.tables import read_table
from twin import Battery, Disturbances, Variation

pytestmark = pytest.mark.usefixtures("inline")


def planned(result):
    return [row["planned_makespan"] for row in sorted(result.rows, key=lambda row: row["amrs"])]


def test_ft06_is_187_at_two_and_never_rises(run, inline):
    Path("s.yaml").write_text("shop: ft06\nvary: {amrs: [1, 2, 3, 4, 5, 6]}\nsolver: ga\ngenerations: 0\ndeadline: 190")
    printed = run("sweep s.yaml -o out")
    rows = table("out/results.csv")
    makespans = [float(row["planned_makespan"]) for row in rows]
    assert [row["amrs"] for row in rows] == list("123456")
    assert makespans[1] == pytest.approx(187) and makespans == sorted(makespans, reverse=True)
    for row, makespan in zip(rows, makespans, strict=True):
        assert float(row["lower_bound"]) <= makespan
        assert [float(row[f"makespan_{each}"]) for each in ("ci_low", "mean", "ci_high")] == pytest.approx(
            [makespan] * 3
        )
        shop = lineless.load_shop("ft06", amrs=int(row["amrs"]))
        verdict = lineless.validate(shop, lineless.load_schedule(Path("out", row["schedule"])))
        assert verdict.valid and verdict.makespan == pytest.approx(makespan)
    assert "The smallest fleet that meets the deadline of 190 is 2 AMRs" in printed.out
    assert len(table("out/replications.csv")) == 6 * 30 and inline.count("records") == 6
    assert read_table("out/results.xlsx") == read_table("out/results.csv")


def test_a_poor_search_still_never_plans_worse_with_more(inline):
    shop = lineless.load_shop("ft06")
    afresh = [lineless.solve(lineless.load_shop("ft06", amrs=count), **HASTY).makespan for count in range(1, 10)]
    result = sweep(Scenario(shop, {"amrs": [5, 9, 1, 3, 2, 4, 8, 7, 6]}, **HASTY))
    assert any(more > fewer for fewer, more in pairwise(afresh)) and "plan_from" in inline
    assert [row["amrs"] for row in result.rows] == [5, 9, 1, 3, 2, 4, 8, 7, 6]
    assert all(more <= fewer for fewer, more in pairwise(planned(result)))
    assert all(chained <= alone for chained, alone in zip(planned(result), afresh, strict=True))
    assert not list(Path().iterdir())


def test_in_traffic_plans_never_rise_and_a_generated_floor_grows_with_the_fleet():
    vary = {"amrs": [1, 2, 3, 4]}
    result = sweep(Scenario("sample", vary, "ga", time_limit=0.1, floor="aisle", mode="pooled", traffic=True), "out")
    assert not result.failed and planned(result) == sorted(planned(result), reverse=True)
    for row in result.rows:
        shop, schedule = lineless.load_shop(f"out/{row['shop']}"), lineless.load_schedule(f"out/{row['schedule']}")
        assert len(shop.floor.parking) == row["amrs"]
        assert lineless.simulate(shop, schedule, traffic=True).makespan == pytest.approx(row["makespan_mean"])
    assert result.rows[-1]["delay_traffic"] + result.rows[-1]["delay_docking"] > 0


def test_every_replication_can_be_repeated_and_the_table_sums_them_up():
    scenario = Scenario("sample", {"amrs": [1, 2]}, disturbances=VARIED, replications=8, seed=3, deadline=47, **HASTY)
    result = sweep(scenario, "out")
    assert load_sweep("out") == result
    samples = []
    for row in result.rows:
        own = [each for each in table("out/replications.csv") if int(each["amrs"]) == row["amrs"]]
        shop, schedule = lineless.load_shop(f"out/{row['shop']}"), lineless.load_schedule(f"out/{row['schedule']}")
        samples.append(sample := [lineless.simulate(shop, schedule, seed=int(each["seed"])).makespan for each in own])
        assert [float(each["makespan"]) for each in own] == pytest.approx(sample) and len(set(sample)) > 4
        assert (row["makespan_ci_low"], row["makespan_ci_high"]) == pytest.approx(
            stats.ttest_1samp(sample, 0).confidence_interval()
        )
        assert row["on_time"] == fmean(makespan <= 47 for makespan in sample)
    change = [result.rows[1][f"fleet_change_ci_{end}"] for end in ("low", "high")]
    assert change == pytest.approx(stats.ttest_rel(samples[1], samples[0]).confidence_interval())


def test_combinations_share_their_disturbances_and_policies_their_plan(inline):
    # No time is shorter than planned, since only a run with no plan would gain from that.
    late = Disturbances(processing=[Variation("uniform", low=1, high=2)])
    shop = lined_up([("A", 10), ("B", 20)], distance=6, disturbances=late)
    vary = {"speed": [1, 3], "policy": {"plan": "keep-order", "own": lambda choices: choices[0]}}
    result = sweep(Scenario(shop, vary, replications=5, **HASTY), "out")
    # Three drives of 6 take 18 at speed 1 and 6 at speed 3. The rest is luck.
    luck = [float(row["makespan"]) - 18 / int(row["speed"]) for row in table("out/replications.csv")]
    assert len(set(luck[:5])) == 5 and luck == pytest.approx(luck[:5] * 4)
    assert inline.count("plan_afresh") == 2 and result.rows[0]["schedule"] == result.rows[1]["schedule"]
    assert result.rows[1]["policy_change"] == pytest.approx(0)
    assert "no clear difference from plan" in result.advice[1].sentences[-1]


def test_only_what_has_changed_is_done_again(inline, monkeypatch):
    def tasks(scenario):
        inline.clear()
        result = sweep(scenario, "out")
        done = sorted(inline)
        assert sweep(scenario).rows == result.rows
        return done

    lineless.save_shop(shop := lined_up([("A", 10)], [("B", 7)], distance=2, disturbances=VARIED), "shop.yaml")
    lineless.save_floor(shop.floor, "floor.csv")
    Path("rule.py").write_text("def pick(choices): return choices[0]")
    vary = {"policy": ["keep-order", "rule.py:pick"]}
    scenario = Scenario("shop.yaml", vary, floor="floor.csv", replications=3, **HASTY)
    everything = ["plan_afresh", "records", "records"]
    assert tasks(scenario) == everything
    assert tasks(scenario) == tasks(replace(scenario, deadline=20, confidence=0.5)) == []
    assert tasks(replace(scenario, replications=4)) == ["records", "records"]
    Path("rule.py").write_text("def pick(choices): return choices[-1]")
    assert tasks(scenario) == ["records"]
    for change in ({"seed": 1}, {"speed": 2}, {"disturbances": Disturbances(processing=[Variation(cv=0.3)])}):
        assert tasks(replace(scenario, **change)) == everything
    for change in ({"generations": 1}, {"options": {"population": 3}}, {"time_limit": 100}):
        assert "plan_afresh" in tasks(replace(scenario, **change))
    lineless.save_floor(lined_up([("A", 1), ("B", 1)], distance=3).floor, "floor.csv")
    assert tasks(scenario) == everything
    lineless.save_shop(lined_up([("A", 11)], [("B", 7)], disturbances=VARIED), "shop.yaml")
    assert tasks(scenario) == everything
    monkeypatch.setattr(sweeping, "installation_fingerprint", lambda: "another")
    assert tasks(scenario) == everything


def test_torn_and_swapped_results_are_made_again(inline):
    scenario = Scenario("sample", {"amrs": [1, 2]}, disturbances=VARIED, replications=3, **HASTY)
    sweep(scenario, "out")
    whole, (torn, altered, swapped, kept) = results("out"), sorted(Path("out/cells").iterdir())
    torn.write_bytes(torn.read_bytes()[:-9] + b"\xff")
    altered.write_text(altered.read_text().replace('"makespan":', '"makespan":1'))
    swapped.write_text(kept.read_text())
    inline.clear()
    sweep(scenario, "out")
    assert len(inline) == 3 and results("out") == whole


def test_a_smaller_sweep_leaves_no_old_schedule_but_keeps_the_users_files():
    sweep(Scenario("sample", {"amrs": [1, 2]}, **HASTY), "out")
    Path("out/schedules/mine.json").write_text("{}")
    sweep(Scenario("sample", {"amrs": [3]}, **HASTY), "out")
    assert sorted(path.name for path in Path("out/schedules").iterdir()) == ["1_amrs-3.json", "mine.json"]


def test_a_sweep_removes_the_last_ones_plans_but_none_that_it_has_read(run, inline):
    Path("s.json").write_text(json.dumps({"shop": "sample", "vary": {"amrs": [1, 2]}, **HASTY}))
    run("sweep s.json -o out")
    Path("s.json").write_text(json.dumps({"shop": "out/shops/2_amrs-2.json", "vary": {"amrs": [3]}, **HASTY}))
    run("sweep s.json -o out")
    assert sorted(path.name for path in Path("out/shops").iterdir()) == ["1_amrs-3.json", "2_amrs-2.json"]


def test_a_failed_combination_is_reported_costs_no_other_and_is_tried_again(run, inline):
    Path("rule.py").write_text("def pick(choices):\n    return 1 / 0\n")
    vary = {"mode": ["dedicated", "pooled"], "amrs": [1, 2], "policy": ["keep-order", "rule.py:pick"]}
    failures = {"failures": {"of": "AMR2", "at": 1, "duration": 2}}
    Path("s.json").write_text(json.dumps({"shop": "sample", "vary": vary, "disturbances": failures, **HASTY}))
    printed = run("sweep s.json -o out", 1)
    causes = ["no AMR2", "no AMR2", "", "rule.py, line 2: ZeroDivisionError"] + ["no AMR2"] * 2 + ["pooled mode"] * 2
    for row, cause in zip(table("out/results.csv"), causes, strict=True):
        assert cause in row["error"] and cause in printed.out
        assert (row["status"], bool(row["makespan_mean"])) == (("failed", False) if cause else ("ok", True))
    assert "7 of 8 combinations failed" in printed.err
    inline.clear()
    run("sweep s.json -o out", 1)
    assert sorted(inline) == ["plan_afresh", "records"]


def test_runs_that_do_not_finish_are_late():
    battery = Battery(capacity=13, charge_rate=1, per_second=1, chargers=["LOAD"])
    luck = Disturbances(processing=[Variation("uniform", low=0.5, high=1.5)], battery=battery)
    result = sweep(Scenario(lined_up([("A", 10)], disturbances=luck), deadline=1000, replications=40, **HASTY), "out")
    [row], flat = result.rows, [each for each in table("out/replications.csv") if each["failure"]]
    assert 0 < len(flat) == row["unfinished"] < 40 and {(each["makespan"], each["on_time"]) for each in flat} == {
        ("", "0")
    }
    assert row["on_time"] == 1 - len(flat) / 40 and row["makespan_max"] <= 13 and row["makespan_p95"] is None
    assert result.smallest_fleet is None and result.best.bottleneck == "runs that stall" and "battery" in row["error"]


def test_an_exact_solver_under_a_generation_budget_goes_by_time():
    news = []
    shop = lined_up([("A", 3), ("B", 4)], [("B", 2), ("A", 2)], amrs=2)
    result = sweep(
        Scenario(shop, {"solver": ["ga", "cp"]}, generations=1, options={"population": 2}), notify=news.append
    )
    assert planned(result) == [7, 7] and "cp has no generations" in news[0]


@pytest.mark.parametrize("objective", ["makespan", "flow-time"])
def test_kernels_are_compiled_once_for_all_plans(objective, monkeypatch):
    from optimizers.heuristics import compiling

    compiled, news = [], []

    def ensure_compiled(solver, dedicated, workers, notify, general):
        assert general == (objective != "makespan")
        if not compiled:
            if notify:
                notify(compiling.COMPILING_NOTICE)
            compiled.append("in a search" if notify else "ahead")

    monkeypatch.setattr(compiling, "ensure_compiled", ensure_compiled)
    search = HASTY if objective == "makespan" else {"solver": "ga", "generations": 0, "options": {"population": 2}}
    result = sweep(Scenario("sample", {"amrs": [1, 2, 3, 4]}, objective=objective, **search), notify=news.append)
    assert not result.failed and compiled == ["ahead"] and sum("Compiling" in each for each in news) == 1


def test_jobs_and_floor_from_a_planners_tables():
    Path("plant").mkdir()
    Path("plant/jobs.csv").write_text("Job,Step,Machine,Time\nP,1,Saw,10\n")
    Path("plant/floor.csv").write_text(",In,Saw,Out\nIn,0,4,9\nSaw,4,0,6\nOut,9,6,0\n")
    settings = {"shop": "jobs.csv", "floor": "floor.csv", "load": "In", "unload": "Out", "vary": {"speed": [1, 2]}}
    Path("plant/s.json").write_text(json.dumps(settings | HASTY))
    assert [row["makespan_mean"] for row in sweep("plant/s.json").rows] == [20, 15]


def test_the_encoding_flag_holds_for_the_scenario_and_its_shop(run):
    Path("jobs.csv").write_text("Job,Step,Machine,Time\nP,1,Станок,10\n", encoding="cp1251")
    Path("s.yaml").write_text("name: Цех\nshop: jobs.csv\nfloor: aisle\ngenerations: 0", encoding="cp1251")
    run("sweep s.yaml -o out --encoding cp1251")
    assert (load_sweep("out").name, load_sweep("out").rows[0]["busiest_machine"]) == ("Цех", "Станок")


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("shop: sample\ntraffic: true\nvary: {amrs: [1, 2]}", "-o out", "traffic needs a graph floor"),
        ("shop: sample", "-o s.yaml", "this is a file, not a folder"),
        ("shop: sample", "-o out --workers 0", "workers must be at least 1"),
        ("shop: sample", "-o out --workers 2 --scheduler tcp://127.0.0.1:1", "either workers or a scheduler"),
        ("shop: results.csv\nfloor: grid", "-o .", "this file is also an input"),
    ],
)
def test_bad_requests_are_refused_before_any_work(run, inline, text, flags, message):
    Path("s.yaml").write_text(text)
    Path("results.csv").write_text("Job,Step,Machine,Time\nP,1,Saw,10\n")
    assert message in run(f"sweep s.yaml {flags}", 2).err
    assert not inline and sorted(path.name for path in Path().iterdir()) == ["results.csv", "s.yaml"]
