"""A new plan in mid-shift, for shops with a free order and joins."""

from dataclasses import replace
from random import Random

import pytest

from layouts import InputError, InputWarning
from optimizers import solve
from scenarios.control.policies import run_policy
from scenarios.control.rescheduling import keep_order, reschedule
from tests.scenarios.test_assembly_dispatching import MODES, MORE, bike, plant
from tests.scenarios.test_rescheduling import QUICK, changed, check_new_plan, new_plan, rows
from tests.shops import random_shop
from tests.twin.planner import plan
from tests.twin.traffic.checker import check_apart, check_motion
from tests.twin.traffic.scenes import scene
from twin import Buffer, Disturbances, Failure, Fleet, Job, Operation, Schedule, Variation, simulate, validate
from twin.domain.history import past_of
from twin.domain.listed_order import in_listed_order
from twin.domain.objective import value_of

FREE = Job("free", [Operation({name: 10}, name=name.lower()) for name in "ABC"], order="free")


@pytest.mark.parametrize("seed", range(40 * MORE))
def test_any_shop_can_be_rescheduled_again_and_again(seed):
    """A search takes time, so most seeds only keep the old order."""
    random, zeros = Random(seed), (0, 0.4, 0, 0.7)[seed % 4]
    shop = random_shop(seed, jobs=3 + seed % 4, flexible=seed % 5 > 1, zeros=zeros, assembly=True, orders=seed % 3 == 2)
    if seed % 3 == 0:
        shop = replace(shop, disturbances=Disturbances([Variation(cv=0.3)], [Variation(cv=0.3)]))
    run = simulate(shop, plan(shop, seed), seed=seed) if seed % 7 else run_policy(shop, None, "fifo")
    at = 0.0
    for number in range(3):
        moments = [time for row in rows(run) for time in (row.start, row.end) if time >= at]
        at = min(random.choices([at, *moments], k=2)) + random.choice((0, 0.25))
        shop, down = changed(shop, random, at, number)
        if (new := new_plan(keep_order, shop, run, at)) is None:
            return
        if seed in range(5):
            old, new = value_of(shop, new.operations, new.moves), reschedule(shop, run, at, **QUICK)
            assert new.solver.lower_bound - 1e-6 <= value_of(shop, new.operations, new.moves) <= old + 1e-6
        check_new_plan(shop, run, new, at, down)
        run = simulate(shop, new, seed=seed + 1)
        for planned, real in zip(rows(new), rows(run), strict=True):
            if planned.start < at - 1e-6 or seed % 3:
                assert (real.start, real.end) == pytest.approx((planned.start, planned.end))


