"""Why a run ended with work left, and how to mend it."""

from collections.abc import Collection
from operator import attrgetter

from twin.domain import InvalidScheduleError, Verdict, Violation
from twin.domain.decisions import PlannedOperation
from twin.simulation.activities import Amr
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model

MOST_LISTED = 6


def run_to_end(manager: FleetManager, verdict: Verdict) -> None:
    """Run the model. At a flat battery or a deadlock, raise InvalidScheduleError with that added to `verdict`."""
    manager.run()
    model = manager.model
    flat = [model.charging.flat(amr) for amr in model.amrs] if model.charging else []
    # Whatever comes after the first of them would not have happened so.
    first = min(filter(None, [*flat, _deadlock(manager)]), key=attrgetter("time"), default=None)
    if first:
        raise InvalidScheduleError(Verdict(verdict.makespan, [*verdict.violations, first]))


def _deadlock(manager: FleetManager) -> Violation | None:
    model = manager.model
    left = [amr for amr in model.amrs if amr.agenda]
    if not left and all(workstation.next_operation is None for workstation in model.workstations.values()):
        return None
    stuck = [amr for amr in left if amr in manager.stuck]
    if not stuck:
        return _buffer_deadlock(model, left)
    causes = "; ".join(_no_way(manager, amr) for amr in stuck[:MOST_LISTED])
    remedy = (
        "Put stations and parking places on spurs of their own, at least "
        f"{2 * model.shop.fleet.radius:g} m from other lanes, or add a bay or a second lane"
    )
    return Violation("traffic-deadlock", model.env.now, f"{causes}. {remedy}")


def _buffer_deadlock(model: Model, left: list[Amr]) -> Violation:
    waits = []
    for amr in left:
        visit = amr.agenda[0]
        if visit.purpose == "drop" and visit.operation:
            job, content = visit.operation.row.job, _content(model.workstations[visit.station].in_input)
            waits.append(f"{amr.name} cannot drop {job} at {visit.station}, whose input buffer {content}")
    for name, workstation in model.workstations.items():
        if workstation.blocked_by:
            job, content = workstation.blocked_by.row.job, _content(workstation.in_output)
            waits.append(f"{name} is blocked by {job}: its output buffer {content}")
    for amr in left:
        visit = next((each for each in amr.agenda if each.purpose != "arrive"), amr.agenda[0])
        if visit.purpose == "pick" and visit.operation:
            waits.append(f"{amr.name} must first fetch {visit.operation.row.job} from {visit.station}")
    remedy = "Enlarge these buffers, or solve the shop with them"
    return Violation("buffer-deadlock", model.env.now, f"{'; '.join(waits[: 2 * MOST_LISTED])}. {remedy}")


def _content(buffer: Collection[PlannedOperation]) -> str:
    return f"is full with {', '.join(operation.row.job for operation in buffer)}" if buffer else "has no place"


def _no_way(manager: FleetManager, amr: Amr) -> str:
    model, visit = manager.model, amr.agenda[0]

    def place(spot: int) -> str:
        stations = [station for station in model.shop.floor.stations if model.network.dock(station) == spot]
        return " ".join([*stations[:1], f"(node {model.network.names[spot]})"])

    others = manager.traffic_manager.in_the_way(amr, visit.spot)[0]
    blockers = " and ".join(f"{other.name} at {place(other.spot)}" for other in others[:MOST_LISTED])
    cause = f"{blockers} cannot make way" if others else "no lanes lead there"
    return f"{amr.name} cannot get from {place(amr.spot)} to {visit.station}, because {cause}"
