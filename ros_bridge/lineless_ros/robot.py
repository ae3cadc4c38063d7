"""Robots that move by themselves, and are known by their odometry. That of nav2 mode is in navigation.py."""

import math
import time
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data

from . import topics
from .conversions import command_type, read_pose, seconds, stamp, twist_of
from .geometry import Pose
from .limits import limits_of, lowered
from .parameters import NodeParameters
from .program import Program
from .progress import Progress
from .sightings import Watchdog
from .steering import Steering
from .wire import Subscriber

_CLOCK_JUMP = 1.0  # seconds by which a robot's clock may go back before it counts as reset
_MOST_OFF_LANE = 1.0  # metres


class Robot:
    def __init__(self, program: Program, settings: NodeParameters, twin: Subscriber, amr: str) -> None:
        self.program, self.settings, self.twin, self.amr = program, settings, twin, amr
        self.namespace = settings.namespace_of(amr)
        self.progress: Progress | None = None
        self.pose: Pose | None = None
        self.time = 0.0  # of the pose, by the robot's clock
        self.speed = 0.0  # by the odometry's twist, which some leave at 0
        self.heard = time.monotonic()
        self.lockstep = False  # whether the simulator stands still until the robot has answered its odometry
        self.out_of_step = False  # whether it should, but does not yet. Commands would then take effect late.
        self.gave_up: str | None = None
        self._frame = Pose(0.0, 0.0, 0.0) if settings.odometry_origin == "world" else None
        # Best effort hears publishers of either reliability.
        program.node.create_subscription(Odometry, self.topic(topics.ODOM), self._take, qos_profile_sensor_data)

    def topic(self, name: str) -> str:
        return f"/{self.namespace}/{name}"

    @property
    def may_drive(self) -> bool:
        if self.out_of_step:
            return False
        return self.progress is not None and self.gave_up is None and self.twin.may_drive(self.amr)

    @property
    def localised(self) -> bool:
        """Whether its pose comes from a better source than its odometry."""
        return False

    def astray(self, off: float) -> str | None:
        """Why it must not drive, if it is so many metres off its lane."""
        if self.progress is None or off <= max(_MOST_OFF_LANE, 4 * self.progress.radius):
            return None
        return f"it is {off:.1f} m off its lane, and does not know what lies between"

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

    def answer(self) -> None:
        """The twin has been told of the pose."""

    def update(self, clock: float) -> None:
        """Called often, with or without odometry."""

    def stop(self) -> bool:
        """Called until it returns True, when the node ends."""
        return True

    def _take(self, message: Any) -> None:
        pose = read_pose(message.pose.pose)
        self.speed = message.twist.twist.linear.x if math.isfinite(message.twist.twist.linear.x) else 0.0
        if self.localised or not all(map(math.isfinite, pose)):
            return
        if self._frame is None and self.twin.frame and self.amr in self.twin.frame["poses"]:
            self._frame = Pose(*self.twin.frame["poses"][self.amr][:3]).compose(pose.inverse())
        if self._frame is not None:
            self.locate(seconds(message.header.stamp), self._frame.compose(pose))

    def locate(self, now: float, pose: Pose) -> None:
        # In a pause too, or it would set off again from wherever the simulator has put it.
        begun = self.twin.frame is not None and self.twin.frame["status"] in ("running", "paused")
        if now < self.time - _CLOCK_JUMP and begun and self.progress is not None and self.gave_up is None:
            self.give_up(f"its clock jumped back from {self.time:.1f} to {now:.1f}, as when a simulator is reset")
        self.pose, self.time, self.heard = pose, now, time.monotonic()
        self.moved()


class DrivenRobot(Robot):
    """Drive mode: each odometry message is answered with one command on cmd_vel."""

    def __init__(self, program: Program, settings: NodeParameters, twin: Subscriber, amr: str) -> None:
        super().__init__(program, settings, twin, amr)
        self._steering, self._watchdog, self._answered = Steering(settings), Watchdog(), True
        self._type = command_type(settings.stamped_cmd_vel)
        self._commands = program.node.create_publisher(self._type, self.topic(topics.CMD_VEL), 10)

    def begin(self, progress: Progress | None) -> None:
        super().begin(progress)
        lower = lowered(progress.amr, limits_of(progress.amr, self.settings)) if progress else []
        problem = f"The run's times will not hold: {self.amr} is limited to {', '.join(lower)}"
        self.program.warn(f"limits of {self.amr}", problem if lower else None)

    def moved(self) -> None:
        assert self.pose is not None
        self._watchdog.hear(self.heard, self.time)
        self._steering.see(self.time, self.pose, self.progress, self.speed)
        self.pose, self._answered = self._steering.poses.pose or self.pose, False
        if self.may_drive and self.progress and (why := self.astray(self.progress.off_lane(self.pose.point))):
            self.give_up(why)
        share = self._steering.brakes.share or 1.0
        problem = f"{self.amr} brakes with only {share:.0%} of its deceleration, so it will brake early and be late"
        self.program.warn(f"brakes of {self.amr}", problem if share < 1 else None)
        if not self.lockstep:
            self.answer()

    def answer(self) -> None:
        if not self._answered:
            self._answered = True
            self._steering.command(self.may_drive)
            self._command()

    def update(self, clock: float) -> None:
        """Steer on through a gap in the odometry, and stop if it lasts. A paused simulator does not mind."""
        steering, now = self._steering, time.monotonic()
        if self.lockstep or not (steering.speed or steering.turn_rate):
            return
        if now - self.heard > self.settings.heartbeat_timeout:
            self.stop()
        elif blind := self._watchdog.overdue(now, steering.period):
            steering.reckon(blind)
            steering.command(self.may_drive)
            self._command()

    def stop(self) -> bool:
        self._steering.halt()
        self._command()
        return True

    def _command(self) -> None:
        command = self._type()
        if self.settings.stamped_cmd_vel:
            command.header.stamp, command.header.frame_id = stamp(self.time), topics.BASE_FRAME
        twist = twist_of(command)
        twist.linear.x, twist.angular.z = float(self._steering.speed), float(self._steering.turn_rate)
        self._commands.publish(command)