@pytest.mark.parametrize("seed", range(3 * MORE))
def test_a_run_with_limited_buffers_can_be_rescheduled(seed):
    shop = random_shop(seed, jobs=5, zeros=0, assembly=["free order", "joins"])
    places = max(len(step.needs) for job in shop.jobs for step in job.operations) + seed % 2
    shop = replace(shop, disturbances=Disturbances(buffers=[Buffer(input=places + len(shop.joins) // 2)]))
    run = run_policy(shop, None, "fifo")
    at = Random(seed).uniform(0, run.makespan)
    new = reschedule(shop, run, at, **QUICK)
    check_new_plan(shop, run, new, at, None)
    assert validate(shop, new).valid


@pytest.mark.parametrize("seed", range(3 * MORE))
def test_a_run_in_traffic_can_be_rescheduled_and_runs_in_traffic(seed):
    random, shop = Random(seed), scene(seed, assembly=True)
    run = simulate(shop, plan(shop, seed), traffic=True, seed=seed)
    at = random.uniform(0, run.makespan)
    shop, _ = changed(shop, random, at, 0)
    if new := new_plan(reschedule, shop, run, at, **QUICK):
        again = simulate(shop, new, traffic=True, seed=seed)
        assert not again.violations
        check_apart(again)
        check_motion(replace(again, outages=[each for each in again.outages if each.start > again.makespan]))


@pytest.mark.parametrize("seed", range(2 * MORE))
def test_replanning_finishes_every_job(seed):
    shop = scene(seed, assembly=True)
    failures = [Failure("machines", 300, 20), Failure("AMR1", at=9, duration=20)]
    shop = replace(shop, disturbances=Disturbances(failures=failures))
    run = run_policy(shop, plan(shop, seed), "replan", traffic=seed % 2 == 0, seed=seed)
    assert not run.violations
    assert len(run.operations) == sum(len(job.operations) for job in shop.jobs)
    check_apart(run)
    check_motion(run)


@pytest.mark.filterwarnings("ignore::layouts.InputWarning")
@pytest.mark.parametrize("seed", range(8 * MORE))
def test_any_true_past_gets_moves_that_fit(seed):
    shop = random_shop(seed, jobs=3 + seed % 4, zeros=0, assembly=True, orders=seed % 3 == 1)
    first = plan(shop, seed)
    at = first.makespan * Random(seed).uniform(0.2, 0.9)
    begun = past_of(replace(first, rescheduled_at=at)).operations
    new = reschedule(shop, Schedule(begun, ()), at, **QUICK)
    assert set(past_of(new).operations) == set(begun)
    assert validate(shop, new).valid


@pytest.mark.parametrize("mode", MODES)
def test_a_new_plan_chooses_a_new_order_for_what_is_left(mode):
    shop = plant([FREE], Fleet(1, mode=mode))
    run = simulate(shop, plan(in_listed_order(shop)))
    down = replace(shop, disturbances=Disturbances(failures=[Failure("B", until=23)]))
    new = reschedule(down, run, 5, **QUICK)
    assert ([row.machine for row in new.operations], new.makespan) == (["A", "C", "B"], 34)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(("at", "machine"), [(3.5, "C"), (4.5, "B")])
def test_a_part_that_has_left_for_its_join_binds_it(mode, at, machine):
    shop = plant(bike(parts=1, join={"B": 5, "C": 8}), Fleet(2, mode=mode))
    down = replace(shop, disturbances=Disturbances(failures=[Failure("B", until=100)]))
    run = simulate(shop, solve(shop, **QUICK))
    assert reschedule(down, run, at, **QUICK).operations[-1].machine == machine


def test_a_lost_amr_may_leave_none_to_bring_the_parts():
    steps = [Operation({"C": 10}), Operation({"B": 5}, needs=["late"])]
    shop = plant([Job("late", [Operation({"A": 3})], release=50), Job("bike", steps)], Fleet(2))
    with pytest.raises(InputError, match=r"no AMR is left to bring parts: .* \(bike\)"):
        reschedule(replace(shop, fleet=Fleet(2, lost=["AMR2"])), run_policy(shop, None, "fifo"), 5)


def test_a_shop_that_contradicts_the_past_is_refused():
    shop = plant(bike(), Fleet(1))
    run, (one, two, product) = run_policy(shop, None, "fifo"), shop.jobs
    for join, message in [
        (Operation({"C": 5}, needs=product.parts), "bike-1 has already left for B, so the shop must still allow bike"),
        (Operation({"B": 5}, needs=["bike-2"]), "AMR1 has already left bike-1 at B as a finished part"),
    ]:
        with pytest.raises(InputError, match=message):
            reschedule(replace(shop, jobs=[one, two, Job("bike", [join])]), run, 8)
    shop = plant([FREE], Fleet(1), failures=[Failure("A", until=50)])
    with pytest.raises(InputError, match=r"free has already started step 2 \(b\) without step 1 \(a\)"):
        reschedule(in_listed_order(shop), run_policy(shop, None, "fifo"), 60)


@pytest.fixture
def from_table(tmp_path):
    def from_table(shop, text):
        (tmp_path / "actuals.csv").write_text("Order,Op,Work center,Start,End\n" + text)
        return reschedule(shop, tmp_path / "actuals.csv", 30, **QUICK)

    return from_table


def test_actual_times_name_a_free_operation_or_its_machine(from_table):
    new = from_table(plant([FREE], Fleet(1)), "free,c,,1,11\nfree,,A,12,22\n")
    assert [row.step for row in new.operations] == [3, 1, 2]
    with pytest.raises(InputError, match="free needs the number of its operation here; it has a, b, c"):
        from_table(plant([FREE], Fleet(1)), "free,,,1,11\n")


def test_actual_times_of_a_join_need_those_of_its_parts(from_table):
    with pytest.raises(InputError, match="bike operation 1 starts at 9, but bike-2 operation 1 has not started"):
        from_table(plant(bike(), Fleet(3)), "bike-1,1,A,1,4\nbike,1,B,9,14\n")


def test_a_guess_of_where_a_part_waits_is_said(from_table):
    with pytest.warns(InputWarning, match="the part bike-1 is taken to wait at B"):
        new = from_table(plant(bike(join={"B": 9, "C": 5}), Fleet(1)), "bike-1,1,A,1,4\nbike-2,1,A,9,12\n")
    assert new.operations[-1].machine == "B"
