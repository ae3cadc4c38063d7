"""Free order and joins, in the shop, the validator and the simulation."""

from dataclasses import replace

import pytest

import lineless
from lineless import (
    Buffer,
    Disturbances,
    Failure,
    Fleet,
    InputError,
    InvalidScheduleError,
    Job,
    MatrixFloor,
    Move,
    Operation,
    Schedule,
    ScheduledOperation,
    Shop,
)
from tests.shops import random_shop
from tests.twin.planner import plan, shuffled
from tests.twin.traffic.checker import check
from tests.twin.traffic.scenes import SCENES, scene

STATIONS = ["LOAD", "A", "B", "UNLOAD"]
FLOOR = MatrixFloor(STATIONS, [[int(a != b) for b in STATIONS] for a in STATIONS])


def shop_of(*jobs, amrs=2, mode="pooled", **more):
    return Shop(FLOOR, jobs, Fleet(amrs, mode=mode), **more)


def op(machine, time=5, **more):
    return Operation({machine: time}, **more)


def schedule(operations, moves):
    return Schedule([ScheduledOperation(*row) for row in operations], [Move(*row) for row in moves])


def kinds(shop, plan):
    return {each.kind for each in lineless.validate(shop, plan).violations}


FREE = Job("J", [op("A", name="a"), op("B", name="b")], order="free")
B_FIRST = schedule(
    [("J", 2, "B", 1, 6), ("J", 1, "A", 7, 12)],
    [("AMR1", "J", "LOAD", "B", 0, 1), ("AMR1", "J", "B", "A", 6, 7), ("AMR1", "J", "A", "UNLOAD", 12, 13)],
)
FRAME, BIKE = Job("frame", [op("A")]), Job("bike", [op("B", needs=["frame"])])
JOINED = schedule(
    [("frame", 1, "A", 1, 6), ("bike", 1, "B", 7, 12)],
    [
        ("AMR1", "frame", "LOAD", "A", 0, 1),
        ("AMR1", "frame", "A", "B", 6, 7),
        ("AMR2", "bike", "LOAD", "B", 0, 1),
        ("AMR2", "bike", "B", "UNLOAD", 12, 13),
    ],
)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Job("J", [op("A", name="a", after=["b"]), op("B", name="b", after=["a"])], order="free"),
            "cycle: a comes after b, which comes after a",
        ),
        (lambda: Job("J", [op("A", name="a", after=["b"]), op("B", name="b")]), "order: free"),
        (lambda: Job("J", [op("A", name="weld"), op("B", after=["wled"])], order="free"), "did you mean 'weld'"),
        (lambda: Job("J", [op("A", name="a"), op("B", name="a")]), "'a' appears twice"),
        (lambda: shop_of(BIKE), "unknown job 'frame'"),
        (lambda: shop_of(FRAME, BIKE, replace(BIKE, name="trike")), "frame is needed twice.*bike.*trike"),
        (lambda: shop_of(BIKE, Job("frame", [op("A", needs=["bike"])])), "bike needs frame, which needs bike"),
        (lambda: shop_of(Job("J", [op("A", needs=["J"])])), "J needs J"),
        (lambda: shop_of(replace(FRAME, due=9), BIKE), "only a final product"),
        (lambda: shop_of(FRAME, replace(BIKE, quantity=4, lot_size=2)), "whole pieces"),
    ],
)
def test_a_graph_that_cannot_be_made_is_refused_by_name(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_each_lot_of_a_product_has_its_own_share_of_the_parts():
    shop = shop_of(replace(FRAME, quantity=10, lot_size=4), replace(BIKE, quantity=5, lot_size=3))
    assert [(job.name, job.quantity, job.parts) for job in shop.jobs] == [
        ("frame/1", 4, ()),
        ("frame/2", 2, ()),
        ("frame/3", 4, ()),
        ("bike/1", 3, ("frame/1", "frame/2")),
        ("bike/2", 2, ("frame/3",)),
    ]
    assert list(shop.orders) == ["bike"]
    assert replace(shop, name="again").jobs == shop.jobs


def test_a_free_job_takes_any_order_that_its_graph_allows():
    assert kinds(shop_of(FREE), B_FIRST) == set()
    bound = replace(FREE, operations=[op("A", name="a"), op("B", name="b", after=["a"])])
    for shop in (shop_of(bound), lineless.in_listed_order(shop_of(FREE))):
        assert "precedence" in kinds(shop, B_FIRST)


def test_the_operations_of_a_free_job_do_not_overlap():
    rows = [B_FIRST.operations[0], replace(B_FIRST.operations[1], start=4, end=9)]
    assert "precedence" in kinds(shop_of(FREE), replace(B_FIRST, operations=rows))


@pytest.mark.parametrize("mode", ["pooled", "dedicated"])
def test_a_part_ends_at_its_join_which_waits_for_it(mode):
    shop = shop_of(FRAME, BIKE, mode=mode, objective="flow-time")
    run = lineless.simulate(shop, JOINED)
    assert (run.violations, run.value, run.kpis.mean_flow_time) == ((), 13, 13)
    assert run.kpis.completions == {"frame": 7, "bike": 13}
    early = replace(JOINED, operations=[JOINED.operations[0], replace(JOINED.operations[1], start=6, end=11)])
    assert kinds(shop, early) == {"start-before-arrival"}
    assert "missing-move" in kinds(shop, replace(JOINED, moves=[JOINED.moves[0], *JOINED.moves[2:]]))
    unloaded = [*JOINED.moves, Move("AMR1", "frame", "B", "UNLOAD", 12, 13)]
    assert "extra-move" in kinds(shop, replace(JOINED, moves=unloaded))
    failing = replace(shop, disturbances=Disturbances(failures=[Failure("A", at=2, duration=10)]))
    run = lineless.simulate(failing, JOINED)
    assert (run.makespan, run.delay.breakdowns) == (23, 10)


def test_a_join_before_its_part_on_one_machine_stalls():
    shop = shop_of(Job("frame", [op("B")]), BIKE)
    moves = [("AMR1", "frame", "LOAD", "B", 0, 1), ("AMR2", "bike", "LOAD", "B", 0, 1)]
    plan = schedule([("bike", 1, "B", 1, 6), ("frame", 1, "B", 6, 11)], [*moves, ("AMR2", "bike", "B", "UNLOAD", 6, 7)])
    stall = next(each for each in lineless.validate(shop, plan).violations if each.kind == "stall")
    assert "bike step 1 waits for its part frame" in stall.message


def test_a_dedicated_amr_stays_with_a_part_that_is_finished_at_its_join():
    shop = shop_of(Job("frame", [op("B")]), BIKE, amrs=1, mode="dedicated")

    def leaving_at(time):
        moves = [("frame", "LOAD", "B", 0), (None, "B", "LOAD", time), ("bike", "LOAD", "B", 7)]
        rows = [("AMR1", *move, move[-1] + 1) for move in [*moves, ("bike", "B", "UNLOAD", 13)]]
        return schedule([("frame", 1, "B", 1, 6), ("bike", 1, "B", 8, 13)], rows)

    assert (kinds(shop, leaving_at(6)), kinds(shop, leaving_at(5))) == (set(), {"amr-leaves-job"})
    failing = replace(shop, disturbances=Disturbances(failures=[Failure("B", at=2, duration=10)]))
    assert lineless.simulate(failing, leaving_at(6)).moves[1].start == 16


@pytest.mark.parametrize("mode", ["pooled", "dedicated"])
def test_parts_that_wait_at_a_join_take_buffer_places(mode):
    jobs = FRAME, replace(FRAME, name="fork"), Job("bike", [op("B", needs=["frame", "fork"])])
    shop = shop_of(*jobs, amrs=3, mode=mode)
    given = plan(shop)
    assert kinds(replace(shop, disturbances=Disturbances(buffers=[Buffer(input=2)])), given) == set()
    with pytest.raises(InvalidScheduleError, match=r"cannot drop f\w+ at B, whose input buffer is full with f"):
        lineless.simulate(replace(shop, disturbances=Disturbances(buffers=[Buffer(input=1)])), given)


def test_the_order_of_the_rows_does_not_matter_even_if_little_takes_time():
    for seed in range(300):
        shop = random_shop(seed, assembly=True, jobs=1 + seed % 6, zeros=(0.3, 0.8)[seed % 2])
        assert kinds(shop, shuffled(plan(shop, seed), seed)) == set(), seed


def test_on_a_sound_floor_assembly_finishes_in_traffic_without_contact():
    for seed in range(SCENES // 4):
        shop = scene(seed, assembly=True)
        check(lineless.simulate(shop, plan(shop, seed, slack=0.3 * (seed % 2)), traffic=True, seed=seed))
