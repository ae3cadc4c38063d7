"""A robot that moves by itself, and is known by its odometry. Drive mode and nav2 mode add how it is moved."""

import math
import time
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from . import topics
from .conversions import read_pose, seconds
from .geometry import Pose
from .parameters import NodeParameters
from .program import Program
from .progress import Progress
from .wire import Subscriber

_CLOCK_JUMP = 1.0  # seconds by which a robot's clock may go back before it counts as reset


class Robot:
    def __init__(self, program: Program, settings: NodeParameters, twin: Subscriber, amr: str) -> None:
        self.program, self.settings, self.twin, self.amr = program, settings, twin, amr
        self.namespace = settings.namespace_of(amr)
        self.progress: Progress | None = None
        self.pose: Pose | None = None
        self.time = 0.0  # of the pose, by the robot's clock
        self.heard = time.monotonic()
        self.gave_up: str | None = None
        self._frame = Pose(0.0, 0.0, 0.0) if settings.odometry_origin == "world" else None
        # Best effort hears publishers of either reliability.
        program.node.create_subscription(Odometry, self.topic(topics.ODOM), self._take, qos_profile_sensor_data)

    def topic(self, name: str) -> str:
        return f"/{self.namespace}/{name}"

    @property
    def may_drive(self) -> bool:
        return self.progress is not None and self.gave_up is None and self.twin.may_drive(self.amr)

    def begin(self, progress: Progress | None) -> None:
        """Follow another session of the twin, or none."""
        self.progress, self.gave_up = progress, None

    def give_up(self, why: str) -> None:
        """It stands still for the rest of the session, and the twin ends the run."""
        self.gave_up = why
        self.program.log.error(f"{self.amr} gives up: {why}")

    def ready(self) -> bool:
        """Whether it can be reported to the twin, which begins the run once all robots have been."""
        return self.pose is not None

    def moved(self) -> None:
        """There is a new pose."""

    def update(self, clock: float) -> None:
        """Called often, with or without odometry."""

    def stop(self) -> bool:
        """Called until it returns True, when the node ends."""
        return True

    def _take(self, message: Any) -> None:
        pose = read_pose(message.pose.pose)
        if not all(map(math.isfinite, pose)):
            return
        if self._frame is None and self.twin.frame and self.amr in self.twin.frame["poses"]:
            self._frame = Pose(*self.twin.frame["poses"][self.amr][:3]).compose(pose.inverse())
        if self._frame is None:
            return
        now = seconds(message.header.stamp)
        # In a pause too, or it would set off again from wherever the simulator has put it.
        begun = self.twin.frame is not None and self.twin.frame["status"] in ("running", "paused")
        if now < self.time - _CLOCK_JUMP and begun and self.progress is not None and self.gave_up is None:
            self.give_up(f"its clock jumped back from {self.time:.1f} to {now:.1f}, as when a simulator is reset")
        self.pose, self.time, self.heard = self._frame.compose(pose), now, time.monotonic()
        self.moved()
