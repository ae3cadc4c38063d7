"""Robots without physics, which drive exactly what the twin has released, as fast or slowly as they like."""

import math
import time

from ros_bridge.lineless_ros.wire import Report
from tests.ros_bridge.stream.support import LONG

STEP = 0.25


class Robots:
    """`pace(amr, clock)` is the share of a waypoint's speed at which a robot drives."""

    def __init__(self, state, pace=lambda amr, clock: 1.0, clock=1000.0):
        self.pace, self.clock = pace, clock
        self.poses = {name: (*amr.origin, 0.0) for name, amr in state.amrs.items()}
        self.take_over(state)

    def take_over(self, state):
        self.reached = {name: amr.reached for name, amr in state.amrs.items()}

    def drive(self, state, may_drive):
        """The clock stops at each arrival, so that the reported tracks cut no corner."""
        goals = {}
        for name, amr in state.amrs.items():
            goal = next((each for each in amr.route if each.number == self.reached[name]), None)
            if goal and may_drive(name) and (speed := goal.speed * self.pace(name, self.clock)):
                goals[name] = goal, math.dist(self.poses[name][:2], (goal.x, goal.y)) / speed
        step = max(1e-3, min([STEP, *(takes for _, takes in goals.values())]))
        self.clock += step
        for name, (goal, takes) in goals.items():
            x, y, yaw = self.poses[name]
            yaw = math.atan2(goal.y - y, goal.x - x) if takes else yaw
            if takes <= step:
                self.poses[name] = goal.x, goal.y, yaw
                self.reached[name] += 1
            else:
                self.poses[name] = x + (goal.x - x) * step / takes, y + (goal.y - y) * step / takes, yaw

    def reports(self):
        return {name: Report(*pose, self.reached[name]) for name, pose in self.poses.items()}


def follow(subscriber, robots=None, until=lambda robots: False, **options):
    """Over the wire, to the end or `until` some condition. The clock keeps close to what the twin has heard."""
    offset, deadline = None, time.monotonic() + 5 * LONG
    while not subscriber.finished and not (robots and subscriber.state and until(robots)):
        assert time.monotonic() < deadline, "the run never came to that"
        for message in subscriber.poll(1):
            if message["type"] == "snapshot":
                robots = robots or Robots(subscriber.state, **options)
                robots.take_over(subscriber.state)
            assert message["type"] != "refused", message
        if subscriber.state and subscriber.frame:
            running, now = subscriber.frame["status"] == "running", subscriber.frame["time"]
            offset = robots.clock - now if offset is None or not running else offset
            if robots.clock - offset - now < 4 * STEP:
                robots.drive(subscriber.state, subscriber.may_drive)
            subscriber.report(robots.clock, robots.reports())
    return robots
