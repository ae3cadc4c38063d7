"""Mirror mode: the twin's clock and poses as they are, on ROS topics and in Gazebo."""

import time
from typing import Any

from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from . import topics
from .conversions import odometry, stamp, write_pose
from .geometry import Pose
from .parameters import NodeParameters
from .program import Program
from .scene import RvizView
from .wire import Message, State, Subscriber

_ANSWER_TIMEOUT = 2.0  # seconds for which gz-sim's answer is awaited, or a refused pose is held back


class Mirror:
    def __init__(self, program: Program, settings: NodeParameters, twin: Subscriber, view: RvizView) -> None:
        self._node, self._settings, self._twin, self._view = program.node, settings, twin, view
        self._clock = program.node.create_publisher(Clock, topics.CLOCK, 1)
        self._odometry: dict[str, tuple[str, Any]] = {}
        self._models = _Models(program, settings.world) if settings.simulator == "gz-sim" else None
        self._last: Message | None = None
        self._poses: dict[str, Pose] = {}
        for amr in settings.amrs:
            self._add(amr)

    def begin(self, state: State) -> None:
        for amr in state.amrs.keys() - self._odometry.keys():
            self._add(amr)

    def update(self, frame: Message | None) -> None:
        """`frame` is the newest, if there is a new one."""
        if frame is not None:
            self._last = frame
            self._publish(frame, frame["status"] == "running")
        elif self._last is not None and not self._twin.alive:
            self._publish(self._last, False)
            self._last = None
        if self._models is not None:
            self._models.place(self._poses)

    def stop(self) -> None:
        """Nothing moves by itself."""

    def _add(self, amr: str) -> None:
        namespace = self._settings.namespace_of(amr)
        self._odometry[amr] = namespace, self._node.create_publisher(Odometry, f"/{namespace}/{topics.ODOM}", 10)

    def _publish(self, frame: Message, moving: bool) -> None:
        now = frame["time"]
        self._clock.publish(Clock(clock=stamp(now)))
        self._poses = {}
        for amr, (x, y, yaw, speed, turn_rate) in frame["poses"].items():
            if amr in self._odometry:
                namespace, publisher = self._odometry[amr]
                pose = self._poses[namespace] = Pose(x, y, yaw)
                frames = topics.MAP_FRAME, topics.base_frame(namespace)
                velocity = (speed, turn_rate) if moving else (0.0, 0.0)
                publisher.publish(odometry(now, frames, pose, *velocity))
        self._view.move(now, self._poses)


class _Models:
    """gz-sim's models. Each has one request under way at most, so a slow service skips poses rather than lags."""

    def __init__(self, program: Program, world: str) -> None:
        from ros_gz_interfaces.srv import SetEntityPose

        self._program, self._type, self._name = program, SetEntityPose, topics.SET_POSE.format(world=world)
        self._client = program.node.create_client(SetEntityPose, self._name)
        self._asked: dict[str, tuple[Pose, Any, float]] = {}

    def place(self, poses: dict[str, Pose]) -> None:
        ready = self._client.service_is_ready()
        self._program.warn(self._name, f"Waiting for the service {self._name}" if poses and not ready else None)
        if not ready:
            return self._asked.clear()
        for model, pose in poses.items():
            if self._due(model, pose):
                request = self._type.Request()
                request.entity.name, request.entity.type = model, request.entity.MODEL
                write_pose(request.pose, pose)
                self._asked[model] = pose, self._client.call_async(request), time.monotonic()

    def _due(self, model: str, pose: Pose) -> bool:
        if model not in self._asked:
            return True
        asked, answer, since = self._asked[model]
        if answer.done() and answer.result().success:
            return pose != asked
        if time.monotonic() - since < _ANSWER_TIMEOUT:
            return False
        if not answer.done():
            self._client.remove_pending_request(answer)
        self._program.warn(f"model {model}", f"gz-sim did not move the model {model}")
        return True
