"""Dispatch rules with a free order and joins."""

import os
from dataclasses import replace
from random import Random

import pytest

from layouts.floor import MatrixFloor
from scenarios.control.policies import run_policy
from tests.shops import random_shop
from tests.twin.traffic.checker import check
from tests.twin.traffic.scenes import scene
from twin import Buffer, Disturbances, Failure, Fleet, InvalidScheduleError, Job, Operation, Shop, validate

RULES = ("fifo", "spt", "nearest", "edd")
MODES = ("dedicated", "pooled")
MORE = int(os.environ.get("LINELESS_SEEDS", "1"))  # times as many seeds


def plant(jobs, fleet, *buffers, failures=()):
    """Every drive takes 1."""
    stations = ["LOAD", "A", "B", "C", "UNLOAD"]
    floor = MatrixFloor(stations, [[float(one != other) for other in stations] for one in stations])
    return Shop(floor, jobs, fleet, disturbances=Disturbances(buffers=buffers, failures=failures))


def bike(name="bike", parts=2, join=None, **keys):
    """Its parts are made on A, and joined on B unless `join` gives other options."""
    names = [f"{name}-{number}" for number in range(1, parts + 1)]
    product = Job(name, [Operation(join or {"B": 5}, needs=names)], **keys)
    return [*(Job(part, [Operation({"A": 3})]) for part in names), product]


def any_rule(seed):
    """Every fifth chooses at random, as a user's rule might."""
    return Random(seed).choice if seed % 5 == 4 else RULES[seed % 5]


def starts(run):
    return [move.job for move in run.moves if move.job and move.origin == "LOAD"]


def check_input_places(run, places):
    """Parts have a place from the end of their drop until their join starts."""
    joins = {(row.job, row.step): row for row in run.operations}
    drops = {move.job: move for move in run.moves if move.job in run.shop.joins}
    made = {row.job: row.machine for row in sorted(run.operations, key=lambda row: (row.start, row.end))}
    stays = [(move, joins[run.shop.joins[part]]) for part, move in drops.items() if made[part] != move.destination]
    for drop, join in stays:
        there = [one for one, other in stays if other.machine == join.machine and one.end <= drop.end < other.start]
        assert len(there) <= places


@pytest.mark.parametrize("seed", range(50 * MORE))
def test_what_a_rule_does_is_a_valid_schedule(seed):
    shop = random_shop(seed, jobs=2 + seed % 7, assembly=True, orders=seed % 3 == 2)
    run = run_policy(shop, None, any_rule(seed))
    verdict = validate(shop, run.plan)
    assert verdict.valid, verdict.violations
    assert verdict.makespan == run.makespan


@pytest.mark.parametrize("seed", range(60 * MORE))
def test_with_limited_buffers_only_a_product_that_fits_nowhere_is_left(seed):
    shop = random_shop(seed, jobs=3 + seed % 7, assembly=True, orders=seed % 7 == 2, zeros=0.3 * (seed % 11 == 0))
    buffer = Buffer(input=seed % 3, output=Random(seed).choice((0, 0, 1, None)))
    shop = replace(shop, disturbances=Disturbances(buffers=[buffer]))
    if not shop.has_assembly:
        return
    try:
        run = run_policy(shop, None, any_rule(seed))
    except InvalidScheduleError as error:
        message = error.verdict.violations[-1].message
    else:
        check_input_places(run, buffer.input)
        verdict = validate(shop, run.plan)
        assert verdict.valid, verdict.violations
        return
    assert message.startswith("the buffers are too small")
    assert len(shop.joins) > buffer.input or buffer.output is not None


@pytest.mark.parametrize("seed", range(12 * MORE))
def test_rules_keep_to_the_floor(seed):
    shop = scene(seed, assembly=True)
    if seed % 3 == 0 and shop.has_assembly:
        buffer = Buffer(input=len(shop.joins), output=len(shop.joins))
        shop = replace(shop, disturbances=replace(shop.disturbances, buffers=[buffer]))
    check(run_policy(shop, None, any_rule(seed), traffic=seed % 4 > 0, seed=seed))


@pytest.mark.parametrize("rule", RULES)
def test_a_job_goes_where_there_is_room_rather_than_to_its_shortest_step(rule):
    free = Job("free", [Operation({"A": 1}), Operation({"B": 20})], release=2, order="free")
    run = run_policy(plant([Job("first", [Operation({"A": 10})]), free], Fleet(2)), None, rule)
    assert [(row.step, row.start) for row in run.operations if row.job == "free"] == [(2, 3), (1, 24)]


