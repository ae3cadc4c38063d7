"""The bag's ROS messages, built from the plain classes of a rosbags type store."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from types import SimpleNamespace
from typing import Any

import numpy as np

from ros_bridge.export.site import COLOURS, Site
from ros_bridge.lineless_ros import topics
from ros_bridge.lineless_ros.geometry import quaternion

# No two of these have a message of the same name.
_PACKAGES = "builtin_interfaces geometry_msgs nav_msgs rosgraph_msgs sensor_msgs std_msgs tf2_msgs visualization_msgs"
_CERTAIN, _NO_BYTES = np.zeros(36), np.zeros(0, np.uint8)
_LANE, _DOCK, _MACHINE, _WHITE = (0.5, 0.52, 0.55), (0.95, 0.8, 0.3), (0.3, 0.55, 0.45), (1.0, 1.0, 1.0)

Triple = Sequence[float]


def nanoseconds(time: float) -> int:
    return round(max(time, 0.0) * 1e9)


class Messages:
    """A robot's pose is its x, y, yaw, speed and turn rate."""

    def __init__(self, types: Mapping[str, Any]) -> None:
        kinds = {path.split("/")[-1]: kind for path, kind in types.items() if path.split("/")[0] in _PACKAGES.split()}
        self._new = SimpleNamespace(**kinds)

    def text(self, text: str) -> Any:
        return self._new.String(text)

    def clock(self, time: float) -> Any:
        return self._new.Clock(self._header(time).stamp)

    def transforms(self, time: float, poses: Mapping[str, Sequence[float]]) -> Any:
        new, header = self._new, self._header(time)
        placed = {
            topics.base_frame(name): new.Transform(new.Vector3(x, y, 0.0), new.Quaternion(*quaternion(yaw)))
            for name, (x, y, yaw, *_) in poses.items()
        }
        return new.TFMessage([new.TransformStamped(header, frame, each) for frame, each in placed.items()])

    def odometry(self, time: float, name: str, pose: Sequence[float]) -> Any:
        new, (x, y, yaw, speed, turn_rate) = self._new, pose
        twist = new.Twist(new.Vector3(speed, 0.0, 0.0), new.Vector3(0.0, 0.0, turn_rate))
        place = new.PoseWithCovariance(self._pose((x, y, 0.0), yaw), _CERTAIN)
        motion = new.TwistWithCovariance(twist, _CERTAIN)
        return new.Odometry(self._header(time), topics.base_frame(name), place, motion)

    def markers(self, site: Site) -> Any:
        """The floor, and the robots, whose markers ride on their frames."""
        new, r = self._new, site.radius
        box, disc, words = new.Marker.CUBE, new.Marker.CYLINDER, new.Marker.TEXT_VIEW_FACING
        # All markers have these alike. The classes of rosbags have no defaults, so the unused fields are given too.
        alike = {"action": new.Marker.ADD, "lifetime": new.Duration(0, 0), "frame_locked": True}
        alike |= {"points": [], "colors": [], "uv_coordinates": []}
        alike |= {"texture_resource": "", "texture": new.CompressedImage(self._header(0.0, ""), "", _NO_BYTES)}
        alike |= {"mesh_resource": "", "mesh_file": new.MeshFile("", _NO_BYTES), "mesh_use_embedded_materials": False}
        markers: list[Any] = []

        def add(group: str, shape: int, pose: Any, size: Triple, colour: Triple, frame: str, text: str = "") -> None:
            # A ROS string ends at a NUL, and must be UTF-8.
            text = "".join(letter if letter.isprintable() else " " for letter in text)
            look = {"type": shape, "scale": new.Vector3(*size), "color": new.ColorRGBA(*colour, 1.0), "text": text}
            markers.append(new.Marker(self._header(0.0, frame), ns=group, id=len(markers), pose=pose, **look, **alike))

        floor = topics.MAP_FRAME
        for x, y, yaw, length in site.strips:
            add("lanes", box, self._pose((x, y, -r / 50), yaw), (length, 2 * r, r / 50), _LANE, floor)
        for station, (x, y) in site.docks.items():
            add("stations", disc, self._pose((x, y, 0.0)), (3 * r, 3 * r, r / 20), _DOCK, floor)
            add("labels", words, self._pose((x, y, 4 * r)), (0.0, 0.0, r), _WHITE, floor, station)
        for x, y, yaw, half in site.bodies.values():
            add("machines", box, self._pose((x, y, r), yaw), (2 * half, 2 * half, 2 * r), _MACHINE, floor)
        for name, colour in zip(site.names.amrs.values(), cycle(COLOURS)):
            frame = topics.base_frame(name)
            add("amrs", disc, self._pose((0.0, 0.0, r / 3)), (2 * r, 2 * r, 2 * r / 3), colour, frame)
            add("labels", words, self._pose((0.0, 0.0, 2 * r)), (0.0, 0.0, r), _WHITE, frame, name)
        return new.MarkerArray(markers)

    def _header(self, time: float, frame: str = topics.MAP_FRAME) -> Any:
        return self._new.Header(self._new.Time(*divmod(nanoseconds(time), 10**9)), frame)

    def _pose(self, at: Triple, yaw: float = 0.0) -> Any:
        return self._new.Pose(self._new.Point(*at), self._new.Quaternion(*quaternion(yaw)))
