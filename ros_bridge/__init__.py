"""Hands a run to robots: live as a stream over ZeroMQ, or exported as a ROS 2 package."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names

__all__ = [
    "Simulation",
    "StreamError",
    "control",
    "export_amr_list",
    "export_bag",
    "export_ros",
    "make_keys",
    "replay",
    "watch",
]

if TYPE_CHECKING:
    from ros_bridge.export import export_amr_list, export_bag, export_ros
    from ros_bridge.stream.client import control, watch
    from ros_bridge.stream.errors import StreamError
    from ros_bridge.stream.keys import make_keys
    from ros_bridge.stream.replaying import Simulation, replay
else:
    __getattr__, __dir__ = lazy_names(__name__)
