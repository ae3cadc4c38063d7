"""The figures and lists of runs with free order and joins."""

from dataclasses import astuple, replace
from itertools import pairwise

import pytest

import lineless
from lineless import Battery, Disturbances, Failure, Fleet, Job, Move, Operation, Schedule, Variation
from lineless import ScheduledOperation as Row
from lineless.cli import summaries
from tests.shops import random_shop
from tests.twin.assembly_cases import PLAN, RUN, SHOP, quick_plan
from twin.analysis.itineraries import itineraries, steps_of
from twin.analysis.least_time import LeastTime
from twin.analysis.planner_tables import list_tables
from twin.analysis.spans import spans_of
from twin.replication import outcomes
from twin.report.content.bottleneck import bottleneck_of

CHANCE = Disturbances([Variation(cv=0.4)], [Variation(cv=0.5)], [Failure("machines", 30, 8), Failure("amrs", 40, 6)])


def causes(result):
    return {cause: time for cause, time in result.parts.items() if time}


def test_a_dedicated_amr_waits_with_a_part_that_needs_no_further_move():
    assert spans_of(RUN)["AMR2"] == [("loaded", 0, 2, "fork"), ("waiting", 2, 7, "fork")]
    assert astuple(RUN.kpis.amrs["AMR2"]) == (2, 0, 5, 36)
    pooled = lineless.simulate(replace(SHOP, fleet=Fleet(3, mode="pooled")), PLAN)
    assert astuple(pooled.kpis.amrs["AMR2"]) == (2, 0, 0, 41)


def test_a_late_order_names_the_part_that_it_waited_for():
    [result] = lineless.order_results(RUN)
    assert (causes(result), result.awaited) == ({"work": 17, "transport": 8, "part": 18}, {"frame": 18})
    assert result.why == (
        "It waited 18 for its part frame. The rest is 17 of work and 8 of transport. "
        "The part frame waited 1 for its turn in the plan."
    )


def test_a_job_that_is_held_back_until_its_part_comes_has_waited_for_that():
    moves = [replace(move, start=23, end=25) if (move.job, move.start) == ("bike", 5) else move for move in PLAN.moves]
    [result] = lineless.order_results(lineless.simulate(SHOP, replace(PLAN, moves=moves)))
    assert causes(result) == {"work": 17, "transport": 8, "part": 18}


def test_a_machine_that_is_ready_after_the_parts_is_the_cause():
    shop = replace(SHOP, disturbances=Disturbances(failures=[Failure("S1", at=7, until=30)]))
    [result] = lineless.order_results(lineless.simulate(shop, PLAN))
    assert causes(result) == {"work": 17, "transport": 8, "breakdowns": 23}


def test_an_order_is_only_called_hopeless_if_no_order_of_its_operations_keeps_the_date():
    def why(due):
        shop = replace(SHOP, jobs=[*SHOP.jobs[:2], replace(SHOP.jobs[2], due=due)])
        return lineless.order_results(lineless.simulate(shop, PLAN))[0].why

    # The frame is at S1 at 24. The join, the wheels and the way out follow.
    assert "even alone it cannot be done before 40" in why(39) and "even alone" not in why(42)


def test_the_bottleneck_of_a_product_counts_its_parts():
    assert bottleneck_of(RUN)[1].startswith("Job bike alone needs 98% of the time with its part frame.")


def test_the_lists_name_operations_and_parts_and_say_where_a_job_comes_from_and_goes_to():
    lists = lineless.dispatch_lists(RUN)
    shown = [(e.order, e.name, e.needs, e.part_of, e.origin, e.destination, e.note) for e in lists["S1"] + lists["S2"]]
    assert shown == [
        ("fork", "", "", "bike, join", "LOAD", "", "stays for its join"),
        ("bike", "join", "frame, fork", "", "S2", "S2", ""),
        ("bike", "bell", "", "", "LOAD", "S1", ""),
        ("bike", "wheels", "", "", "S1", "UNLOAD", ""),
    ]
    assert (lists["AMR1"][-1].part_of, lists["AMR1"][-1].destination) == ("bike, join", "S1")
    assert {"Part of", "Name", "Needs", "From", "Then to"} < set(list_tables(RUN)["S1"].headings(SHOP.clock))


@pytest.mark.parametrize(("metres", "complete"), [(3, []), (5, ["frame", "fork"])])
def test_at_a_standstill_delivered_parts_are_complete_but_only_products_count(metres, complete):
    battery = Battery(metres, 1, per_metre=1, charge_below=0.01)
    run = lineless.validate(replace(SHOP, disturbances=Disturbances(battery=battery)), PLAN).run
    assert list(run.kpis.jobs) == complete
    assert summaries.of_delay(run)[0].endswith("with 0 of 1 product complete")


def test_the_summaries_count_parts_apart_and_tell_of_another_order():
    assert "1 product, 2 parts, 3 machines" in summaries.of_shop(SHOP)[0]
    operations = [*PLAN.operations[:4], Row("bike", 3, "S2", 41, 44)]
    new = replace(PLAN, operations=operations, rescheduled_at=0)
    assert "reordered    the operations of 1 job" in summaries.of_change(SHOP, RUN, new, PLAN)


def test_operations_of_no_length_are_in_the_order_of_their_moves():
    job = Job("J", [Operation({"S1": 0}), Operation({"S2": 0})], order="free")
    ends = list(pairwise(["LOAD", "S2", "S1", "UNLOAD"]))[::-1]
    plan = Schedule(
        [Row("J", 1, "S1", 0, 0), Row("J", 2, "S2", 0, 0)], [Move("AMR1", "J", *each, 0, 0) for each in ends]
    )
    assert steps_of(itineraries(replace(SHOP, jobs=[job]), plan.operations, plan.moves)["J"]) == [2, 1]


@pytest.mark.parametrize("seed", range(30))
def test_the_figures_of_any_such_shop_add_up_and_the_replay_has_the_same(seed):
    shop = random_shop(seed, jobs=4, assembly=True, orders=seed % 3 == 2)
    schedule, least = quick_plan(shop, seed), LeastTime(shop, closed=True)
    done = lineless.simulate(shop, schedule).kpis.completions
    assert all(least.completion(job, job.release, job.work) <= done[job.name] + 1e-6 for job in shop.jobs)

    jobs = [job if job.name in shop.joins else replace(job, due=-1) for job in shop.jobs]
    shop = replace(shop, jobs=jobs, disturbances=CHANCE)
    [outcome], run = outcomes(shop, schedule, [seed]), lineless.simulate(shop, schedule, seed=seed)
    assert outcome.makespan == pytest.approx(run.makespan)
    assert outcome.delay == pytest.approx(run.delay.parts, abs=1e-5)
    if not shop.has_closed_time:
        waiting = sum(amr.waiting for amr in run.kpis.amrs.values()) / shop.fleet.count
        assert outcome.amrs["waiting"] * run.makespan == pytest.approx(waiting, abs=1e-5)
    for result in lineless.order_results(run):
        assert min(result.parts.values()) > -1e-9
        assert sum(result.parts.values()) == pytest.approx(result.complete)
        assert sum(result.awaited.values()) == pytest.approx(result.parts["part"], abs=1e-5)
    lines = [line for own in lineless.dispatch_lists(run).values() for line in own]
    assert not [line for line in lines if line.part_of and line.destination == shop.unload]
