"""What a finished run and a running simulation have to tell, without any socket."""

import math
from dataclasses import replace

import numpy as np
import pytest

import lineless
from lineless_base.errors import InputError
from ros_bridge import Simulation
from ros_bridge.stream import live
from ros_bridge.stream.live import LiveSource
from ros_bridge.stream.recording import RecordingSource
from scenarios.control.policies import run_policy
from scenarios.control.rescheduling import keep_order
from tests.ros_bridge.stream.support import check_story, drained, ft06, run_of, simulation
from tests.shops import any_shop
from tests.twin.planner import plan, shuffled
from tests.twin.traffic.checker import positions
from twin import Battery, Disturbances, Failure


def live_of(given):
    return LiveSource(given.shop, given.schedule, given.traffic, given.seed)


def advanced(source, time):
    events = source.advance(time)
    while source.time < time and not source.over:
        events += source.advance(time)
    return events


def test_any_run_is_told_row_by_row_with_causes_first_even_where_nothing_takes_time():
    for seed in range(100):
        shop = any_shop(seed, zeros=0.5 * (seed % 2))
        # Set-ups follow the order in which operations of no length are listed.
        run = lineless.simulate(shop, plan(shop, seed) if shop.has_setups else shuffled(plan(shop, seed), seed))
        check_story(drained(RecordingSource(run)), run)


@pytest.mark.parametrize("traffic", [True, False])
def test_a_running_simulation_tells_the_same_story_as_its_run_and_is_not_disturbed(traffic):
    for seed in range(12):
        given = simulation(seed, traffic)
        run, source, events = run_of(given), live_of(given), []
        recording = RecordingSource(run)
        for time in np.linspace(0, run.makespan, 30):
            events += advanced(source, time)
            advanced(recording, time)
            for amr, pose in source.poses().items():
                if traffic or given.shop.disturbances:  # Otherwise a move with time to spare is driven slower.
                    accuracy = 0.02 if given.shop.fleet.acceleration else 1e-6  # of a track
                    assert pose[:2] == pytest.approx(positions(run.tracks[amr], time), abs=accuracy)
                assert recording.poses()[amr][:2] == pytest.approx(positions(run.tracks[amr], time), abs=1e-6)
        check_story(events + drained(source), run)
        if traffic or given.shop.disturbances:
            assert source.result() == run
        recording.rewind(-1)
        assert outages(events, run) == outages(drained(recording), run)


def outages(events, run):
    found = (event for event in events if event["kind"].endswith(("-down", "-up")) or "charging" in event["kind"])
    return sorted(str(sorted(event.items())) for event in found if event["time"] < run.makespan - 1e-6)


def test_a_live_model_has_not_run_ahead_of_the_stream(monkeypatch):
    worlds, execute = [], live.execute

    def spied(prepared, traffic, seed, observe):
        return execute(prepared, traffic, seed, lambda world: (worlds.append(world), observe(world)))

    monkeypatch.setattr(live, "execute", spied)
    source = LiveSource(ft06().shop, ft06().plan, True, 0)
    events = advanced(source, 30)
    (world,) = worlds
    assert events[-1]["time"] <= world.timeline.env.now <= 30 < world.timeline.env.peek()
    assert any(amr.agenda for amr in world.amrs) and source.result() is None
    source.close()


def test_a_live_model_that_is_set_back_repeats_itself():
    source = live_of(simulation(3))
    events = drained(source)
    middle = events[len(events) // 2]["time"]
    source.rewind(middle)
    assert drained(source) == [event for event in events if event["time"] > middle]


def test_a_flat_battery_fails_a_live_stream():
    shop = replace(ft06().shop, disturbances=Disturbances(battery=Battery(20, 1, per_metre=1)))
    last = drained(live_of(Simulation(shop, ft06().plan, True)))[-1]
    assert last["kind"] == "failed" and "runs flat" in last["message"]


def test_a_pose_has_the_heading_and_speed_of_the_track():
    run = ft06()
    source, (start, x, y, yaw), (end, to_x, to_y, _) = RecordingSource(run), *run.tracks["AMR1"][1:3]
    source.advance((start + end) / 2)
    speed = math.hypot(to_x - x, to_y - y) / (end - start)
    assert source.poses()["AMR1"] == pytest.approx([(x + to_x) / 2, (y + to_y) / 2, yaw, speed, 0])


@pytest.mark.parametrize("policy", ["fifo", "replan"])
def test_a_run_that_left_its_plan_is_told_as_it_happened(policy):
    shop = replace(ft06().shop, disturbances=Disturbances(failures=[Failure("M3", at=20, duration=60)]))
    run = run_policy(shop, ft06().plan, policy, traffic=True)
    check_story(drained(RecordingSource(run)), run)


def test_a_rescheduled_run_with_a_lost_amr_is_told_as_it_happened():
    shop = replace(ft06().shop, fleet=replace(ft06().shop.fleet, lost=["AMR2"]))
    schedule = keep_order(shop, ft06(), 40)
    run = lineless.simulate(shop, schedule, traffic=True)
    check_story(drained(RecordingSource(run)), run)
    check_story(drained(LiveSource(shop, schedule, True, 0)), run)


def test_a_run_with_a_row_missing_is_refused():
    with pytest.raises(InputError, match="not those of a whole run"):
        RecordingSource(replace(ft06(), operations=ft06().operations[1:]))
