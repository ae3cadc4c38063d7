"""What the exported launch files start."""

import shlex
from pathlib import Path
from xml.etree import ElementTree

import pytest

import lineless
from ros_bridge.lineless_ros.parameters import NodeParameters, RelayParameters
from tests.ros_bridge.export.launching import ExecuteProcess, IncludeLaunchDescription, Node, launch, stand_in
from tests.ros_bridge.export.runs import exported, read_yaml, run_of


@pytest.fixture(autouse=True)
def stand_ins(monkeypatch):
    stand_in(monkeypatch)


def nodes(started, executable):
    return [each for each in started if isinstance(each, Node) and each.executable == executable]


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
@pytest.mark.parametrize("simulator", ["gz-sim", "classic"])
@pytest.mark.parametrize("mode", ["mirror", "drive", "nav2"])
def test_every_mode_has_one_clock_and_all_it_needs(package, mode, simulator, distro, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", distro)
    started = launch(package / f"launch/{mode}.launch.py", simulator=simulator, rviz="true")
    [node] = [NodeParameters(**each.settings("lineless")) for each in nodes(started, "node")]
    assert (node.mode, node.simulator) == (mode, simulator)
    relays = [RelayParameters(**each.settings("lineless_relay")) for each in nodes(started, "relay")]
    bridges = nodes(started, "parameter_bridge")
    assert (len(relays), len(bridges)) == ((1, 0) if simulator == "classic" else (0, 1))
    topics = [row["ros_topic_name"] for each in bridges if each.parameters for row in bridged(each)]
    assert (mode == "mirror") + sum(each.mode != "mirror" for each in relays) + topics.count("/clock") == 1

    if simulator == "classic":
        server, client = [each for each in started if isinstance(each, ExecuteProcess)]
        assert (server.cmd, client.cmd) == (["gzserver", str(package / "worlds/classic.world")], ["gzclient"])
        assert server.additional_env["GAZEBO_MODEL_DATABASE_URI"] == ""
    else:
        [include] = [dict(each.launch_arguments) for each in started if isinstance(each, IncludeLaunchDescription)]
        world, version = ("fortress", "6") if distro == "humble" else ("harmonic", "8")
        assert shlex.split(include["gz_args"]) == ["-r", str(package / f"worlds/{world}.sdf")]
        assert include["gz_version"] == version
        service = "/world/ft06/set_pose@ros_gz_interfaces/srv/SetEntityPose"
        assert list(bridges[0].arguments) == ([service] if mode == "mirror" else [])

    declared = {each.text for each in ElementTree.parse(package / "package.xml").iter("exec_depend")}
    assert {each.package for each in started if isinstance(each, Node)} <= declared | {"lineless_ros"}
    assert Path(nodes(started, "rviz2")[0].arguments[1]).is_file()
    assert len(nodes(started, "bt_navigator")) == (4 if mode == "nav2" else 0)


def bridged(node):
    return read_yaml(Path(node.settings()["config_file"]))


@pytest.mark.parametrize("distro", ["jazzy", "humble"])
def test_nav2_has_a_managed_stack_for_each_robot(package, distro, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", distro)
    started = [
        each for each in launch(package / "launch/nav2.launch.py", route_server="true") if isinstance(each, Node)
    ]
    managers = nodes(started, "lifecycle_manager")
    assert [each.namespace for each in managers] == [None, "AMR1", "AMR2", "AMR3", "AMR4"]
    files = set()
    for manager in managers:
        own = [each for each in started if each.namespace == manager.namespace and each is not manager]
        servers = [each for each in own if each.package.startswith("nav2_")]
        assert [each.name or each.executable for each in servers] == manager.settings()["node_names"]
        for server in servers:
            assert server.settings()["use_sim_time"] is True
            files |= {value for value in server.settings().values() if str(value).startswith(str(package))}
        if manager.namespace:
            assert all(
                ("/tf", "tf") in each.remappings and ("/tf_static", "tf_static") in each.remappings for each in own
            )
            assert own[-1].arguments == ["--frame-id", "map", "--child-frame-id", "odom"]
    expected = ["maps/map.yaml", "maps/keepout.yaml", "maps/routes.geojson", f"config/nav2/{distro}/navigate.xml"]
    assert files == {str(package / name) for name in expected}


def test_arguments_reach_their_programs(package):
    given = {"gui": "false", "address": "tcp://127.0.0.1:7000", "keys": "my keys", "real_time_factor": "4"}
    started = launch(package / "launch/drive.launch.py", simulator="classic", **given)
    node = nodes(started, "node")[0].settings("lineless")
    assert (node["address"], node["keys"]) == ("tcp://127.0.0.1:7000", "my keys")
    assert nodes(started, "relay")[0].settings("lineless_relay")["real_time_factor"] == 4
    assert [each.cmd[0] for each in started if isinstance(each, ExecuteProcess)] == ["gzserver"]
    [include] = [each for each in launch(package / "launch/drive.launch.py", **given) if hasattr(each, "source")]
    assert "-s" in shlex.split(dict(include.launch_arguments)["gz_args"])


def test_an_argument_that_is_left_out_does_not_override_the_file_of_parameters(package):
    started = launch(package / "launch/drive.launch.py", simulator="classic")
    assert nodes(started, "node")[0].parameters[1:] == [{"mode": "drive", "simulator": "classic"}]
    assert nodes(started, "relay")[0].parameters[1:] == [{"mode": "drive"}]


def test_real_robots_keep_their_own_time_and_pose(package):
    assert [each.executable for each in launch(package / "launch/drive.launch.py", simulator="none")] == ["node"]
    started = launch(package / "launch/nav2.launch.py", simulator="none")
    assert not nodes(started, "static_transform_publisher")
    assert not any(each.settings()["use_sim_time"] for each in started if each.package.startswith("nav2_"))


def test_a_run_without_traffic_can_only_be_mirrored(tmp_path):
    package = exported(run_of(lineless.load_shop("ft06"), traffic=False), tmp_path)
    assert nodes(launch(package / "launch/mirror.launch.py"), "node")
    for mode in ("drive", "nav2"):
        with pytest.raises(RuntimeError, match="without traffic"):
            launch(package / f"launch/{mode}.launch.py")
