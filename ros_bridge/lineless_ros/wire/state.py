"""Where everything stands after some event. The twin and its subscribers keep it by the same rules."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from .messages import LIMITS, Message


class Waypoint(NamedTuple):
    """The end of a straight drive.

    Args:
        number: Its place among its AMR's waypoints, from 0.
        x: Where it lies, in metres.
        y: Where it lies, in metres.
        kind: The way goes straight on at a "pass", and turns at a "corner". The AMR halts at a "stop", and works at a
            "dock".
        speed: The speed limit on the way to it, in metres per unit of the shop's time.
        due: When the run reached it, in the shop's unit of time.
        station: At a "dock", the station's name.
        stretch: The factor by which the run's drive to it was slower than the AMR's limits allow, if it was. The
            acceleration and deceleration are to be divided by its square. `speed` already allows for it.
    """

    number: int
    x: float
    y: float
    kind: str
    speed: float
    due: float
    station: str | None = None
    stretch: float | None = None


@dataclass
class Amr:
    """What an AMR is doing.

    Args:
        speed: Its top speed, in metres per unit of the shop's time.
        origin: The x and y of the last waypoint that it reached, or else of its start, in metres.
        job: The job that it carries, if any.
        to: The station to which it is moving, if any.
        down: Whether it has broken down.
        charging: Whether it is charging.
        reached: How many waypoints it has reached. Only a replay with feedback has waypoints.
        route: The waypoints that are released to it and not reached yet. It may drive these, and no further.
        acceleration: In metres per unit of the shop's time squared. Like the next three, it is None if the run has no
            such limit.
        deceleration: How quickly it brakes, in the same unit.
        turn_rate: How fast it turns on the spot, in radians per unit of the shop's time.
        turn_acceleration: How quickly a turn gains and loses speed, in radians per unit of the shop's time squared.
        facing: The heading to which it may turn at the end of `route` while it waits for more, in radians
            anticlockwise from the x axis. With None, it stays as it arrives.
    """

    speed: float
    origin: tuple[float, float]
    job: str | None = None
    to: str | None = None
    down: bool = False
    charging: bool = False
    reached: int = 0
    route: list[Waypoint] = field(default_factory=list)
    acceleration: float | None = None
    deceleration: float | None = None
    turn_rate: float | None = None
    turn_acceleration: float | None = None
    facing: float | None = None


@dataclass
class Machine:
    """What a machine is doing.

    Args:
        job: The job that it works on, if any.
        step: That operation's position in its job, from 1.
        down: Whether it has broken down.
    """

    job: str | None = None
    step: int | None = None
    down: bool = False


@dataclass
class Job:
    """How far a job has come.

    Args:
        at: The station at which it is, or which it last left.
        status: "waiting", "moving", "processing" or "finished". A part is finished once it is at the machine of its
            join.
        done: How many of its operations are finished.
        joined: For a part whose join has started, the job that it has gone into. It is then nowhere by itself.
    """

    at: str
    status: str = "waiting"
    done: int = 0
    joined: str | None = None


@dataclass
class State:
    """The whole shop after some event.

    Args:
        session: The name of one replay. A twin that is restarted has another.
        shop: The shop's name.
        radius: The AMRs' radius, in metres.
        feedback: Whether the twin waits for the robots' reports.
        seq: The number of the last event, from 1. It is 0 before the first.
        time: The time of that event, in seconds.
        ended: Whether the run has ended or failed.
        failure: Why it failed, if it did.
        stations: Each station's x and y, in metres.
        amrs: The AMRs by name.
        machines: The machines by name.
        jobs: The jobs by name.
    """

    session: str
    shop: str
    radius: float
    feedback: bool
    seq: int = 0
    time: float = 0.0
    ended: bool = False
    failure: str | None = None
    stations: dict[str, tuple[float, float]] = field(default_factory=dict)
    amrs: dict[str, Amr] = field(default_factory=dict)
    machines: dict[str, Machine] = field(default_factory=dict)
    jobs: dict[str, Job] = field(default_factory=dict)

    @classmethod
    def from_snapshot(cls, head: Message, parts: Iterable[Message]) -> State:
        """Build the state that a snapshot describes.

        Args:
            head: The "snapshot" message.
            parts: The "part" messages that came with it.

        Returns:
            The state after the event `head["seq"]`.
        """
        keys = "session", "shop", "radius", "feedback", "seq", "time", "ended"
        state = cls(**{key: head[key] for key in keys}, failure=head.get("failure"))
        for part in parts:
            for name, (x, y) in (part.get("stations") or {}).items():
                state.stations[name] = x, y
            for name, amr in (part.get("amrs") or {}).items():
                rest = {key: amr.get(key) for key in ("job", "to", "down", "charging", "reached", "facing", *LIMITS)}
                state.amrs[name] = Amr(amr["speed"], tuple(amr["origin"]), **rest, route=_route(amr["route"]))
            for name, machine in (part.get("machines") or {}).items():
                state.machines[name] = Machine(machine.get("job"), machine.get("step"), machine["down"])
            for name, job in (part.get("jobs") or {}).items():
                state.jobs[name] = Job(job["at"], job["status"], job["done"], job.get("joined"))
        return state

    def apply(self, event: Message) -> None:
        """Update the state by the next event. After a "rewound" one, only a new snapshot tells the state.

        Args:
            event: The "event" message that follows event number `seq`.
        """
        self.seq, self.time = event["seq"], event["time"]
        kind = event["kind"]
        # An event that names no AMR, machine or job changes a stand-in, which is then dropped.
        amr = self.amrs.get(str(event.get("amr"))) or Amr(0.0, (0.0, 0.0))
        machine = self.machines.get(str(event.get("machine"))) or Machine()
        name = event.get("job")
        job = self.jobs[name] if isinstance(name, str) and name in self.jobs else Job("")
        if kind == "operation-started":
            machine.job, machine.step, job.status = event["job"], event["step"], "processing"
        elif kind == "operation-finished":
            machine.job, machine.step, job.status, job.done = None, None, "waiting", job.done + 1
        elif kind == "move-started":
            amr.job, amr.to = event.get("job"), event["to"]
            job.status = "finished" if job.status == "finished" else "moving"
        elif kind == "move-finished":
            amr.job, amr.to, job.at = None, None, event["to"]
            job.status = "finished" if job.status == "finished" else "waiting"
        elif kind == "job-finished":
            job.status = "finished"
        elif kind == "part-joined":
            job.joined = event["part_of"]
        elif kind in ("machine-down", "machine-up"):
            machine.down = kind == "machine-down"
        elif kind in ("amr-down", "amr-up"):
            amr.down = kind == "amr-down"
        elif kind in ("charging-started", "charging-finished"):
            amr.charging = kind == "charging-started"
        elif kind == "released":
            amr.route += _route(event["waypoints"])
            amr.facing = None
        elif kind == "may-turn":
            amr.facing = event["facing"]
        elif kind == "reached":
            amr.reached = event["waypoint"] + 1
            while amr.route and amr.route[0].number < amr.reached:
                last = amr.route.pop(0)
                amr.origin = last.x, last.y
        elif kind in ("ended", "failed"):
            self.ended, self.failure = True, event["message"] if kind == "failed" else None


def _route(waypoints: list[Message]) -> list[Waypoint]:
    return [Waypoint._make(waypoint.get(key) for key in Waypoint._fields) for waypoint in waypoints]
