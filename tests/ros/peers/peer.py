"""What the tests' own ROS nodes share. They run on ROS's Python, take JSON as their argument, and print JSON lines."""

import json
import math
import queue
import sys
import threading

import rclpy
from rclpy.executors import SingleThreadedExecutor

SETTINGS = json.loads(sys.argv[1])

rclpy.init()
node = rclpy.create_node("peer", start_parameter_services=False, enable_rosout=False)


def note(heading, value):
    print(json.dumps([heading, value]), flush=True)


def seconds(stamp):
    return stamp.sec + stamp.nanosec * 1e-9


def flat(position, turn):
    return [position.x, position.y, math.remainder(2 * math.atan2(turn.z, turn.w), math.tau)]


def serve(**commands):
    """Spin for ever, and carry out the commands that come on standard input."""
    lines = queue.SimpleQueue()
    threading.Thread(target=lambda: [lines.put(line) for line in sys.stdin], daemon=True).start()
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    while True:
        executor.spin_once(timeout_sec=0.1)
        while not lines.empty():
            name, *arguments = json.loads(lines.get())
            commands[name](*arguments)
