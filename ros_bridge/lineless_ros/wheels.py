"""The relay's topics for one robot with wheels: commands go to Gazebo, and its true pose comes back as odometry."""

import math
from typing import Any

from nav_msgs.msg import Odometry
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from . import topics
from .classic.world import World
from .conversions import command_type, odometry, transform, twist_of
from .geometry import Pose, wrapped
from .parameters import RelayParameters

_FRAMES = topics.ODOM_FRAME, topics.BASE_FRAME
_STILL = 0.0, 0.0


class Wheels:
    def __init__(self, node: Any, name: str, settings: RelayParameters) -> None:
        self._name, self._timeout = name, settings.command_timeout
        self._braked = False
        self.forget()
        self._odometry = node.create_publisher(Odometry, f"/{name}/{topics.ODOM}", 10)
        self._tf = None
        if settings.mode == "nav2":
            self._tf = node.create_publisher(TFMessage, f"/{name}/{topics.OWN_TF}", 100)
        node.create_subscription(command_type(settings.stamped_cmd_vel), f"/{name}/{topics.CMD_VEL}", self._take, 1)
        node.create_subscription(Bool, f"/{name}/{topics.BRAKE}", self._brake, 10)

    def forget(self) -> None:
        """Begin afresh, for a Gazebo that has just started."""
        self.answering = False  # set by each command
        self._command = _STILL
        self._commanded: float | None = None  # when, by Gazebo's clock
        self._sent: tuple[float, float] | None = None
        self._seen: tuple[float, Pose] | None = None
        self._velocity = _STILL

    def halt(self) -> None:
        self._command = _STILL

    def turn(self, world: World) -> None:
        """Send Gazebo the command in force, if it has changed. One that is older than the timeout stops the robot."""
        now = world.time or 0.0
        if self._commanded is None:
            self._commanded = now
        if abs(now - self._commanded) > self._timeout:
            self.halt()
        command = _STILL if self._braked else self._command
        if command != self._sent:
            world.drive(self._name, *command)
            self._sent = command

    def publish(self, world: World) -> None:
        if self._name not in world.poses:
            return
        seen, pose = world.poses[self._name]
        if self._seen is not None and seen > self._seen[0]:
            elapsed, before = seen - self._seen[0], self._seen[1]
            self._velocity = before.to_local(pose.point)[0] / elapsed, wrapped(pose.yaw - before.yaw) / elapsed
        self._seen = seen, pose
        self._odometry.publish(odometry(seen, _FRAMES, pose, *self._velocity))
        if self._tf is not None:
            self._tf.publish(TFMessage(transforms=[transform(seen, _FRAMES, pose)]))

    def _take(self, message: Any) -> None:
        twist = twist_of(message)
        command = twist.linear.x, twist.angular.z
        self._command = command if all(map(math.isfinite, command)) else _STILL
        self._commanded, self.answering = None, True

    def _brake(self, message: Any) -> None:
        self._braked = message.data
