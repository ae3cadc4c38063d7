"""Why a run ended with work left, and how to mend it."""

from twin.domain.verdict import Violation
from twin.simulation.activities import Amr
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.workstation import Places

_MOST_TOLD = 6


def deadlock(dispatcher: FleetManager) -> Violation | None:
    world = dispatcher.world
    left = [robot for robot in world.robots if robot.agenda]
    if not left and all(workplace.next_step is None for workplace in world.workplaces.values()):
        return None
    if stuck := [robot for robot in left if robot in dispatcher.stuck]:
        story = "; ".join(_no_way(dispatcher, robot) for robot in stuck[:_MOST_TOLD])
        remedy = (
            "Put stations and parking places on spurs of their own, at least "
            f"{2 * world.shop.fleet.radius:g} m from other lanes, or add a bay or a second lane"
        )
        return Violation("traffic-deadlock", world.timeline.env.now, f"{story}. {remedy}")

    waits = []
    for robot in left:
        visit = robot.agenda[0]
        if visit.purpose == "drop" and visit.step:
            job, inputs = visit.step.row.job, world.workplaces[visit.station].inputs
            waits.append(f"{robot.name} cannot drop {job} at {visit.station}, whose input buffer {_content(inputs)}")
    for name, workplace in world.workplaces.items():
        if workplace.blocked_by:
            waits.append(
                f"{name} is blocked by {workplace.blocked_by.row.job}: its output buffer {_content(workplace.outputs)}"
            )
    for robot in left:
        visit = next((each for each in robot.agenda if each.purpose != "arrive"), robot.agenda[0])
        if visit.purpose == "pick" and visit.step:
            waits.append(f"{robot.name} must first fetch {visit.step.row.job} from {visit.station}")
    remedy = "Enlarge these buffers, or solve the shop with them"
    return Violation("buffer-deadlock", world.timeline.env.now, f"{'; '.join(waits[: 2 * _MOST_TOLD])}. {remedy}")


def _content(places: Places) -> str:
    return f"is full with {', '.join(step.row.job for step in places.jobs)}" if places.jobs else "has no place"


def _no_way(dispatcher: FleetManager, robot: Amr) -> str:
    world, visit = dispatcher.world, robot.agenda[0]

    def place(spot: int) -> str:
        stations = [station for station in world.shop.floor.stations if world.network.dock(station) == spot]
        return " ".join([*stations[:1], f"(node {world.network.names[spot]})"])

    others = dispatcher.marshal.in_the_way(robot, visit.spot)[0]
    blockers = " and ".join(f"{other.name} at {place(other.spot)}" for other in others[:_MOST_TOLD])
    cause = f"{blockers} cannot make way" if others else "no lanes lead there"
    return f"{robot.name} cannot get from {place(robot.spot)} to {visit.station}, because {cause}"