def test_a_job_does_its_other_steps_while_a_machine_is_down_or_a_part_is_being_made():
    steps = [Operation({"B": 1}, needs=["part"]), Operation({"C": 30})]
    shop = plant([Job("part", [Operation({"A": 20})]), Job("free", steps, order="free")], Fleet(2, mode="pooled"))
    assert [row.step for row in run_policy(shop, None, "spt").operations if row.job == "free"] == [2, 1]
    job = Job("free", [Operation({"A": 1}), Operation({"B": 30})], order="free")
    assert run_policy(plant([job], Fleet(1), failures=[Failure("A", until=20)]), None, "spt").makespan == 34


@pytest.mark.parametrize("rule", RULES)
def test_one_dedicated_amr_brings_the_parts_before_it_takes_their_product(rule):
    parts = [Job(name, [Operation({"A": 3})], release=release) for name, release in (("early", 0), ("late", 50))]
    product = Job("bike", [Operation({"C": 1}), Operation({"B": 5}, needs=["late", "early"])])
    run = run_policy(plant([product, *parts], Fleet(1)), None, rule)
    assert (starts(run), run.makespan) == (["early", "late", "bike"], 66)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("rule", RULES)
def test_parts_start_in_step_with_their_products(rule, mode):
    jobs = sorted((job for n in range(12) for job in bike(f"b{n}")), key=lambda job: bool(job.parts))
    order = starts(run_policy(plant(jobs, Fleet(2, mode=mode)), None, rule))
    assert all(order.index(f"b{n}") < order.index(f"b{n + 2}-1") for n in range(10))


def test_parts_are_made_ahead_for_only_a_few_unreleased_products():
    jobs = [job for n in range(6) for job in bike(f"b{n}", 1, release=100 * (n + 1))]
    run = run_policy(plant(jobs, Fleet(2)), None, "fifo")
    assert [row.start // 100 for row in run.operations if row.machine == "A"] == [0, 0, 1, 2, 3, 4]
    assert run.makespan == 608


def test_a_part_has_the_due_date_and_the_weight_of_its_product():
    shop, seen = plant([*bike("slow", 1, due=90), *bike("rush", 1, due=9, weight=4)], Fleet(1)), set()

    def first(choices):
        seen.update((each.job, each.product, each.due, each.weight) for each in choices)
        return choices[0]

    run_policy(shop, None, first)
    assert {each[1:] for each in seen if each[0] == "rush-1"} == {("rush", 9, 4)}
    assert starts(run_policy(shop, None, "edd")) == ["rush-1", "rush", "slow-1", "slow"]


@pytest.mark.parametrize("mode", MODES)
def test_the_joins_are_spread_over_their_machines(mode):
    jobs = [job for name in "xy" for job in bike(name, 1, {"B": 50, "C": 50})]
    run = run_policy(plant(jobs, Fleet(2, mode=mode)), None, "fifo")
    assert {row.machine for row in run.operations if row.job in "xy"} == {"B", "C"}


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("seed", range(5))
def test_a_join_that_has_begun_to_collect_parts_can_be_completed(seed, mode):
    jobs = [job for n in range(5) for job in bike(f"b{n}")]
    shop = plant(jobs, Fleet(4, mode=mode), Buffer(input=2, output=1))
    run = run_policy(shop, None, any_rule(seed))
    check_input_places(run, 2)
    assert validate(shop, run.plan).valid


@pytest.mark.parametrize("mode", MODES)
def test_a_station_whose_buffer_is_too_small_for_a_join_is_not_chosen(mode):
    shop = plant(bike(join={"B": 1, "C": 50}), Fleet(3, mode=mode), Buffer("B", input=1))
    assert run_policy(shop, None, "spt").operations[-1].machine == "C"
    with pytest.raises(InvalidScheduleError, match="parts of bike step 1 need 2 input places at B, which has 1, or 2"):
        run_policy(replace(shop, disturbances=Disturbances(buffers=[Buffer(input=1)])), None, "spt")


@pytest.mark.parametrize("mode", MODES)
def test_a_part_that_is_made_on_the_machine_of_its_join_needs_no_place(mode):
    shop = plant(bike(parts=1, join={"A": 5}), Fleet(1, mode=mode), Buffer(input=0, output=0))
    run = run_policy(shop, None, "fifo")
    assert [move.job for move in run.moves if move.job] == ["bike-1", "bike", "bike"]
    assert validate(shop, run.plan).valid


def test_two_joins_that_share_one_place_need_a_second_dedicated_amr():
    parts = [Job(name, [Operation({"A": 3})]) for name in "xy"]
    jobs = [*parts, Job("bike", [Operation({"B": 5}, needs=[name]) for name in "xy"])]
    assert run_policy(plant(jobs, Fleet(2), Buffer(input=1)), None, "fifo").operations[-1].step == 2
    with pytest.raises(InvalidScheduleError, match="bring bike and its parts together with 1 dedicated AMR"):
        run_policy(plant(jobs, Fleet(1), Buffer(input=1)), None, "fifo")
