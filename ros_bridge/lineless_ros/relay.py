"""The relay between ROS topics and Gazebo Classic's transport. It stands where gazebo_ros would."""

import math
import sys
import time
from contextlib import closing
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool, String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import Marker

from . import topics
from .classic.motors import limited
from .classic.world import World
from .conversions import command_type, odometry, read_pose, seconds, stamp, transform, twist_of
from .geometry import Pose, wrapped
from .parameters import RELAY, RelayParameters
from .program import Program, run

_PERIOD = 0.05  # simulated seconds between two rounds of odometry
_STEP_TIMEOUT = 2.0  # seconds that a step, or the answer to one, may take
# Rounds in a row that a robot must answer to be in step. By then the node has got over any gaps in its odometry.
_ROUNDS_TO_JOIN = 20
_CONNECT_TIMEOUT = 10.0  # seconds after which it is better to connect afresh
# Gazebo's pace within a step, against the pace overall. It makes up for the time that it stands between steps.
_STEP_SPEEDUP = 2.0
# Physics steps in a wall-clock second. A paused Gazebo goes round its loop as often, and sends a message each time.
_MOST_ITERATIONS = 2500
_MOST_EXTRA_ITERATIONS = 3  # in a round, to get the poses at its end
_FRAMES = topics.ODOM_FRAME, topics.BASE_FRAME
_STILL = 0.0, 0.0


class Wheels:
    """The topics of one robot with wheels: commands go to Gazebo, and its true pose comes back as odometry."""

    def __init__(self, node: Any, name: str, settings: RelayParameters) -> None:
        self._name, self._settings = name, settings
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
        self.rounds = 0  # in a row, whose own odometry it has answered
        self._command = _STILL
        self._commanded: float | None = None  # when, by Gazebo's clock
        self._sent: tuple[float, float] | None = None
        self._turned: float | None = None  # when the wheels were last told, by Gazebo's clock
        self._seen: tuple[float, Pose] | None = None
        self._velocity = _STILL

    def halt(self) -> None:
        self._command = _STILL

    def turn(self, world: World) -> None:
        """Send Gazebo the command in force, within the robot's limits. One older than the timeout stops the robot."""
        now = world.time or 0.0
        if self._commanded is None:
            self._commanded = now
        if abs(now - self._commanded) > self._settings.command_timeout:
            self.halt()
        elapsed, self._turned = max(now - (self._turned or now), 0.0), now
        command = _STILL if self._braked else limited(self._sent or _STILL, self._command, elapsed, self._settings)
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


