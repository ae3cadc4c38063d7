"""The colcon package. Its templates are given numbers and legal names only, never a user's own text."""

import json
import math
import re
import warnings
from importlib.metadata import version
from itertools import cycle
from pathlib import Path, PurePosixPath

import numpy as np
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from layouts.exchange import nav2
from lineless_base import FilePath, InputWarning
from ros_bridge.export.folders import atomic_folder
from ros_bridge.export.limits import given_limits, nav2_settings, out_of_reach, wheel_speed
from ros_bridge.export.maps import allowed, image, occupied
from ros_bridge.export.site import COLOURS, LANE_REACH, Site
from ros_bridge.lineless_ros import colours, parameters, topics
from ros_bridge.stream.caveats import timing_caveat
from ros_bridge.stream.recording import whole_tracks
from ros_bridge.stream.seconds import in_seconds
from twin.domain import Run
from twin.domain.run import refuse_standstill
from twin.files.runs import save_run

PACKAGE = "lineless_ros"
DISTROS = ("jazzy", "humble")
WORLDS = {"classic": "classic.world", "harmonic": "harmonic.sdf", "fortress": "fortress.sdf"}
TEMPLATES = Path(__file__).with_name("templates")

_FIELD_OF_VIEW, _PICTURE, _PITCH = 0.7, (1280, 800), 1.0
_ENVIRONMENT = Environment(undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True)
_ENVIRONMENT.loader = FileSystemLoader(TEMPLATES)
_ENVIRONMENT.finalize = lambda value: number(value) if isinstance(value, float) else value

Files = dict[str, str | bytes]


def export_ros(run: Run, folder: FilePath) -> None:
    """Write a ROS 2 package in which robots follow the run: in Gazebo and RViz, with or without Nav2.

    Args:
        run: The run to follow, with its lengths in metres. Without a `time_unit`, its times are taken as seconds.
            Robots can drive it only if it was made in traffic. Any other run can be mirrored.
        folder: Where to write the package. It must be new, empty or an earlier export.

    Raises:
        InputError: If the folder cannot be written, or a file in it would be lost.

    Warns:
        InputWarning: For each thing that the package cannot do with this run.
    """
    refuse_standstill(run, "exported")
    site = Site(in_seconds(run))
    remarks = _remarks(site)
    with atomic_folder(folder, "ros") as root:
        files = _worlds(site) | _launching(site) | _navigation(site) | _maps(site)
        files |= _manifests(site, sorted({str(PurePosixPath(name).parent) for name in files})) | _node()
        files["README.md"] = _render("README.md", site, remarks=remarks)
        for name, content in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_bytes(content.encode() if isinstance(content, str) else content)
        save_run(run, root / "run.json")
    for remark in remarks:
        warnings.warn(remark, InputWarning, stacklevel=2)


def number(value: float) -> str:
    """Always with a point and never with an exponent, since ROS takes 1 for an integer and YAML 1e-05 for a text."""
    return np.format_float_positional(value + 0.0, precision=12, fractional=False, trim="0")


def _render(template: str, site: Site, **values: object) -> str:
    """Only a run in traffic gets solid robots. Without traffic, AMRs start on one spot and pass through each other."""
    values |= {"site": site, "names": site.names, "robot": site.chassis, "solid": site.run.traffic}
    return _ENVIRONMENT.get_template(f"{template}.j2").render(values, package=PACKAGE, topics=topics, colours=colours)


def _remarks(site: Site) -> list[str]:
    remarks = []
    if site.schematic:
        remarks.append("the floor is a table of distances, so the places of its stations and lanes are schematic")
    if not site.run.traffic:
        remarks.append(
            "the run was made without traffic, so its robots pass through each other and can only be mirrored; "
            "to drive them, simulate with --traffic" + (" on a floor with lanes" if site.schematic else "")
        )
    else:
        fleet = site.run.shop.fleet
        remarks += [*filter(None, [timing_caveat(fleet)]), *out_of_reach(fleet)]
    if site.reach > LANE_REACH * site.radius:
        remarks.append(
            f"the floor is so large that a pixel of its maps is {site.grid.resolution:g} m, "
            f"and lanes in the keep-out mask are {2 * site.reach:.3g} m wide"
        )
    return remarks


