"""Nav2 mode: a NavigateToPose goal for each straight stretch, so that Nav2 keeps to the twin's way."""

import math
from dataclasses import dataclass
from typing import Any

from action_msgs.msg import GoalStatus
from nav2_msgs.action import NavigateToPose
from rclpy.action import ActionClient

from . import topics
from .conversions import stamp, write_pose
from .geometry import Pose, bearing
from .parameters import NodeParameters
from .program import Program
from .progress import Progress
from .robot import Robot
from .wire import Subscriber, Waypoint

_LONGEST_PAUSE = 16.0  # simulated seconds between tries. They double from 1, since Nav2 rejects goals while it starts.
_CANCELLING = 10.0  # simulated seconds for which a cancelled goal is awaited


@dataclass
class _Goal:
    waypoint: Waypoint
    deadline: float
    progress: Progress
    answer: Any = None  # the future of the server's acceptance; None until there is a server
    result: Any = None
    withdrawn: bool = False  # it is to be cancelled as soon as the server has accepted it
    cancelled: bool = False
    failure: str | None = None


class NavigatedRobot(Robot):
    def __init__(self, program: Program, settings: NodeParameters, twin: Subscriber, amr: str) -> None:
        super().__init__(program, settings, twin, amr)
        self._client = ActionClient(program.node, NavigateToPose, self.topic(topics.NAVIGATE))
        self._goal: _Goal | None = None
        self._served = False
        self._failures = 0
        self._next_try = -math.inf

    def begin(self, progress: Progress | None) -> None:
        super().begin(progress)
        self._failures, self._next_try = 0, -math.inf

    def ready(self) -> bool:
        self._served = self._served or self._client.server_is_ready()
        missing = f"Waiting for Nav2 at {self.topic(topics.NAVIGATE)}"
        self.program.warn(self.topic(topics.NAVIGATE), None if self._served else missing)
        return self._served and super().ready()

    def moved(self) -> None:
        """Others wait for the waypoints on the way to a goal. The goal itself counts when Nav2 says so."""
        goal, progress = self._goal, self.progress
        if goal is None or progress is not goal.progress or self.pose is None:
            return
        for waypoint in progress.ahead:
            past, aside = progress.beyond(waypoint, self.pose.point)
            if waypoint.number >= goal.waypoint.number or past < 0 or abs(aside) > 2 * progress.radius:
                break
            progress.reach(waypoint)

    def update(self, clock: float) -> None:
        if self._goal is None and self.may_drive and self.progress and clock >= self._next_try:
            self._goal = self._next_goal(self.progress, clock)
        goal = self._goal
        if goal is None:
            return
        if not goal.withdrawn:
            wanted = self.may_drive and goal.progress is self.progress
            if not wanted or clock > goal.deadline:
                if wanted:
                    goal.failure = "timed out" if goal.answer else "found no server"
                goal.withdrawn, goal.deadline = True, clock + _CANCELLING
            elif goal.answer is None and self._client.server_is_ready():
                goal.answer = self._client.send_goal_async(self._request(goal, clock))
        if self._over(goal) or (goal.withdrawn and clock > goal.deadline):
            self._goal = None
            if goal.answer is not None and not goal.answer.done():
                goal.answer.add_done_callback(_cancel)
            if goal.failure is not None and goal.progress is self.progress:
                self._fail(goal, clock)

    def stop(self) -> bool:
        if self._goal is None:
            return True
        self._goal.withdrawn = True
        return self._over(self._goal)

    def _next_goal(self, progress: Progress, clock: float) -> _Goal | None:
        start, planned = progress.origin, 0.0
        ahead = progress.ahead
        for waypoint in ahead:
            planned += math.dist(start, (waypoint.x, waypoint.y)) / waypoint.speed if waypoint.speed else 0.0
            start = waypoint.x, waypoint.y
            if waypoint.kind != "pass" or waypoint is ahead[-1]:
                return _Goal(waypoint, clock + planned + self.settings.goal_timeout, progress)
        return None

    def _request(self, goal: _Goal, clock: float) -> Any:
        """At a corner the robot is to face the way on, and elsewhere the way it came."""
        end = goal.waypoint.x, goal.waypoint.y
        later = [(each.x, each.y) for each in goal.progress.ahead if each.number > goal.waypoint.number]
        yaw = bearing(end, later[0]) if later and goal.waypoint.kind == "corner" else bearing(goal.progress.origin, end)
        request = NavigateToPose.Goal()
        request.pose.header.frame_id, request.pose.header.stamp = topics.MAP_FRAME, stamp(clock)
        write_pose(request.pose.pose, Pose(*end, yaw))
        return request

    def _over(self, goal: _Goal) -> bool:
        """Take in what the server has answered. Only the status is read, since the result differs by release."""
        if goal.answer is None:
            return goal.withdrawn
        if not goal.answer.done():
            return False
        handle = goal.answer.result()
        if not handle.accepted:
            goal.failure = goal.failure if goal.withdrawn else "was rejected"
            return True
        if goal.result is None:
            goal.result = handle.get_result_async()
        if not goal.result.done():
            if goal.withdrawn and not goal.cancelled:
                handle.cancel_goal_async()
                goal.cancelled = True
            return False
        status = goal.result.result().status
        if status == GoalStatus.STATUS_SUCCEEDED:
            goal.progress.reach(goal.waypoint)
            goal.failure, self._failures = None, 0
        elif not goal.withdrawn:
            goal.failure = "was cancelled" if status == GoalStatus.STATUS_CANCELED else "was aborted"
        return True

    def _fail(self, goal: _Goal, clock: float) -> None:
        self._failures += 1
        place = goal.waypoint.station or f"({goal.waypoint.x:g}, {goal.waypoint.y:g})"
        what = f"the Nav2 goal at {place} {goal.failure}"
        if self._failures > self.settings.goal_retries:
            self.give_up(f"{what}, on try {self._failures} of {self._failures}")
        else:
            pause = min(2.0 ** min(self._failures - 1, 10), _LONGEST_PAUSE)
            self._next_try = clock + pause
            self.program.log.warning(f"{self.amr}: {what}; trying again in {pause:g} s")


def _cancel(answer: Any) -> None:
    """For a goal that the server accepts after it has been given up on."""
    if answer.result().accepted:
        answer.result().cancel_goal_async()