class Relay:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._settings = settings = program.parameters(RelayParameters)
        self._targets: dict[str, Pose] = {}
        self._wheels: list[Wheels] = []
        self._driven = settings.mode != "mirror"
        self._world: World | None = None  # while it is relayed
        self._answered: float | None = None  # the stamp that the node has answered last, while there is a node
        self._in_step: list[str] | None = None  # as last published
        program.node.create_subscription(Marker, topics.LAMPS, self._paint, 100)
        if self._driven:
            # This comes first, so that a node which has discovered the odometry knows that there is a relay.
            latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
            program.node.create_publisher(Bool, topics.LOCKSTEP, latched).publish(Bool(data=settings.in_lockstep))
            self._roll = program.node.create_publisher(String, topics.IN_STEP, latched)
            program.node.create_subscription(Clock, topics.ANSWERED, self._take_answer, 1)
            self._clock = program.node.create_publisher(Clock, topics.CLOCK, 1)
            self._wheels = [Wheels(program.node, name, settings) for name in settings.namespaces]
        else:
            for name in settings.namespaces:
                self._follow(name)

    def run(self) -> None:
        """Gazebo may start later than the relay, or start again."""
        program, settings = self._program, self._settings
        host, port = settings.master_address
        while not program.stopping.is_set():
            try:
                with closing(World((host, port), settings.world, settings.namespaces, self._driven)) as world:
                    if self._await(world):
                        program.warn("gazebo", None)
                        program.log.info(f"Relaying {len(settings.namespaces)} robots of the world {settings.world}")
                        self._world = world
                        self._relay(world)
            except OSError as error:
                self._world = None
                program.warn("gazebo", f"Waiting for Gazebo at {host}:{port}: {error.strerror or error}")
                program.spin(0.0)
                program.stopping.wait(0.5)

    def _paint(self, lamp: Any) -> None:
        if self._world is not None:
            self._world.paint(lamp.ns, (lamp.color.r, lamp.color.g, lamp.color.b), lamp.action == Marker.ADD)

    def _take_answer(self, message: Any) -> None:
        self._answered = seconds(message.clock)

    def _follow(self, name: str) -> None:
        def take(message: Any) -> None:
            pose = read_pose(message.pose.pose)
            if all(map(math.isfinite, pose)):
                self._targets[name] = pose

        self._program.node.create_subscription(Odometry, f"/{name}/{topics.ODOM}", take, qos_profile_sensor_data)

    def _await(self, world: World) -> bool:
        deadline = time.monotonic() + _CONNECT_TIMEOUT
        while not self._program.stopping.is_set():
            world.update(0.1)
            self._program.spin(0.0)
            if unheard := world.unheard():
                problem = f"Gazebo does not listen to {', '.join(unheard)}. Is it the right world for this mode?"
            elif self._driven and (world.time is None or not world.step_size):
                problem = "Gazebo's clock does not run"
                if world.paused:
                    world.step(1)
            else:
                return True
            if time.monotonic() > deadline:
                self._program.warn("gazebo", problem)
                break
        return False

    def _relay(self, world: World) -> None:
        if not self._driven:
            return self._mirror(world)
        for wheels in self._wheels:
            wheels.forget()
        self._tell_who_is_in_step()
        lockstep, factor = self._settings.in_lockstep, self._settings.real_time_factor
        world.pace(min(factor * _STEP_SPEEDUP, _MOST_ITERATIONS * world.step_size) if lockstep else factor)
        try:
            if lockstep:
                self._run_in_lockstep(world)
            else:
                self._run_freely(world)
        finally:
            # The plugin keeps its last command for ever.
            for name in self._settings.namespaces:
                world.drive(name, 0.0, 0.0)
            if lockstep:
                world.pace(factor)
                world.resume()

    def _mirror(self, world: World) -> None:
        placed: dict[str, Pose] = {}
        while not self._program.stopping.wait(0.05):
            self._program.spin(0.0)
            world.update(0.0)
            for name, pose in self._targets.items():
                if placed.get(name) != pose:
                    world.place(name, pose)
                    placed[name] = pose

    def _run_freely(self, world: World) -> None:
        published = -math.inf
        while not self._program.stopping.is_set():
            self._program.spin(0.005)
            world.update(0.0)
            if abs((world.time or 0.0) - published) >= _PERIOD / 2:
                published = self._publish(world)
            for wheels in self._wheels:
                wheels.turn(world)

    def _run_in_lockstep(self, world: World) -> None:
        """However slow the machine, each command is then in force for one period, or a few iterations more."""
        program = self._program
        iterations = max(1, round(_PERIOD / world.step_size))
        period = iterations * world.step_size
        due = time.monotonic()
        while not program.stopping.is_set():
            _step(world, iterations)
            # A busy Gazebo drops messages, and sends poses only when they change. Old ones would mislead the steering.
            for _ in range(_MOST_EXTRA_ITERATIONS):
                if _last_seen(world) < (world.time or 0.0) - world.step_size / 2:
                    _step(world, 1)
            self._exchange(world)
            for wheels in self._wheels:
                wheels.turn(world)

            now = time.monotonic()
            due = max(due + period / self._settings.real_time_factor, now - period)
            program.stopping.wait(max(0.0, due - now))

    def _exchange(self, world: World) -> None:
        """Publish a round of odometry, and wait for those who answered the last.

        A command does not say which odometry it answers, so the node does. Else it could stay a round behind.
        """
        self._program.spin(0.0)
        awaited = [wheels for wheels in self._wheels if wheels.answering]
        for wheels in self._wheels:
            wheels.answering = False
        self._publish(world)
        latest = _last_seen(world)

        def behind() -> bool:
            return self._answered is not None and abs(self._answered - latest) > world.step_size / 2

        deadline = time.monotonic() + _STEP_TIMEOUT
        while (behind() or not all(wheels.answering for wheels in awaited)) and time.monotonic() < deadline:
            self._program.spin(0.05)
        if behind():
            self._answered = None
        for wheels in self._wheels:
            if wheels in awaited and not wheels.answering:
                wheels.halt()
            wheels.rounds = wheels.rounds + 1 if wheels.answering and self._answered is not None else 0
        self._tell_who_is_in_step()

    def _tell_who_is_in_step(self) -> None:
        named = zip(self._settings.namespaces, self._wheels, strict=True)
        names = [name for name, wheels in named if wheels.rounds >= _ROUNDS_TO_JOIN]
        if names != self._in_step:
            self._in_step = names
            self._roll.publish(String(data=" ".join(names)))

    def _publish(self, world: World) -> float:
        now = world.time or 0.0
        self._clock.publish(Clock(clock=stamp(now)))
        for wheels in self._wheels:
            wheels.publish(world)
        return now


def _step(world: World, iterations: int) -> None:
    world.update(0.0)
    goal = (world.time or 0.0) + (iterations - 0.5) * world.step_size
    world.step(iterations)
    deadline = time.monotonic() + _STEP_TIMEOUT
    while (world.time or 0.0) < goal and time.monotonic() < deadline:
        time.sleep(0.001)  # Waking for each of Gazebo's messages would cost more than the physics.
        world.update(0.1)


def _last_seen(world: World) -> float:
    return max((seen for seen, _ in world.poses.values()), default=0.0)


def main(arguments: list[str] | None = None) -> int:
    return run(RELAY, lambda program: Relay(program).run(), arguments)


if __name__ == "__main__":
    sys.exit(main())
