"""The SDF worlds: one floor, written for each of the three simulators."""

import math
from itertools import cycle
from typing import NamedTuple

from layouts.motion import heading_to
from ros_bridge.export.chassis import Chassis
from ros_bridge.export.names import Names
from ros_bridge.export.placement import Segment
from ros_bridge.export.rendering import render
from ros_bridge.export.site import Site
from ros_bridge.stream.recording import whole_tracks
from twin.domain.run import Run

WORLDS = {"classic": "classic.world", "harmonic": "harmonic.sdf", "fortress": "fortress.sdf"}
COLOURS = (
    (0.0, 0.27, 0.53),
    (0.93, 0.47, 0.2),
    (0.0, 0.6, 0.53),
    (0.8, 0.2, 0.07),
    (0.67, 0.2, 0.47),
    (0.2, 0.73, 0.93),
    (0.6, 0.6, 0.2),
)

_FIELD_OF_VIEW, _PICTURE, _PITCH = 0.7, (1280, 800), 1.0


class Strip(NamedTuple):
    """A segment as a box to draw: its middle, direction and length."""

    x: float
    y: float
    yaw: float
    length: float


def world(simulator: str, run: Run, site: Site, names: Names) -> str:
    """Only a run in traffic gets solid robots. Without traffic, AMRs start on one spot and pass through each other."""
    shop, tracks = run.shop, whole_tracks(run)
    bodies = [
        (names.stations[station], body, station in (shop.load, shop.unload), strip((site.docks[station], body[:2])))
        for station, body in site.bodies.items()
    ]
    robots = [(names.amrs[amr], tracks[amr][0][1:], colour) for amr, colour in zip(names.amrs, cycle(COLOURS))]
    return render(
        "world.sdf",
        simulator=simulator,
        names=names,
        site=site,
        lanes=[strip(lane) for lane in site.lanes if lane[0] != lane[1]],
        joints=list(dict.fromkeys(end for lane in site.lanes for end in lane)),
        bodies=bodies,
        robots=robots,
        robot=Chassis(site.radius),
        solid=run.traffic,
        camera=_camera(site),
    )


def strip(segment: Segment) -> Strip:
    (x, y), (to_x, to_y) = segment
    return Strip((x + to_x) / 2, (y + to_y) / 2, heading_to(*segment), math.dist(*segment))


def _camera(site: Site) -> dict[str, object]:
    """From the south and above, just far enough away that the floor's nearest corners are in the picture."""
    (width, depth), (x, y) = site.size, site.centre
    across = math.tan(_FIELD_OF_VIEW / 2)
    upward = across * _PICTURE[1] / _PICTURE[0]
    distance = depth / 2 * math.cos(_PITCH) + max(width / 2 / across, depth / 2 * math.sin(_PITCH) / upward)
    pose = (x, y - distance * math.cos(_PITCH), distance * math.sin(_PITCH), 0.0, _PITCH, math.pi / 2)
    return {"pose": pose, "field_of_view": _FIELD_OF_VIEW, "picture": _PICTURE, "distance": distance}
