"""From the twin over ZeroMQ, through the node and the relay, to wheels in gzserver."""

import json
import math
import re
import signal

import numpy as np
import pytest

import lineless
from ros_bridge.export.chassis import Chassis
from tests.ros import judge, timing
from tests.ros import rig as programs

FAST = 10


def judged(rig, twin, gazebo):
    """Wait for the end, and hold Gazebo's log against the run. Returns the saved run and the log."""
    assert rig.finish(twin) == 0, twin.output
    gazebo.end()
    run, real = rig.package.run, lineless.load_run(rig.folder / "real.json")
    traces = judge.logged(rig.folder / "state.log", run)
    misses, straying, closest = judge.station_misses(run, traces), judge.straying(run, traces), judge.closest(traces)
    print(f"{len(misses)} calls, missed by {max(misses):.3f}; strayed {straying:.3f}; closest {closest:.3f}")
    assert max(misses) <= judge.AT_STATION
    assert straying <= judge.ON_LANE
    assert closest > 2 * Chassis(run.shop.fleet.radius).body_radius
    assert judge.orders(run, traces) == judge.orders(run, judge.tracks(run))

    assert not real.violations
    assert judge.machine_orders(real) == judge.machine_orders(run)
    # The saved tracks are Gazebo's, but for the time that passed there before the run began.
    saved = judge.tracks(real)
    offset = np.median([setting_off(traces[amr]) - setting_off(saved[amr]) for amr in saved if run.passages[amr]])
    for amr, trace in traces.items():
        at = [np.interp(trace[:, 0] - offset, saved[amr][:, 0], saved[amr][:, axis]) for axis in (1, 2)]
        assert np.quantile(np.hypot(*(trace[:, 1:3].T - at)), 0.9) < 0.15
    return real, traces


def setting_off(trace):
    return trace[np.argmax(np.hypot(*(trace[:, 1:3] - trace[0, 1:3]).T) > 0.5), 0]


def test_four_robots_that_may_start_early_keep_the_predicted_times(rig_for, nimble):
    rig = rig_for(nimble)
    gazebo, probe = rig.recording_gzserver(), rig.peer("probe")
    rig.ros("relay", mode="drive", real_time_factor=FAST)
    node = rig.ros("node", mode="drive", simulator="classic")
    twin = rig.twin("--feedback", "--early", "-o", rig.folder / "real.json")
    rig.until(lambda: "the run begins" in twin.output and rig.publishers(probe, "/AMR4/cmd_vel"), "the start")
    rig.until(lambda: rig.publishers(probe, "/clock") == ["lineless_relay"], "one clock")
    probe.end()

    real, traces = judged(rig, twin, gazebo)
    times = timing.timed(nimble.run, traces)
    assert times.holds, (times.error, times.errors)
    assert len(times.judged) > 0.8 * len(times.legs)
    assert real.makespan == pytest.approx(times.driven, abs=0.3)
    assert "will not hold" not in twin.output + node.output
    assert {move.amr for move in real.moves} == set(nimble.namespaces) == {"AMR1", "AMR2", "AMR3", "AMR4"}
    assert node.end() == 0
    assert "publishers" not in node.output
    programs.lineless("report", rig.folder / "real.json", "-o", rig.folder / "real.html")


def test_the_order_holds_when_a_robot_is_held_and_the_node_is_restarted(rig_for, crooked):
    rig, run = rig_for(crooked), crooked.run
    first = min(run.moves, key=lambda move: move.start).amr
    gazebo = rig.recording_gzserver()
    rig.ros("relay", mode="drive", real_time_factor=FAST)
    hold = rig.peer("hold", robot=first, beyond=2.5, seconds=10)
    node = rig.ros("node", mode="drive", simulator="classic")
    rig.until(lambda: hold.records("ready"), "the brake")
    twin = rig.twin("--feedback", "-o", rig.folder / "real.json")
    journal = rig.folder / "events.jsonl"
    rig.start("watch", programs.LINELESS, "watch", programs.ADDRESS, "-o", journal, "--timeout", 300).may_end = True
    [(since, until)] = rig.until(lambda: hold.records("held"), "the hold")
    rig.until(lambda: journal.exists() and "operation-started" in journal.read_text(), "the first operation")
    node.end(signal.SIGKILL)
    rig.ros("node", mode="drive", simulator="classic")

    real, traces = judged(rig, twin, gazebo)
    held = traces[first][(traces[first][:, 0] > since) & (traces[first][:, 0] < until)]
    assert until - since >= 10
    assert real.delay.drift == pytest.approx(real.makespan - run.makespan) and real.delay.drift > 0
    assert np.ptp(held[:, 1:3], axis=0).max() < 0.02
    assert min(done.start - due.start for due, done in zip(run.operations, real.operations, strict=True)) >= 10
    rig.until(lambda: '"ended"' in journal.read_text(), "the last event")
    events = [json.loads(line) for line in journal.read_text().splitlines()]
    finished = [event["job"] for event in events if event["kind"] == "job-finished"]
    assert sorted(finished) == [job.name for job in run.shop.jobs]


