"""Why a run ended with work left, and how to mend it."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from twin.domain import InvalidScheduleError, Verdict, Violation
from twin.domain.decisions import PlannedOperation
from twin.domain.run import Blocked
from twin.simulation.activities import Amr
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model

MOST_LISTED = 6


class StandstillError(InvalidScheduleError):
    """A run ends in a deadlock or a flat battery, which is the verdict's last violation."""

    def __init__(self, verdict: Verdict, blocked: Sequence[Blocked] = ()) -> None:
        super().__init__(verdict)
        self.blocked = blocked


class _Stop(NamedTuple):
    violation: Violation
    blocked: list[Blocked]


def run_to_end(manager: FleetManager, verdict: Verdict) -> None:
    """Run the model. At a flat battery or a deadlock, raise StandstillError with that added to `verdict`."""
    manager.run()
    model = manager.model
    stops = [_flat(model, amr) for amr in model.amrs]
    # Whatever comes after the first of them would not have happened so.
    first = min(filter(None, [*stops, _deadlock(manager)]), key=lambda stop: stop.violation.time, default=None)
    if first:
        raise StandstillError(Verdict(verdict.makespan, [*verdict.violations, first.violation]), first.blocked)


def _flat(model: Model, amr: Amr) -> _Stop | None:
    flat = model.charging.flat(amr) if model.charging else None
    return _Stop(flat, [Blocked(amr.name, (), flat.message)]) if flat else None


def _deadlock(manager: FleetManager) -> _Stop | None:
    model = manager.model
    left = [amr for amr in model.amrs if amr.agenda]
    if not left and all(workstation.next_operation is None for workstation in model.workstations.values()):
        return None
    blocked = [_no_way(manager, amr) for amr in left if amr in manager.stuck]
    if not blocked:
        return _buffer_deadlock(model, left)
    causes = "; ".join(each.message for each in blocked[:MOST_LISTED])
    remedy = (
        "Put stations and parking places on spurs of their own, at least "
        f"{2 * model.shop.fleet.radius:g} m from other lanes, or add a bay or a second lane"
    )
    others = [amr for amr in left if amr not in manager.stuck]
    for amr, visit in ((amr, amr.agenda[0]) for amr in others):
        if visit.purpose == "drop" and visit.operation:
            message = f"{amr.name} waits for its turn to drop {visit.operation.row.job} at {visit.station}"
            blocked.append(Blocked(amr.name, (visit.station,), message))
    blocked += _pickups(others)
    return _Stop(Violation("traffic-deadlock", model.env.now, f"{causes}. {remedy}"), blocked)


def _buffer_deadlock(model: Model, left: list[Amr]) -> _Stop:
    blocked, is_pooled = [], model.shop.fleet.mode == "pooled"
    for amr in left:
        visit = amr.agenda[0]
        if visit.move and (visit.join or (visit.purpose == "drop" and visit.operation and is_pooled)):
            workstation = model.workstations[visit.station]
            content = _content(workstation.in_input, workstation.parts_in_input)
            message = f"{amr.name} cannot drop {visit.move.row.job} at {visit.station}, whose input buffer {content}"
            blocked.append(Blocked(amr.name, (visit.station,), message))
    carriers = {(visit.purpose, visit.operation): amr.name for amr in left for visit in amr.agenda}
    deliverers = {visit.join: amr.name for amr in left for visit in amr.agenda if visit.join}
    starved = []
    for name, workstation in model.workstations.items():
        if workstation.blocked_by:
            job, content = workstation.blocked_by.row.job, _content(workstation.in_output)
            pickups = (carriers.get(("pick", each)) for each in (workstation.blocked_by, *workstation.in_output))
            awaited = tuple(dict.fromkeys(filter(None, pickups)))
            blocked.append(Blocked(name, awaited, f"{name} is blocked by {job}: its output buffer {content}"))
        elif workstation.next_operation and (carrier := carriers.get(("drop", workstation.next_operation))):
            job = workstation.next_operation.row.job
            starved.append(Blocked(name, (carrier,), f"{name} must first do {job}, which {carrier} is to bring"))
        elif workstation.next_operation and (carrier := deliverers.get(workstation.next_operation)):
            job = workstation.next_operation.row.job
            starved.append(Blocked(name, (carrier,), f"{name} waits for a part of {job}, which {carrier} is to bring"))
    blocked += _pickups(left)
    causes = "; ".join(each.message for each in blocked[: 2 * MOST_LISTED])
    remedy = "Enlarge these buffers or, if the schedule was made without them, solve the shop with them"
    return _Stop(Violation("buffer-deadlock", model.env.now, f"{causes}. {remedy}"), blocked + starved)


def _pickups(amrs: list[Amr]) -> list[Blocked]:
    """Those of these AMRs that wait for a job to be finished."""
    blocked = []
    for amr in amrs:
        visit = next((each for each in amr.agenda if each.purpose != "arrive"), amr.agenda[0])
        if visit.purpose == "pick" and visit.operation:
            message = f"{amr.name} must first fetch {visit.operation.row.job} from {visit.station}"
            blocked.append(Blocked(amr.name, (visit.station,), message))
    return blocked


def _content(buffer: Collection[PlannedOperation], parts: Collection[str] = ()) -> str:
    jobs = [*(operation.row.job for operation in buffer), *parts]
    return f"is full with {', '.join(jobs)}" if jobs else "has no place"


def _no_way(manager: FleetManager, amr: Amr) -> Blocked:
    model, visit = manager.model, amr.agenda[0]

    def place(spot: int) -> str:
        if spot >= len(model.network.names):
            lane = model.network.lane_of(model.network.leaving[spot][0])
            return f"the lane from {lane.origin} to {lane.destination}"
        stations = [station for station in model.shop.floor.stations if model.network.dock(station) == spot]
        return " ".join([*stations[:1], f"(node {model.network.names[spot]})"])

    others = manager.traffic_manager.in_the_way(amr, visit.spot)[0]
    blockers = " and ".join(f"{other.name} at {place(other.spot)}" for other in others[:MOST_LISTED])
    cause = f"{blockers} cannot make way" if others else "no lanes lead there"
    message = f"{amr.name} cannot get from {place(amr.spot)} to {visit.station}, because {cause}"
    return Blocked(amr.name, tuple(other.name for other in others), message)
