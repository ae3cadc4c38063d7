"""Notes what is published on its `topics`, tells who publishes, and publishes what it is told to."""

from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import Odometry
from peer import SETTINGS, flat, node, note, seconds, serve
from rosgraph_msgs.msg import Clock
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray


def odometry(message):
    pose, twist = message.pose.pose, message.twist.twist
    return {
        "time": seconds(message.header.stamp),
        "frames": [message.header.frame_id, message.child_frame_id],
        "pose": flat(pose.position, pose.orientation),
        "twist": [twist.linear.x, twist.angular.z],
    }


def transforms(message):
    return {
        f"{each.header.frame_id} {each.child_frame_id}": flat(each.transform.translation, each.transform.rotation)
        for each in message.transforms
    }


def markers(message):
    return [
        {"group": each.ns, "id": each.id, "frame": each.header.frame_id, "text": each.text, "alpha": each.color.a}
        for each in message.markers
        if each.action == each.ADD
    ]


KINDS = {
    "clock": (Clock, lambda message: seconds(message.clock)),
    "odom": (Odometry, odometry),
    "tf": (TFMessage, transforms),
    "markers": (MarkerArray, markers),
    "cmd_vel": (TwistStamped, lambda message: [message.header.frame_id, message.twist.linear.x]),
}
publishers = {}


def publisher(kind, topic):
    if topic not in publishers:
        publishers[topic] = node.create_publisher(kind, topic, 10)
    return publishers[topic]


def drive(topic, speed, turn_rate):
    command = Twist()
    command.linear.x, command.angular.z = speed, turn_rate
    publisher(Twist, topic).publish(command)


for topic in SETTINGS.get("topics", ()):
    kind, read = KINDS[topic.rsplit("/", 1)[1]]
    node.create_subscription(kind, topic, lambda message, topic=topic, read=read: note(topic, read(message)), 100)
serve(
    publishers=lambda topic: note("publishers", [each.node_name for each in node.get_publishers_info_by_topic(topic)]),
    drive=drive,
    clock=lambda: publisher(Clock, "/clock"),
)
