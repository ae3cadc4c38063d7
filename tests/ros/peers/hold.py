"""Holds a `robot` by the relay's brake for `seconds` of simulated time, once it is under way `beyond` its start."""

import math

from nav_msgs.msg import Odometry
from peer import SETTINGS, flat, node, note, seconds, serve
from std_msgs.msg import Bool

brake = node.create_publisher(Bool, f"/{SETTINGS['robot']}/brake", 10)
start = since = None
stage = "watching"


def take(message):
    global start, since, stage
    now, place = seconds(message.header.stamp), flat(message.pose.pose.position, message.pose.pose.orientation)[:2]
    speed = message.twist.twist.linear.x
    if start is None and brake.get_subscription_count():
        start = place
        note("ready", True)
    elif stage == "watching" and start and speed > 0.3 and math.dist(start, place) > SETTINGS["beyond"]:
        stage = "braking"
        brake.publish(Bool(data=True))
    elif stage == "braking" and abs(speed) < 0.01:
        stage, since = "holding", now
    elif stage == "holding" and now - since >= SETTINGS["seconds"]:
        stage = "done"
        brake.publish(Bool(data=False))
        note("held", [since, now])
        node.destroy_subscription(subscription)


subscription = node.create_subscription(Odometry, f"/{SETTINGS['robot']}/odom", take, 1)
serve()
