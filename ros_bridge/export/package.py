"""The colcon package."""

import json
import math
import re
import warnings
from importlib.metadata import version
from pathlib import Path, PurePosixPath

from layouts.exchange import nav2
from lineless_base.errors import InputWarning
from lineless_base.writing import FilePath
from ros_bridge.export.chassis import Chassis
from ros_bridge.export.folders import atomic_folder
from ros_bridge.export.maps import map_files
from ros_bridge.export.names import PACKAGE, Names
from ros_bridge.export.rendering import TEMPLATES, render
from ros_bridge.export.site import LANE_REACH, Site
from ros_bridge.export.worlds import WORLDS, world
from ros_bridge.lineless_ros import parameters, topics
from twin.domain.run import Run
from twin.files.runs import save_run

DISTROS = ("jazzy", "humble")

Files = dict[str, str | bytes]


def export_ros(run: Run, folder: FilePath) -> None:
    """Write a ROS 2 package in which robots follow the run: in Gazebo and RViz, with or without Nav2.

    Args:
        run: The run to follow, with its lengths in metres and its times in seconds. Robots can drive it only if it
            was made in traffic. Any other run can be mirrored.
        folder: Where to write the package. It must be new, empty or an earlier export.

    Raises:
        InputError: If the folder cannot be written, or a file in it would be lost.

    Warns:
        InputWarning: For each thing that the package cannot do with this run.
    """
    site, names = Site(run), Names(run.shop)
    remarks = _remarks(run, site)
    with atomic_folder(folder, "ros") as root:
        files: Files = {f"worlds/{file}": world(simulator, run, site, names) for simulator, file in WORLDS.items()}
        files |= _launching(run, site, names) | _navigation(run, site, names) | map_files(site)
        files |= _manifests(names, sorted({str(PurePosixPath(name).parent) for name in files})) | _node()
        files["README.md"] = render(
            "README.md", package=PACKAGE, names=names, site=site, remarks=remarks, solid=run.traffic
        )
        for name, content in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content.encode() if isinstance(content, str) else content)
        save_run(run, root / "run.json")
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=2)


def _remarks(run: Run, site: Site) -> list[str]:
    remarks = []
    if site.schematic:
        remarks.append("the floor is a table of distances, so the places of its stations and lanes are schematic")
    if not run.traffic:
        remarks.append(
            "the run was made without traffic, so its robots pass through each other and can only be mirrored; "
            "to drive them, simulate with --traffic" + (" on a floor with lanes" if site.schematic else "")
        )
    if site.reach > LANE_REACH * site.radius:
        remarks.append(
            f"the floor is so large that a pixel of its maps is {site.grid.resolution:g} m, "
            f"and lanes in the keep-out mask are {2 * site.reach:.3g} m wide"
        )
    return remarks


def _node() -> Files:
    source = Path(__file__).parent.with_name(PACKAGE)
    return {f"{PACKAGE}/{file.relative_to(source).as_posix()}": file.read_bytes() for file in source.rglob("*.py")}


def _manifests(names: Names, folders: list[str]) -> Files:
    # ROS takes three numbers and nothing else.
    release = ".".join([*re.findall(r"\d+", version("lineless")), "0", "0"][:3])
    values = {"package": PACKAGE, "version": release, "names": names, "folders": folders}
    files: Files = {name: render(name, **values) for name in ("package.xml", "setup.py", "setup.cfg")}
    return files | {f"resource/{PACKAGE}": ""}


def _launching(run: Run, site: Site, names: Names) -> Files:
    shop = {
        "world": names.world,
        "drivable": run.traffic,
        "namespaces": list(names.amrs.values()),
        "stations": names.stations,
    }
    return {
        "launch/lineless.launch.py": (TEMPLATES / "bringup.py").read_bytes(),
        **{f"launch/{mode}.launch.py": render("mode.launch.py", mode=mode) for mode in parameters.MODES},
        "config/shop.json": json.dumps(shop, indent=2) + "\n",
        "config/lineless.yaml": render("lineless.yaml", names=names, node=parameters.NODE, relay=parameters.RELAY),
        "config/bridge.yaml": render("bridge.yaml", names=names, topics=topics),
        "rviz/lineless.rviz": render("view.rviz", names=names, site=site, topics=topics),
    }


def _navigation(run: Run, site: Site, names: Names) -> Files:
    fleet = run.shop.fleet
    files: Files = {
        "config/maps.yaml": render("maps.yaml", topics=topics),
        "maps/routes.geojson": json.dumps(nav2.export(site.floor, names.world), indent=1) + "\n",
    }
    shared = {
        "topics": topics,
        "site": site,
        "robot": Chassis(site.radius),
        "turn_rate": min(fleet.turn_rate or math.inf, 1.8),
        "tolerance": max(site.radius / 4, 1.5 * site.grid.resolution),
    }
    for distro in DISTROS:
        files[f"config/nav2/{distro}/navigate.xml"] = render("navigate.xml", distro=distro)
        for amr, name in names.amrs.items():
            speed = fleet.speeds[amr]
            # The controller only sees as much of its path as the local costmap holds, and must see it all to brake.
            approach = min(max(2 * site.reach, 0.75 * speed), 20 * site.reach)
            own = {"name": name, "speed": speed, "approach": approach, "window": math.ceil(2.5 * approach)}
            files[f"config/nav2/{distro}/{name}.yaml"] = render("nav2.yaml", distro=distro, **own, **shared)
    return files
