"""A message of the stream as a line for a person."""

from ros_bridge.lineless_ros.wire import Message

_SENTENCES = {
    "operation-started": "{machine} starts {job} step {step}",
    "operation-finished": "{machine} finishes {job} step {step}",
    "setup-started": "{machine} starts to set up for {job} step {step}",
    "setup-finished": "{machine} is set up for {job} step {step}",
    "move-started": "{amr} leaves {from} for {to} {load}",
    "move-finished": "{amr} arrives at {to} {load}",
    "job-finished": "{job} is finished",
    "part-joined": "{job} goes into {part_of} at {machine}",
    "machine-down": "{machine} is down",
    "machine-up": "{machine} is up again",
    "amr-down": "{amr} is down",
    "amr-up": "{amr} is up again",
    "charging-started": "{amr} starts to charge",
    "charging-finished": "{amr} is charged",
    "released": "{amr} may drive to waypoint {farthest}",
    "may-turn": "{amr} may turn towards its next waypoint",
    "reached": "{amr} reaches waypoint {waypoint}",
    "rewound": "the clock is set back to here, and what came later happens again",
    "ended": "the run ends, with a makespan of {makespan:.2f}",
    "failed": "the run ends early: {message}",
}


def describe(message: Message) -> str:
    if message["type"] == "frame":
        places = (f"{amr} ({x:.2f}, {y:.2f})" for amr, (x, y, *_) in message["poses"].items())
        text = f"{message['status']}: {', '.join(places)}"
    elif message["kind"] in _SENTENCES:
        is_part = message["kind"] == "job-finished" and message.get("part_of") is not None
        sentence = "{job} is delivered for {part_of}" if is_part else _SENTENCES[message["kind"]]
        load = "empty" if message.get("job") is None else f"with {message['job']}"
        waypoints = message["waypoints"] if message["kind"] == "released" else []
        farthest = max((waypoint["number"] for waypoint in waypoints), default=None)
        text = sentence.format_map(message | {"load": load, "farthest": farthest})
        if abs(drift := message.get("drift") or 0.0) >= 0.005:
            text += f" ({abs(drift):.2f} {'late' if drift > 0 else 'early'})"
    else:
        text = message["kind"]
    return f"{message['time']:10.2f}  {text}"
