"""Where everything stands after some event. The twin and its subscribers keep it by the same rules."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from .messages import Message


class Waypoint(NamedTuple):
    """The end of a straight drive at `speed`, which the run reached at the time `due`. An AMR's are numbered from 0.

    The way goes straight on at a "pass", and turns at a "corner". The AMR halts at a "stop", and works at a "dock".
    """

    number: int
    x: float
    y: float
    kind: str
    speed: float
    due: float
    station: str | None = None


@dataclass
class Amr:
    """It has `reached` so many waypoints, the last at `origin`, and may drive those of its `route`."""

    speed: float
    origin: tuple[float, float]
    job: str | None = None
    to: str | None = None
    down: bool = False
    charging: bool = False
    reached: int = 0
    route: list[Waypoint] = field(default_factory=list)


@dataclass
class Machine:
    job: str | None = None
    step: int | None = None
    down: bool = False


@dataclass
class Job:
    """It is "waiting", "moving", "processing" or "finished", was last `at` a station, and has `done` operations."""

    at: str
    status: str = "waiting"
    done: int = 0


@dataclass
class State:
    """After event `seq` of a session. With `feedback`, the twin waits for the robots' reports."""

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
        keys = "session", "shop", "radius", "feedback", "seq", "time", "ended"
        state = cls(**{key: head[key] for key in keys}, failure=head.get("failure"))
        for part in parts:
            for name, (x, y) in (part.get("stations") or {}).items():
                state.stations[name] = x, y
            for name, amr in (part.get("amrs") or {}).items():
                rest = {key: amr.get(key) for key in ("job", "to", "down", "charging", "reached")}
                state.amrs[name] = Amr(amr["speed"], tuple(amr["origin"]), **rest, route=_route(amr["route"]))
            for name, machine in (part.get("machines") or {}).items():
                state.machines[name] = Machine(machine.get("job"), machine.get("step"), machine["down"])
            for name, job in (part.get("jobs") or {}).items():
                state.jobs[name] = Job(job["at"], job["status"], job["done"])
        return state

    def apply(self, event: Message) -> None:
        """Take in the next event. After a "rewound" one, only a new snapshot tells the state."""
        self.seq, self.time = event["seq"], event["time"]
        kind = event["kind"]
        amr = self.amrs.get(str(event.get("amr"))) or Amr(0.0, (0.0, 0.0))
        machine = self.machines.get(str(event.get("machine"))) or Machine()
        job = (self.jobs.get(name) if type(name := event.get("job")) is str else None) or Job("")
        if kind == "operation-started":
            machine.job, machine.step, job.status = event["job"], event["step"], "processing"
        elif kind == "operation-finished":
            machine.job, machine.step, job.status, job.done = None, None, "waiting", event["step"]
        elif kind == "move-started":
            amr.job, amr.to = event.get("job"), event["to"]
            job.status = "finished" if job.status == "finished" else "moving"
        elif kind == "move-finished":
            amr.job, amr.to, job.at = None, None, event["to"]
            job.status = "finished" if job.status == "finished" else "waiting"
        elif kind == "job-finished":
            job.status = "finished"
        elif kind in ("machine-down", "machine-up"):
            machine.down = kind == "machine-down"
        elif kind in ("amr-down", "amr-up"):
            amr.down = kind == "amr-down"
        elif kind in ("charging-started", "charging-finished"):
            amr.charging = kind == "charging-started"
        elif kind == "released":
            amr.route += _route(event["waypoints"])
        elif kind == "reached":
            amr.reached = event["waypoint"] + 1
            while amr.route and amr.route[0].number < amr.reached:
                last = amr.route.pop(0)
                amr.origin = last.x, last.y
        elif kind in ("ended", "failed"):
            self.ended, self.failure = True, event["message"] if kind == "failed" else None


def _route(waypoints: list[Message]) -> list[Waypoint]:
    return [Waypoint._make(waypoint.get(key) for key in Waypoint._fields) for waypoint in waypoints]
