"""The machines, AMRs and floor of one run, and what a visit does to them."""

from itertools import pairwise

from layouts.floor import GraphFloor
from twin.domain.decisions import Decisions, PlannedMove, Task
from twin.domain.disturbances import Buffer, applying_to
from twin.domain.shop import Shop
from twin.simulation.activities import Activity, Actor, Amr
from twin.simulation.agenda import Visit, agenda_of
from twin.simulation.charging import Charging
from twin.simulation.random_streams import RandomStreams
from twin.simulation.timeline import Timeline
from twin.simulation.traffic.network import Network
from twin.simulation.traffic.parking import parking_places
from twin.simulation.traffic.reservations import Reservations
from twin.simulation.workstation import Workstation


class Model:
    def __init__(
        self, shop: Shop, decisions: Decisions, traffic: bool, seed: int, network: Network | None = None
    ) -> None:
        """Several runs of one shop may share a `network`."""
        fleet, disturbances = shop.fleet, shop.disturbances
        self.shop, self.traffic, self.seed = shop, traffic, seed
        self.luck = RandomStreams(shop, decisions, seed)
        self.hosting = traffic and fleet.mode == "dedicated"
        self.turn_rate = fleet.turn_rate if traffic else None
        self.network = network = network or Network(shop.floor, fleet.radius if traffic else None)
        homes = parking_places(shop, network) if traffic else [network.dock(shop.load)] * fleet.count
        nodes = (*shop.floor.parking, *shop.floor.bays) if isinstance(shop.floor, GraphFloor) else ()
        self.bays = [network.spots[node] for node in dict.fromkeys(nodes)]
        times = sorted(arc.time(max(fleet.speeds.values())) for arc in network.arcs)
        self.cell_time = times[len(times) // 2] if traffic and times else 0.0
        claims = Reservations(network, disturbances.closures, traffic)
        self.timeline = Timeline(claims, patience=2 * self.cell_time)

        docks = {station: network.dock(station) for station in shop.floor.stations}
        self.robots = claims.robots
        for (name, speed), home in zip(fleet.speeds.items(), homes, strict=True):
            agenda = agenda_of(shop, decisions, name, docks, self.hosting)
            robot = Amr(name, self.luck.amrs[name], speed=speed, home=home, spot=home, agenda=agenda)
            claims.enter(robot)
        self.visits = [visit for robot in self.robots for visit in robot.agenda]

        following: dict[Task, Task] = dict(pair for tasks in decisions.jobs.values() for pair in pairwise(tasks))
        self._dropped: dict[PlannedMove, Activity] = {}  # where no operation follows
        self.workplaces: dict[str, Workstation] = {}
        for name in shop.machines:
            # A dedicated AMR keeps its job, so there is nothing to buffer.
            buffers = applying_to(disturbances.buffers, name, "machines") if fleet.mode == "pooled" else []
            steps = decisions.machines.get(name, [])
            actor = Actor(name, self.luck.machines[name])
            self.workplaces[name] = Workstation(
                actor, self.timeline, steps, following, [Buffer(), *buffers][-1], self.luck.time_of
            )
            self.timeline.employ(actor)
        chargers = [network.spots[node] for node in shop.chargers]
        battery = disturbances.battery
        self.charging = Charging(battery, network, chargers, self.robots) if battery else None
        self._releases = {job.name: job.release for job in shop.jobs}

    def needs(self, visit: Visit) -> list[Activity] | None:
        """What must be over before a visit can begin, or None if some of that is not planned yet."""
        if visit.purpose == "charge" and self.charging:
            return self.charging.before(visit)
        if visit.fetches:
            return [self._dropped[visit.fetches]] if visit.fetches in self._dropped else None
        if visit.step is None:
            return []
        workplace = self.workplaces[visit.station]
        if visit.purpose == "pick":
            return workplace.before_pickup(visit.step)
        if self.hosting:  # AMRs take the dock in the machine's order
            return workplace.actor.history[-1:] if workplace.next_step is visit.step else None
        return workplace.before_drop(visit.step)

    def perform(self, robot: Amr, visit: Visit) -> None:
        """Add a visit to the timeline, for an AMR whose route ends at its dock."""
        add = self.timeline.add
        if visit.purpose == "charge" and self.charging:
            start = max([self.timeline.env.now, robot.free_at, *(need.end for need in visit.needs)])
            visit.dwell = add(
                Activity(robot, "charge", self.charging.duration(robot, start), [*visit.needs], task=visit)
            )
            self.charging.planned(robot, visit, visit.dwell)
            return
        trip = visit.trip
        past = trip is not None and trip.past
        earliest = max(visit.not_before, self._releases[trip.row.job] if trip and trip.row.job and not past else 0.0)
        visit.dwell = add(Activity(robot, "dwell", visit.duration, [*visit.needs], earliest, visit, recorded=past))
        if visit.step is None:
            if trip and visit.purpose == "drop":
                self._dropped[trip] = visit.dwell
            return
        workplace = self.workplaces[visit.station]
        if visit.purpose == "pick":
            workplace.picked_up(visit.step, visit.dwell)
        elif visit.purpose == "host":
            workplace.arrive(visit.step, visit.dwell)
            add(Activity(robot, "mark", 0.0, [workplace.operations[visit.step]]))
        elif not self.hosting:
            workplace.dropped(visit.step, visit.dwell, visit.needs)
