"""Nav2 mode, with real actions against a stand-in for Nav2.

Tests that count goals allow for a long gap in the heartbeat, since on a busy machine a short one would cancel a goal.
"""

import math
import signal

import pytest

import lineless
from tests.ros import judge
from tests.ros.rig import PATIENCE


def stand_in(rig, **settings):
    starts = {amr: track[0][1:] for amr, track in rig.package.run.tracks.items()}
    return rig.peer("navigator", robots=list(starts), starts=starts, speed=1.0, **settings)


def kept_the_order(rig, traces=None):
    run, real = rig.package.run, lineless.load_run(rig.folder / "real.json")
    traces = traces or judge.tracks(real)
    assert not real.violations
    assert max(judge.station_misses(run, traces)) <= judge.AT_STATION
    assert judge.straying(run, traces) <= judge.ON_LANE
    assert judge.orders(run, traces) == judge.orders(run, judge.tracks(run))
    return real


def test_goals_that_are_rejected_aborted_or_too_slow_are_sent_again(rig):
    twin = rig.twin("--feedback", "-o", rig.folder / "real.json")
    node = rig.ros("node", mode="nav2", goal_timeout=30, odometry_origin="start", heartbeat_timeout=PATIENCE)
    rig.until(lambda: "Waiting for Nav2 at /AMR1/navigate_to_pose" in node.output, "the node to miss Nav2")
    assert "the run begins" not in twin.output
    nav2 = stand_in(rig, script={"AMR1": ["reject", "abort", "hang"]}, wheel_odometry=True)
    assert rig.finish(twin) == 0, twin.output

    real, goals = kept_the_order(rig), nav2.records("AMR1")
    assert [goal["fate"] for goal in goals[:4]] == ["reject", "abort", "hang", "succeed"]
    assert all(goal["pose"] == goals[0]["pose"] for goal in goals[:4])
    assert goals[3]["time"] - goals[2]["time"] > 30
    assert "AMR1" in nav2.records("cancelled")
    for outcome in ("was rejected", "was aborted", "timed out"):
        assert outcome in node.output
    assert real.makespan > rig.package.run.makespan + 30
    for amr, passages in rig.package.run.passages.items():
        for goal in nav2.records(amr):
            assert (goal["frame"], goal["busy"]) == ("map", False)
            assert min(math.dist(goal["pose"][:2], (each.x, each.y)) for each in passages) < 1e-9
    # At its first corner it is to face the load station.
    assert goals[0]["pose"] == pytest.approx([0, 0, math.pi])


def test_a_robot_gives_up_after_its_retries(rig):
    nav2 = stand_in(rig, script={"AMR1": ["abort"] * 10})
    rig.ros("node", mode="nav2", goal_retries=2, heartbeat_timeout=PATIENCE)
    twin = rig.twin("--feedback", "-o", rig.folder / "real.json")
    assert rig.finish(twin) == 1
    assert "AMR1 gave up" in twin.output
    assert "was aborted, on try 3 of 3" in twin.output
    assert len(nav2.records("AMR1")) == 3
    assert [each.kind for each in lineless.load_run(rig.folder / "real.json").violations] == ["unfinished"]


def test_goals_are_cancelled_when_the_twin_hangs_and_when_the_node_ends(rig):
    nav2 = stand_in(rig, script={"AMR1": ["hang"] * 100})
    node, twin = rig.ros("node", mode="nav2", goal_timeout=1e6, goal_retries=0), rig.twin("--feedback")
    rig.until(lambda: nav2.records("AMR1"), "a goal")
    twin.popen.send_signal(signal.SIGSTOP)
    rig.until(lambda: "AMR1" in nav2.records("cancelled"), "its cancellation")
    twin.popen.send_signal(signal.SIGCONT)
    rig.until(lambda: len(nav2.records("AMR1")) > nav2.records("cancelled").count("AMR1"), "another goal")
    assert node.end() == 0
    rig.until(lambda: len(nav2.records("AMR1")) == nav2.records("cancelled").count("AMR1"), "its cancellation")
    assert "gives up" not in node.output


def test_the_stand_in_drives_wheels_in_gazebo(rig):
    gazebo, probe = rig.recording_gzserver(), rig.peer("probe", topics=["/AMR1/tf"])
    # The stand-in answers all odometry, which Nav2 would not, so Gazebo can wait for it.
    rig.ros("relay", mode="nav2", lockstep=True, real_time_factor=10)
    rig.peer("navigator", robots=rig.package.namespaces, speed=0.8)
    node = rig.ros("node", mode="nav2", simulator="classic")
    transforms = rig.until(lambda: probe.records("/AMR1/tf"), "TF")
    assert transforms[-1] == {"odom base_link": pytest.approx(rig.package.run.tracks["AMR1"][0][1:], abs=0.02)}
    rig.until(lambda: rig.publishers(probe, "/tf") and rig.publishers(probe, "/clock") == ["lineless_relay"], "a clock")
    probe.end()
    twin = rig.twin("--feedback", "-o", rig.folder / "real.json")
    assert rig.finish(twin) == 0, twin.output
    gazebo.end()
    kept_the_order(rig, judge.logged(rig.folder / "state.log", rig.package.run))
    assert "publishers" not in node.output
