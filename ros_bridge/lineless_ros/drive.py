"""Drive mode: each odometry message is answered with one command on cmd_vel."""

import time

from . import topics
from .conversions import command_type, stamp, twist_of
from .parameters import NodeParameters
from .program import Program
from .robot import Robot
from .steering import Steering
from .wire import Subscriber

_MOST_OFF_LANE = 1.0  # metres


class DrivenRobot(Robot):
    def __init__(self, program: Program, settings: NodeParameters, twin: Subscriber, amr: str) -> None:
        super().__init__(program, settings, twin, amr)
        self._steering = Steering(settings)
        self._type = command_type(settings.stamped_cmd_vel)
        self._commands = program.node.create_publisher(self._type, self.topic(topics.CMD_VEL), 10)

    def moved(self) -> None:
        assert self.pose is not None
        if self.may_drive and self.progress is not None:
            off = self.progress.off_lane(self.pose.point)
            if off > max(_MOST_OFF_LANE, 4 * self.progress.radius):
                self.give_up(f"it is {off:.1f} m off its lane, and does not know what lies between")
        self._steering.steer(self.time, self.pose, self.progress, self.may_drive)
        self._command()

    def update(self, clock: float) -> None:
        """Stop a moving robot whose odometry has stopped. If the simulator is only paused, that does no harm."""
        moving = self._steering.speed or self._steering.turn_rate
        if moving and time.monotonic() - self.heard > self.settings.heartbeat_timeout:
            self.stop()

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
