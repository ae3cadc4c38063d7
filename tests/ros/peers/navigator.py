"""Stands in for Nav2: a real NavigateToPose server for each of its `robots`, which drives straight to each goal.

A robot's `script` says what becomes of its first goals: "reject", "abort" or "hang". With `starts`, it also stands in
for the simulator, and its robots' odometry is 0 at their starts if `wheel_odometry` is set.
"""

import math

from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist
from nav2_msgs.action import NavigateToPose
from nav_msgs.msg import Odometry
from peer import SETTINGS, flat, node, note, seconds, serve
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future
from rosgraph_msgs.msg import Clock

STEP = 0.1
ARRIVED = 0.05


class Robot:
    def __init__(self, name):
        self.name, self.script = name, list(SETTINGS.get("script", {}).get(name, ()))
        self.goal = self.fate = self.done = None
        self.now = 0.0
        ActionServer(
            node,
            NavigateToPose,
            f"/{name}/navigate_to_pose",
            self.execute,
            goal_callback=self.consider,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def consider(self, request):
        self.fate = self.script.pop(0) if self.script else "succeed"
        pose = flat(request.pose.pose.position, request.pose.pose.orientation)
        frame, busy = request.pose.header.frame_id, self.goal is not None
        note(self.name, {"fate": self.fate, "frame": frame, "pose": pose, "time": self.now, "busy": busy})
        return GoalResponse.REJECT if self.fate == "reject" else GoalResponse.ACCEPT

    async def execute(self, goal):
        self.goal, self.done = goal, Future(executor=node.executor)
        await self.done
        return NavigateToPose.Result()

    def command(self, now, x, y, yaw):
        self.now = now
        if self.goal is None:
            return 0.0, 0.0
        target = self.goal.request.pose.pose.position
        distance = math.hypot(target.x - x, target.y - y)
        if self.goal.is_cancel_requested:
            note("cancelled", self.name)
            self.goal.canceled()
        elif self.fate == "abort":
            self.goal.abort()
        elif self.fate == "hang":
            return 0.0, 0.0
        elif distance < ARRIVED:
            self.goal.succeed()
        else:
            error = math.remainder(math.atan2(target.y - y, target.x - x) - yaw, math.tau)
            speed, gain = SETTINGS["speed"], 3 * SETTINGS["speed"]
            return min(speed, gain * distance) if abs(error) < 0.1 else 0.0, max(-gain, min(gain, gain * error))
        self.goal = None
        self.done.set_result(None)
        return 0.0, 0.0


def steer(robot):
    commands = node.create_publisher(Twist, f"/{robot.name}/cmd_vel", 1)

    def take(message):
        command, pose = Twist(), message.pose.pose
        now = seconds(message.header.stamp)
        command.linear.x, command.angular.z = robot.command(now, *flat(pose.position, pose.orientation))
        commands.publish(command)

    node.create_subscription(Odometry, f"/{robot.name}/odom", take, 1)


def simulate(robots, starts):
    clock, steps = node.create_publisher(Clock, "/clock", 1), 0
    poses = dict(starts)
    publishers = {name: node.create_publisher(Odometry, f"/{name}/odom", 10) for name in starts}

    def step():
        nonlocal steps
        steps += 1
        stamp = Time(sec=steps // 10, nanosec=steps % 10 * 10**8)
        clock.publish(Clock(clock=stamp))
        for robot in robots:
            x, y, yaw = poses[robot.name]
            speed, turn_rate = robot.command(steps * STEP, x, y, yaw)
            x, y, yaw = x + STEP * speed * math.cos(yaw), y + STEP * speed * math.sin(yaw), yaw + STEP * turn_rate
            poses[robot.name] = x, y, yaw
            if SETTINGS.get("wheel_odometry"):
                home = starts[robot.name]
                seen = complex(x - home[0], y - home[1]) / complex(math.cos(home[2]), math.sin(home[2]))
                x, y, yaw = seen.real, seen.imag, yaw - home[2]
            message = Odometry()
            message.header.stamp, pose = stamp, message.pose.pose
            pose.position.x, pose.position.y = x, y
            pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
            publishers[robot.name].publish(message)

    node.create_timer(STEP / 10, step)


fleet = [Robot(name) for name in SETTINGS["robots"]]
if "starts" in SETTINGS:
    simulate(fleet, SETTINGS["starts"])
else:
    for each in fleet:
        steer(each)
serve()
