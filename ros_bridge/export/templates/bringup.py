"""Starts a simulator, the node that follows the twin, what joins the two, and if asked Nav2 and RViz."""

import json
import os
import shlex
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

PACKAGE = "lineless_ros"
SHARE = Path(__file__).absolute().parent.parent
SHOP = json.loads((SHARE / "config" / "shop.json").read_text(encoding="utf-8"))
DISTRO = "humble" if os.environ.get("ROS_DISTRO") == "humble" else "jazzy"
GZ_SIM = "fortress" if DISTRO == "humble" else "harmonic"
FLAG = ["true", "false"]
# Each has a default, a description, and its choices. One that is empty leaves the matter to config/lineless.yaml.
ARGUMENTS = {
    "mode": ("mirror", "How the robots follow the twin", ["mirror", "drive", "nav2"]),
    "simulator": (
        "gz-sim",
        "gz-sim is Fortress on Humble, and otherwise Harmonic",
        ["gz-sim", "harmonic", "fortress", "classic", "none"],
    ),
    "address": ("", "Where `lineless replay` is bound", None),
    "keys": ("", "The folder of CURVE keys, if the twin asks for them", None),
    "real_time_factor": ("", "How fast Gazebo Classic runs in drive and nav2 mode", None),
    "gui": ("true", "Show Gazebo's window", FLAG),
    "rviz": ("false", "Start RViz", FLAG),
    "route_server": ("false", "In nav2 mode, also serve the route graph, which needs nav2_route", FLAG),
}
OWN_TF = [("/tf", "tf"), ("/tf_static", "tf_static")]


def generate_launch_description() -> Any:
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=description, choices=choices)
        for name, (default, description, choices) in ARGUMENTS.items()
    ]
    return LaunchDescription([*declared, OpaqueFunction(function=programs)])


def programs(context: Any) -> list[Any]:
    given = {name: LaunchConfiguration(name).perform(context) for name in ARGUMENTS}
    mode, gui = given["mode"], given["gui"] == "true"
    simulator = GZ_SIM if given["simulator"] == "gz-sim" else given["simulator"]
    if mode != "mirror" and not SHOP["drivable"]:
        raise RuntimeError(
            "This run was made without traffic, so its robots pass through each other and can only be mirrored. "
            "Export one from `lineless simulate --traffic`."
        )
    kind = simulator if simulator in ("classic", "none") else "gz-sim"
    twin = {name: given[name] for name in ("address", "keys") if given[name]}
    actions = [own_node("node", {"mode": mode, "simulator": kind, **twin})]
    if kind == "classic":
        actions += classic(mode, gui, given["real_time_factor"])
    if kind == "gz-sim":
        actions += gz_sim(simulator, mode, gui)
    # Without a simulator, real robots are driven: they keep the wall clock's time, and find their own pose.
    simulated = kind != "none" or mode == "mirror"
    if mode == "nav2":
        actions += maps(simulated)
        for robot in SHOP["namespaces"]:
            actions += nav2(robot, simulated, given["route_server"] == "true")
    if given["rviz"] == "true":
        view = ["-d", shared("rviz/lineless.rviz")]
        actions.append(Node(package="rviz2", executable="rviz2", arguments=view, parameters=[clock(simulated)]))
    return actions


def shared(name: str) -> str:
    return str(SHARE / name)


def clock(simulated: bool) -> dict[str, bool]:
    return {"use_sim_time": simulated}


def own_node(executable: str, parameters: dict[str, Any]) -> Any:
    given = [shared("config/lineless.yaml"), parameters]
    return Node(package=PACKAGE, executable=executable, parameters=given, output="screen")


def classic(mode: str, gui: bool, pace: str) -> list[Any]:
    # Classic would otherwise look for models online, and advertise the machine's public address.
    local = {"GAZEBO_MODEL_DATABASE_URI": "", "GAZEBO_IP": os.environ.get("GAZEBO_IP", "127.0.0.1")}
    server = ["gzserver", shared("worlds/classic.world")]
    return [
        ExecuteProcess(cmd=server, additional_env=local, output="screen", on_exit=Shutdown()),
        *([ExecuteProcess(cmd=["gzclient"], additional_env=local, output="screen")] if gui else []),
        own_node("relay", {"mode": mode, **({"real_time_factor": float(pace)} if pace else {})}),
    ]


def gz_sim(release: str, mode: str, gui: bool) -> list[Any]:
    source = Path(get_package_share_directory("ros_gz_sim"), "launch", "gz_sim.launch.py")
    # ros_gz_sim hands these to a shell.
    words = shlex.join(["-r", *([] if gui else ["-s"]), shared(f"worlds/{release}.sdf")])
    arguments = {"gz_args": words, "gz_version": "6" if release == "fortress" else "8", "on_exit_shutdown": "true"}
    bridged: dict[str, Any] = {"parameters": [{"config_file": shared("config/bridge.yaml")}]}
    if mode == "mirror":
        bridged = {"arguments": [f"/world/{SHOP['world']}/set_pose@ros_gz_interfaces/srv/SetEntityPose"]}
    return [
        IncludeLaunchDescription(PythonLaunchDescriptionSource(str(source)), launch_arguments=arguments.items()),
        Node(package="ros_gz_bridge", executable="parameter_bridge", output="screen", **bridged),
    ]


def maps(simulated: bool) -> list[Any]:
    servers = {
        "map_server": ("map_server", {"yaml_filename": shared("maps/map.yaml")}),
        "filter_mask_server": ("map_server", {"yaml_filename": shared("maps/keepout.yaml")}),
        "costmap_filter_info_server": ("costmap_filter_info_server", {}),
    }
    actions = []
    for name, (executable, paths) in servers.items():
        parameters = [shared("config/maps.yaml"), paths | clock(simulated)]
        actions.append(Node(package="nav2_map_server", executable=executable, name=name, parameters=parameters))
    return [*actions, manager(None, list(servers), simulated)]


def nav2(robot: str, simulated: bool, routes: bool) -> list[Any]:
    tree = shared(f"config/nav2/{DISTRO}/navigate.xml")
    # Humble also loads a tree for NavigateThroughPoses, and its own needs servers that do not run here.
    trees = {"default_nav_to_pose_bt_xml": tree, "default_nav_through_poses_bt_xml": tree}
    servers: dict[str, tuple[str, dict[str, Any]]] = {
        "controller_server": ("nav2_controller", {}),
        "planner_server": ("nav2_planner", {}),
        **({"route_server": ("nav2_route", {"graph_filepath": shared("maps/routes.geojson")})} if routes else {}),
        "bt_navigator": ("nav2_bt_navigator", trees),
    }
    # They keep their own names, since a `name` here would rename their costmaps' nodes too.
    own = {"namespace": robot, "remappings": OWN_TF}
    actions = []
    for server, (package, paths) in servers.items():
        parameters = [shared(f"config/nav2/{DISTRO}/{robot}.yaml"), paths | clock(simulated)]
        actions.append(Node(package=package, executable=server, parameters=parameters, **own))
    if simulated:
        same = ["--frame-id", "map", "--child-frame-id", "odom"]
        actions.append(Node(package="tf2_ros", executable="static_transform_publisher", arguments=same, **own))
    return [*actions, manager(robot, list(servers), simulated)]


def manager(namespace: str | None, servers: list[str], simulated: bool) -> Any:
    return Node(
        package="nav2_lifecycle_manager",
        executable="lifecycle_manager",
        name="lifecycle_manager",
        namespace=namespace,
        parameters=[{"autostart": True, "node_names": servers} | clock(simulated)],
        output="screen",
    )