def _node() -> Files:
    source = Path(__file__).parent.with_name(PACKAGE)
    return {f"{PACKAGE}/{file.relative_to(source).as_posix()}": file.read_bytes() for file in source.rglob("*.py")}


def _manifests(site: Site, folders: list[str]) -> Files:
    # ROS takes three numbers and nothing else.
    release = ".".join([*re.findall(r"\d+", version("lineless")), "0", "0"][:3])
    files: Files = {f"resource/{PACKAGE}": ""}
    for name in ("package.xml", "setup.py", "setup.cfg"):
        files[name] = _render(name, site, version=release, folders=folders)
    return files


def _worlds(site: Site) -> Files:
    """One floor, written for each of the three simulators."""
    shop, names, tracks = site.run.shop, site.names, whole_tracks(site.run)
    bodies = [
        (names.stations[station], body, station in (shop.load, shop.unload), math.dist(site.docks[station], body[:2]))
        for station, body in site.bodies.items()
    ]
    robots = []
    for (amr, speed), colour in zip(shop.fleet.speeds.items(), cycle(COLOURS)):
        limits = given_limits(shop.fleet) | {"speed": speed, "wheel_speed": wheel_speed(shop.fleet, speed)}
        robots.append((names.amrs[amr], tracks[amr][0][1:], colour, limits))
    joints = list(dict.fromkeys(end for lane in site.lanes for end in lane))
    scene = {"joints": joints, "bodies": bodies, "robots": robots, "camera": _camera(site)}
    return {f"worlds/{file}": _render("world.sdf", site, simulator=kind, **scene) for kind, file in WORLDS.items()}


def _camera(site: Site) -> dict[str, object]:
    """From the south and above, just far enough away that the floor's nearest corners are in the picture."""
    (width, depth), (x, y) = site.size, site.centre
    across = math.tan(_FIELD_OF_VIEW / 2)
    upward = across * _PICTURE[1] / _PICTURE[0]
    distance = depth / 2 * math.cos(_PITCH) + max(width / 2 / across, depth / 2 * math.sin(_PITCH) / upward)
    pose = (x, y - distance * math.cos(_PITCH), distance * math.sin(_PITCH), 0.0, _PITCH, math.pi / 2)
    return {"pose": pose, "field_of_view": _FIELD_OF_VIEW, "picture": _PICTURE, "distance": distance}


def _launching(site: Site) -> Files:
    names, namespaces = site.names, list(site.names.amrs.values())
    shop = {"world": names.world, "drivable": site.run.traffic, "namespaces": namespaces, "stations": names.stations}
    programs = {"node": parameters.NODE, "relay": parameters.RELAY, "limits": given_limits(site.run.shop.fleet)}
    return {
        "launch/lineless.launch.py": (TEMPLATES / "bringup.py").read_bytes(),
        **{f"launch/{mode}.launch.py": _render("mode.launch.py", site, mode=mode) for mode in parameters.MODES},
        "config/shop.json": json.dumps(shop, indent=2) + "\n",
        "config/lineless.yaml": _render("lineless.yaml", site, **programs),
        "config/bridge.yaml": _render("bridge.yaml", site, command="Twist"),
        "config/bridge_stamped.yaml": _render("bridge.yaml", site, command="TwistStamped"),
        "rviz/lineless.rviz": _render("view.rviz", site),
    }


def _maps(site: Site) -> Files:
    files: Files = {"maps/map.pgm": image(~occupied(site)), "maps/keepout.pgm": image(allowed(site))}
    files |= {f"maps/{name}.yaml": _render("map.yaml", site, name=name) for name in ("map", "keepout")}
    files["maps/routes.geojson"] = json.dumps(nav2.export(site.floor, site.names.world), indent=1) + "\n"
    return files | {"config/maps.yaml": _render("maps.yaml", site)}


def _navigation(site: Site) -> Files:
    files: Files = {}
    for distro in DISTROS:
        files[f"config/nav2/{distro}/navigate.xml"] = _render("navigate.xml", site, distro=distro)
        for amr, name in site.names.amrs.items():
            settings = nav2_settings(site, amr)
            files[f"config/nav2/{distro}/{name}.yaml"] = _render(
                "nav2.yaml", site, distro=distro, name=name, **settings
            )
    return files
