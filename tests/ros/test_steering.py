"""The controller alone, on a model of a robot that lags, at sizes and speeds that Gazebo would take too long for."""

import math
import random
from collections import deque
from itertools import pairwise

import pytest

from ros_bridge.lineless_ros.geometry import Pose
from ros_bridge.lineless_ros.parameters import NodeParameters
from ros_bridge.lineless_ros.progress import Progress
from ros_bridge.lineless_ros.steering import Steering
from ros_bridge.lineless_ros.wire import Amr, Waypoint


def route_of(chance, radius, speed):
    x = y = heading = 0.0
    route = []
    for number in range(12):
        length = radius * chance.choice([0, 0.01, 0.2, 1, 3, 7, 7, 30])
        x, y = x + length * math.cos(heading), y + length * math.sin(heading)
        turn = chance.choice([0, 0, 0.05, -0.2, 0.39, -0.45, math.pi / 2, -2.5, math.pi])
        kind = chance.choice(["dock", "stop"]) if chance.random() < 0.2 else "corner" if turn else "pass"
        route.append(Waypoint(number, x, y, kind, speed * chance.choice([1, 1, 0.4]), 0.0))
        heading += turn
    return route


class Robot:
    def __init__(self, pose, radius, period=0.05, delay=0, settings=None):
        self.pose, self.period, self.time, self.speed = pose, period, 0.0, 0.0
        self.amr = Amr(1.0, (0.0, 0.0))
        self.progress, self.steering = Progress(self.amr, radius), Steering(settings or NodeParameters())
        self._commands = deque([(0.0, 0.0)] * delay)

    def step(self, go=True, held=False):
        self.steering.steer(self.time, self.pose, self.progress, go)
        self._commands.append((self.steering.speed, self.steering.turn_rate))
        self.speed, turn_rate = self._commands.popleft()
        if not held:
            half = Pose(0, 0, turn_rate * self.period / 2)
            self.pose = self.pose.compose(half).compose(Pose(self.speed * self.period, 0, 0)).compose(half)
        self.time += self.period

    def drive(self, seconds, **how):
        for _ in range(round(seconds / self.period)):
            self.step(**how)


def off(point, one, other):
    way, place = complex(*other) - complex(*one), complex(*point) - complex(*one)
    return abs(place - way * min(1, max(0, (place / way).real))) if way else abs(place)


@pytest.mark.parametrize(("radius", "speed"), [(0.05, 0.2), (0.05, 3), (0.3, 1), (0.3, 10), (1.5, 3)])
@pytest.mark.parametrize(("period", "delay"), [(0.05, 0), (0.05, 1), (0.02, 3), (0.1, 1)])
def test_it_keeps_to_any_route_and_never_passes_what_is_released(radius, speed, period, delay):
    for seed in range(3):
        chance = random.Random(f"{seed} {radius} {speed} {period} {delay}")
        route = route_of(chance, radius, speed)
        points = [(0, 0), *((each.x, each.y) for each in route)]
        robot = Robot(Pose(0, 0, chance.uniform(-3, 3)), radius, period, delay)
        released, limit = robot.amr.route, 100 + 4 * sum(map(math.dist, points, points[1:])) / speed
        while robot.progress.reached < len(route) or robot.speed:
            before = robot.progress.reached
            working = released and released[-1].kind == "dock" and before < len(released)
            if len(released) < len(route) and not working and chance.random() < period:
                released.append(route[len(released)])
            robot.step()
            assert robot.time < limit
            assert robot.speed <= speed
            near = points[max(0, before - 2) : len(released) + 1]
            # Two bodies have this much room each before they touch.
            assert min(off(robot.pose.point, *lane) for lane in pairwise([near[0], *near])) < radius / 4
            for waypoint in route[before : robot.progress.reached]:
                if waypoint.kind == "dock":
                    assert math.dist(robot.pose.point, (waypoint.x, waypoint.y)) <= min(radius / 4, 0.1)


def straight(length=20.0, speed=2.0, **how):
    robot = Robot(Pose(0, 0, 0), 0.3, **how)
    robot.amr.route.append(Waypoint(0, length, 0, "dock", speed, 0.0))
    return robot


def test_it_is_only_as_late_as_its_acceleration_makes_it():
    robot = straight()
    while not robot.progress.reached:
        robot.step()
    assert 10 + 2 / 3 <= robot.time < 10 + 1.3


def test_it_slows_down_before_a_slow_lane_and_keeps_to_its_own_limit():
    robot = Robot(Pose(0, 0, 0), 0.3, settings=NodeParameters(max_speed=1.5))
    robot.amr.route += [Waypoint(0, 10, 0, "pass", 3.0, 0.0), Waypoint(1, 12, 0, "dock", 0.5, 0.0)]
    speeds = []
    while robot.progress.reached < 2:
        robot.step()
        speeds.append((robot.pose.x > 10, robot.speed))
    assert [max(speed for slow, speed in speeds if slow == lane) for lane in (False, True)] == [1.5, 0.5]


def test_it_brakes_when_it_may_not_go_and_does_not_bolt_after_a_hold():
    robot = straight()
    robot.drive(3)
    before = robot.pose.x
    robot.drive(2, go=False)
    assert robot.speed == 0
    assert robot.pose.x - before < 2**2 / (2 * 3)
    robot.drive(10, held=True)
    assert 0 < robot.speed < 1.5


@pytest.mark.parametrize("pushed", [Pose(20.5, 0, 0), Pose(20, 0.4, 0), Pose(19.9, -0.5, 2), Pose(3, 0.8, -1)])
def test_it_comes_back_to_a_dock_that_it_has_missed(pushed):
    robot = straight()
    robot.pose = pushed
    robot.drive(20)
    assert (robot.progress.reached, robot.speed) == (1, 0)
    assert math.dist(robot.pose.point, (20, 0)) < 0.075


def test_it_does_not_turn_while_it_may_not_go():
    robot = straight()
    robot.pose = start = Pose(0, 0, 2)
    robot.drive(2, go=False)
    assert robot.pose == start
