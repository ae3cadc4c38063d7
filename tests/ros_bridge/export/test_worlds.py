import math
import os
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.ros_bridge.export.runs import exported, grid_run, in_frame, models, numbers, run_of, with_fleet
from tests.shops import random_shop

WORLDS = ("classic.world", "harmonic.sdf", "fortress.sdf")


@pytest.fixture(scope="module")
def schematic(tmp_path_factory):
    return exported(run_of(random_shop(1, floor="zero"), traffic=False), tmp_path_factory.mktemp("schematic"))


@pytest.fixture
def valid():
    if not shutil.which("ign"):
        (pytest.fail if os.environ.get("LINELESS_REQUIRE_ROS") == "1" else pytest.skip)(
            "`ign sdf` is missing: install ignition-tools and libsdformat-dev"
        )

    def valid(path):
        done = subprocess.run(["ign", "sdf", "-k", path], capture_output=True, text=True)
        return done.returncode == 0 and done.stdout.strip() == "Valid." and "Warning" not in done.stderr

    return valid


@pytest.mark.parametrize("world", WORLDS)
@pytest.mark.parametrize("which", ["package", "hostile", "schematic"])
def test_sdformat_accepts_the_worlds(valid, which, world, request):
    assert valid(request.getfixturevalue(which) / "worlds" / world)


def test_sdformat_would_refuse_two_models_of_one_name(valid, package, tmp_path):
    (tmp_path / "w.sdf").write_text((package / "worlds/harmonic.sdf").read_text().replace('"AMR2"', '"AMR1"'))
    assert not valid(tmp_path / "w.sdf")


@pytest.mark.parametrize("world", WORLDS)
def test_a_world_has_the_whole_shop_and_needs_no_other_file(package, world):
    run, found = grid_run(), models(package, world)
    floor = run.shop.floor
    for station, node in floor.stations.items():
        assert tuple(numbers(found[f"dock_{station}"], "pose")[:2]) == floor.nodes[node]
        assert f"{'machine' if station in run.shop.machines else 'table'}_{station}" in found
    for amr, track in run.tracks.items():
        x, y, _, _, _, yaw = numbers(found[amr], "pose")
        assert (x, y, yaw) == pytest.approx(track[0][1:])
    strips = [(numbers(each, "pose"), numbers(each, ".//size")) for each in found["lanes"].iterfind(".//box/../..")]
    assert sum(size[0] for _, size in strips) == pytest.approx(sum(map(floor.length_of, floor.lanes)))
    for lane in floor.lanes:
        x, y = np.array([floor.nodes[lane.origin], floor.nodes[lane.destination]]).T
        own = ((in_frame(x, y, *pose[:2], pose[5]), size[0] / 2) for pose, size in strips)
        assert any(abs(along).max() < half + 1e-6 and abs(across).max() < 1e-6 for (along, across), half in own)
    tags = {element.tag for element in ElementTree.parse(package / "worlds" / world).iter()}
    assert not tags & {"uri", "include", "mesh", "script"}


@pytest.mark.parametrize(
    ("world", "file", "name"),
    [
        ("harmonic.sdf", "gz-sim-{}-system", "gz::sim::systems::{}"),
        ("fortress.sdf", "ignition-gazebo-{}-system", "ignition::gazebo::systems::{}"),
    ],
)
def test_the_systems_of_gz_sim(package, world, file, name):
    systems = {
        "physics": "Physics",
        "user-commands": "UserCommands",
        "scene-broadcaster": "SceneBroadcaster",
        "diff-drive": "DiffDrive",
        "odometry-publisher": "OdometryPublisher",
    }
    plugins = ElementTree.parse(package / "worlds" / world).iter("plugin")
    assert {each.get("filename"): each.get("name") for each in plugins} == {
        file.format(key): name.format(value) for key, value in systems.items()
    }


@pytest.mark.parametrize("radius", [0.05, 0.3, 0.6])
def test_the_robot_scales_and_is_well_within_its_disc(radius, tmp_path):
    package = exported(with_fleet(grid_run(), radius=radius), tmp_path)
    robot = models(package, "harmonic.sdf")["AMR1"]
    reaches, feet = [], {}
    for link in robot.iter("link"):
        for part in link.iter("collision"):
            x, y, z = numbers(link if link.find("pose") is not None else part, "pose")[:3]
            size = numbers(part, ".//radius")[0]
            reaches.append(math.hypot(x, y) + size)
            feet[link.get("name"), part.get("name")] = x, y, z - size
    assert 0.7 * radius < max(reaches) < 0.76 * radius

    drive = robot.find("plugin")
    (_, left, lowest), (_, right, _) = feet["left_wheel", "tread"], feet["right_wheel", "tread"]
    assert (numbers(drive, "wheel_separation"), lowest) == ([pytest.approx(left - right)], 0)
    assert numbers(drive, "wheel_radius") == numbers(robot, "link[@name='left_wheel']/collision//radius")
    # With a friction of 1, it cannot tip while its centre of mass is lower than its feet are far.
    height = max(numbers(robot, "link/inertial/pose")[2], numbers(drive, "wheel_radius")[0])
    assert height < min(left, feet["base_link", "front_caster"][0], -feet["base_link", "rear_caster"][0]) / 2


def test_classic_has_its_own_plugin_and_a_camera_that_sleeps(package):
    found = models(package)
    plugin = found["AMR3"].find("plugin")
    assert plugin.get("filename") == "libDiffDrivePlugin.so"
    assert [each.text for each in plugin] == [joint.get("name") for joint in found["AMR3"].iter("joint")]
    assert found["overview"].findtext(".//sensor/always_on") == "false"


def test_robots_that_pass_through_each_other_are_not_solid(schematic):
    robot = models(schematic)["AMR1"]
    assert robot.findtext("static") == "true"
    assert robot.find(".//collision") is None and robot.find("plugin") is None
    assert "schematic" in (schematic / "README.md").read_text()
    assert "drive.launch.py" not in (schematic / "README.md").read_text()