def test_the_run_does_not_begin_before_the_relay_hears_the_commands(rig):
    rig.gzserver()
    rig.ros("relay", mode="drive")
    unheard, twin = rig.ros("node", mode="drive", stamped_cmd_vel=True), rig.twin("--feedback")
    rig.until(lambda: "AMR1 is not in step" in unheard.output or "the run begins" in twin.output, "the warning")
    assert "the run begins" not in twin.output
    unheard.end(signal.SIGKILL)
    rig.ros("node", mode="drive")
    rig.until(lambda: "the run begins" in twin.output, "the start")


def under_way(rig, **relay):
    """Start a slow drive, and return once AMR1 is on its first lane."""
    rig.gzserver()
    probe = rig.peer("probe", topics=["/AMR1/odom"])
    relay = rig.ros("relay", mode="drive", **relay)
    node, twin = rig.ros("node", mode="drive", max_speed=0.1), rig.twin("--feedback")
    rig.until(lambda: any(each["twist"][0] > 0.09 for each in probe.records("/AMR1/odom")), "AMR1 to set off")
    return probe, relay, node, twin


def come_to_rest(rig, probe):
    def resting():
        seen = probe.records("/AMR1/odom")
        before = [each for each in seen if each["time"] < seen[-1]["time"] - 1]
        return before and math.dist(before[-1]["pose"], seen[-1]["pose"]) < 0.002 and seen[-1]

    last = rig.until(resting, "AMR1 to stop")
    # It has stopped on the way, not at the end of what was released to it.
    assert math.dist(last["pose"][:2], (-1, 2)) < 2
    return last


@pytest.mark.parametrize("lockstep", [True, False])
def test_robots_stop_when_the_twin_goes_away(rig, lockstep):
    probe, _, node, twin = under_way(rig, lockstep=lockstep)
    twin.end(signal.SIGKILL)
    rig.until(lambda: "The twin is gone" in node.output, "the node to miss the twin")
    last = come_to_rest(rig, probe)
    assert rig.true_pose("AMR1") == pytest.approx(last["pose"], abs=0.02)


def test_robots_wait_for_a_twin_that_hangs_and_stop_when_the_node_dies(rig):
    probe, _, node, twin = under_way(rig, lockstep=False)
    twin.popen.send_signal(signal.SIGSTOP)
    stopped = come_to_rest(rig, probe)["pose"]
    twin.popen.send_signal(signal.SIGCONT)
    rig.until(lambda: math.dist(probe.records("/AMR1/odom")[-1]["pose"][:2], stopped[:2]) > 0.05, "AMR1 to go on")
    node.end(signal.SIGKILL)
    come_to_rest(rig, probe)


def test_the_node_steers_on_and_brakes_when_the_odometry_stops(rig):
    """A stand-in for the robots, which falls silent once one of them is under way."""
    starts = {amr: track[0][1:] for amr, track in rig.package.run.tracks.items()}
    robots = rig.peer("falling_silent", starts=starts, speed=0.8)
    rig.ros("node", mode="drive", heartbeat_timeout=600)
    rig.twin("--feedback")
    rig.until(lambda: 0 in robots.records("unseen"), "the command to stop", 300)
    assert len(set(robots.records("unseen"))) > 1  # It went on, or braked by degrees.


def test_the_relay_stops_the_wheels_when_it_ends(rig):
    _, relay, _, _ = under_way(rig)
    assert relay.end() == 0
    poses = [rig.true_pose("AMR1") for _ in range(3)]
    assert poses[1] == pytest.approx(poses[2], abs=0.002)


def test_a_robot_that_is_far_off_its_lane_is_not_driven_back(rig):
    _, _, node, twin = under_way(rig)
    rig.put("AMR1", -4, 4)
    assert rig.finish(twin) == 1
    assert re.search(r"AMR1 gives up: it is [34]\.\d m off its lane", node.output)
    assert rig.true_pose("AMR1")[:2] == pytest.approx((-4, 4), abs=0.05)


def test_a_restarted_simulator_ends_the_run_even_in_a_pause(rig):
    probe, _, node, twin = under_way(rig)
    rig.until(lambda: probe.records("/AMR1/odom")[-1]["time"] > 8, "Gazebo's clock to pass 8 s")
    programs.lineless("control", "pause", "--address", programs.ADDRESS)
    rig.processes[0].end(signal.SIGKILL)
    rig.gzserver("--pause")
    assert rig.finish(twin) == 1
    assert "gave up" in twin.output
    assert "its clock jumped back" in node.output
