"""Between plain values and ROS messages."""

from typing import Any

from builtin_interfaces.msg import Time
from geometry_msgs.msg import TransformStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry

from .geometry import Pose, quaternion, yaw_of


def stamp(time: float) -> Any:
    whole, nanoseconds = divmod(round(max(time, 0.0) * 1e9), 10**9)
    return Time(sec=whole, nanosec=nanoseconds)


def seconds(message: Any) -> float:
    return float(message.sec + message.nanosec * 1e-9)


def read_pose(message: Any) -> Pose:
    turn = message.orientation
    return Pose(message.position.x, message.position.y, yaw_of(turn.x, turn.y, turn.z, turn.w))


def write_pose(message: Any, pose: Pose) -> None:
    _write(message.position, message.orientation, pose)


def odometry(time: float, frames: tuple[str, str], pose: Pose, speed: float, turn_rate: float) -> Any:
    message = Odometry()
    message.header.stamp = stamp(time)
    message.header.frame_id, message.child_frame_id = frames
    write_pose(message.pose.pose, pose)
    message.twist.twist.linear.x, message.twist.twist.angular.z = float(speed), float(turn_rate)
    return message


def transform(time: float, frames: tuple[str, str], pose: Pose) -> Any:
    message = TransformStamped()
    message.header.stamp = stamp(time)
    message.header.frame_id, message.child_frame_id = frames
    _write(message.transform.translation, message.transform.rotation, pose)
    return message


def command_type(stamped: bool) -> Any:
    return TwistStamped if stamped else Twist


def twist_of(command: Any) -> Any:
    return command.twist if isinstance(command, TwistStamped) else command


def _write(position: Any, turn: Any, pose: Pose) -> None:
    # ROS refuses an int where a float belongs, and JSON makes no difference between them.
    position.x, position.y = float(pose.x), float(pose.y)
    turn.x, turn.y, turn.z, turn.w = quaternion(pose.yaw)
