"""The robots of drive mode or nav2 mode, and their reports to the twin."""

import math
import time
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, String

from . import topics
from .conversions import stamp
from .parameters import NodeParameters
from .program import Program
from .progress import Progress
from .robot import DrivenRobot, Robot
from .scene import RvizView
from .wire import Message, Report, State, Subscriber

_REPORT_PERIOD = 0.035  # seconds by the robots' clock between two reports
# These are seconds by the wall clock.
_LONGEST_REPORT_GAP = 0.2  # It reports so often even if the robots' clock stands still.
_ODOMETRY_TIMEOUT = 5.0  # It then warns that a robot's odometry is missing.
_JOIN_TIMEOUT = 10.0  # It then warns that the relay does not wait for a robot.
_ANSWER_TIMEOUT = 1.5  # In lockstep it waits so long for the twin, which is less than the relay waits for it.
_STOP_TIMEOUT = 2.0  # It waits so long for the robots to stop when the node ends.


class RobotFleet:
    """Its clock is the latest stamp on any odometry: the simulator's time, or that of real robots.

    If the simulator runs in lockstep, the robots are answered only once the twin has dealt with their report. The twin
    then loses them no time, however busy the computer is. Gazebo runs on by itself until the relay has heard the node,
    so no robot drives, and the run does not begin, before the relay says that the robot is in step.
    """

    def __init__(self, program: Program, settings: NodeParameters, twin: Subscriber, view: RvizView) -> None:
        self._program, self._settings, self._twin, self._view = program, settings, twin, view
        self._kind: type[Robot] = DrivenRobot
        if settings.mode == "nav2":
            from .navigation import NavigatedRobot  # Only this mode needs Nav2 to be installed.

            self._kind = NavigatedRobot
        self._robots: dict[str, Robot] = {amr: self._kind(program, settings, twin, amr) for amr in settings.amrs}
        self._session = ""
        self._reported = -math.inf, -math.inf  # when, by the robots' clock and by the wall clock
        self._lockstep: bool | None = None if settings.mode == "drive" else False  # None until a relay has said
        self._in_step: set[str] = set()
        self._joining: dict[str, float] = {}  # since when each robot with a pose is out of step, by the wall clock
        latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        program.node.create_subscription(Bool, topics.LOCKSTEP, self._take_lockstep, latched)
        program.node.create_subscription(String, topics.IN_STEP, self._take_in_step, latched)
        self._answered = program.node.create_publisher(Clock, topics.ANSWERED, 1)

    def begin(self, state: State) -> None:
        for amr in state.amrs.keys() - self._robots.keys():
            self._robots[amr] = self._kind(self._program, self._settings, self._twin, amr)
        for amr, robot in self._robots.items():
            if amr not in state.amrs or not state.feedback:
                robot.begin(None)
            elif robot.progress is not None and state.session == self._session:
                robot.progress.take(state.amrs[amr])
            else:
                robot.begin(Progress(state.amrs[amr], state.radius))
        self._session = state.session
        problem = f"The robots stand still: in {self._settings.mode} mode, start `lineless replay` with --feedback"
        self._program.warn("feedback", None if state.feedback else problem)

    def update(self, frame: Message | None) -> None:
        clock, now = max((robot.time for robot in self._robots.values()), default=0.0), time.monotonic()
        latest, expected = clock, self._expects_lockstep()
        for robot in self._robots.values():
            robot.lockstep = bool(self._lockstep)
            robot.out_of_step = expected and robot.namespace not in self._in_step
            robot.update(clock)
        if any(robot.gave_up for robot in self._robots.values()):
            clock = max(clock, self._reported[0])  # The twin takes a report from the past for a stale one.
        incomplete = self._lockstep and any(robot.pose and robot.time < clock for robot in self._robots.values())
        due = abs(clock - self._reported[0]) >= _REPORT_PERIOD and not incomplete
        if not due and now - self._reported[1] < _LONGEST_REPORT_GAP:
            return
        self._reported = clock, now
        reports, begun = {}, self._twin.frame is not None and self._twin.frame["status"] != "waiting"
        for amr, robot in self._robots.items():
            topic, silent = robot.topic(topics.ODOM), now - robot.heard > _ODOMETRY_TIMEOUT
            self._program.warn(topic, f"There is no odometry on {topic}" if silent else None)
            self._check_step(robot, now)
            if robot.out_of_step and not begun:
                continue
            if robot.ready() and robot.pose is not None and robot.progress is not None:
                reports[amr] = Report(*robot.pose, robot.progress.reached, robot.gave_up)
        self._twin.report(clock, reports, _ANSWER_TIMEOUT if self._lockstep else 0.0)
        for robot in self._robots.values():
            robot.answer()
        if self._lockstep and any(robot.pose for robot in self._robots.values()):
            self._answered.publish(Clock(clock=stamp(latest)))
        self._view.move(clock, {robot.namespace: robot.pose for robot in self._robots.values() if robot.pose})

    def stop(self) -> None:
        moving = list(self._robots.values())
        for robot in moving:
            robot.begin(None)
        deadline = time.monotonic() + _STOP_TIMEOUT
        while moving and time.monotonic() < deadline:
            moving = [robot for robot in moving if not robot.stop()]
            self._program.spin(0.05)

    def _expects_lockstep(self) -> bool:
        """A relay's odometry may come before its word on the lockstep."""
        if self._lockstep is None:
            return bool(self._program.node.count_publishers(topics.LOCKSTEP))
        return self._lockstep

    def _check_step(self, robot: Robot, now: float) -> None:
        if not (robot.out_of_step and robot.pose) or now - robot.heard > _ODOMETRY_TIMEOUT:
            self._joining.pop(robot.amr, None)
        overdue = now - self._joining.setdefault(robot.amr, now) > _JOIN_TIMEOUT
        topic = robot.topic(topics.CMD_VEL)
        problem = f"{robot.amr} is not in step with Gazebo. Does the relay hear {topic}, with the same stamped_cmd_vel?"
        self._program.warn(topic, problem if overdue else None)

    def _take_in_step(self, message: Any) -> None:
        self._in_step = set(message.data.split())

    def _take_lockstep(self, message: Any) -> None:
        self._lockstep = message.data and self._settings.mode == "drive"
