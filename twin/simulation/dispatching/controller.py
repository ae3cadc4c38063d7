"""Gives machines and AMRs their work as the run goes, in the same world that executes plans."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import accumulate

from lineless_base.errors import InputError
from twin.domain.decisions import Decisions, PlannedOperation
from twin.domain.schedule import Move, ScheduledOperation
from twin.domain.shop import Shop
from twin.simulation.activities import Activity, Actor, Amr
from twin.simulation.agenda import Purpose, Visit
from twin.simulation.dispatching.rules import Choice, DispatchRule
from twin.simulation.dispatching.states import Carrier, Cell, Order
from twin.simulation.fleet_manager import FleetManager
from twin.simulation.model import Model


class OpenWorld(Model):
    """A world whose visits are not known beforehand. Each says what follows once it is on the timeline."""

    def __init__(self, shop: Shop, traffic: bool, seed: int) -> None:
        super().__init__(shop, Decisions({}, {}, {}), traffic, seed)
        self.sequels: dict[Visit, Callable[[Activity], None]] = {}

    def needs(self, visit: Visit) -> list[Activity] | None:
        return super().needs(visit) if visit.purpose == "charge" else visit.needs

    def perform(self, robot: Amr, visit: Visit) -> None:
        super().perform(robot, visit)
        if visit.dwell and visit in self.sequels:
            self.sequels.pop(visit)(visit.dwell)


class Controller:
    """In traffic a dedicated AMR must stand at the dock, so it only sets off once the machine has called its job."""

    def __init__(self, world: OpenWorld, rule: DispatchRule) -> None:
        shop = self._shop = world.shop
        self._world, self._rule, self._env = world, rule, world.timeline.env
        self.dispatcher = FleetManager(world)
        self.moves: list[Move] = []
        self.left = len(shop.jobs)
        self.cells = {name: Cell(workplace) for name, workplace in world.workplaces.items()}
        self.ready: dict[Order, None] = {}  # for their next move
        self._carriers = [Carrier(robot, shop.load) for robot in world.robots if robot.name not in shop.fleet.lost]
        self._travel = cache(shop.floor.travel_time)
        self._deciding = False
        self._repairs: set[float] = set()  # whose end is awaited
        for job in shop.jobs:
            least = [min(operation.options.values()) for operation in reversed(job.operations)]
            order = Order(job, shop.load, list(accumulate(least, initial=0.0))[::-1])
            self._env.timeout(job.release).callbacks.append(partial(self._release, order))

    def _release(self, order: Order, _: object = None) -> None:
        order.since, self.ready[order] = self._env.now, None
        self._decide_soon()

    def _decide_soon(self, _: object = None) -> None:
        if not self._deciding:
            self._deciding = True
            self._env.timeout(0).callbacks.append(self._decide)

    def _decide(self, _: object) -> None:
        self._deciding, now = False, self._env.now
        if self._env.peek() <= now:  # All that happens at this instant is to be known first.
            self._decide_soon()
            return
        while ways := dict(self._ways(now)):
            choice = self._choose(list(ways))
            self._send(*ways[choice], choice.station)
        for name, cell in self.cells.items():
            if cell.current is None and (orders := cell.may_start()) and self._is_up(cell.workplace.actor, now):
                waiting = {self._choice(now, order, name, None, 0.0): order for order in orders}
                self._call(cell, waiting[self._choose(list(waiting))])
                self._decide_soon()  # a place in its buffer has come free

    def _choose(self, choices: Sequence[Choice]) -> Choice:
        choice = self._rule(tuple(choices))
        if not isinstance(choice, Choice) or choice not in choices:
            raise InputError(f"a dispatching rule must return one of the choices that it is given, not {choice!r}")
        return choice

    def _is_up(self, actor: Actor, now: float) -> bool:
        if (up := actor.calendar.up_at(now)) > now and up not in self._repairs:
            self._repairs.add(up)
            # The clock adds the delay, and must not fall short by a rounding error.
            self._env.timeout(math.nextafter(up, math.inf) - now).callbacks.append(self._decide_soon)
        return up <= now

    def _ways(self, now: float) -> Iterator[tuple[Choice, tuple[Order, Carrier | None]]]:
        if not self.ready:
            return
        idle = [each for each in self._carriers if each.job is None and self._is_up(each.robot, now)]
        backlog = cache(lambda station: self.cells[station].backlog(now) if station in self.cells else 0.0)
        for order in self.ready:
            steps = order.job.operations
            for station in steps[order.done].options if order.done < len(steps) else [self._shop.unload]:
                if station == order.place:
                    yield self._choice(now, order, station, None, backlog(station)), (order, None)
                elif station not in self.cells or self.cells[station].has_room:
                    for carrier in [order.carrier] if order.carrier else idle:
                        yield self._choice(now, order, station, carrier, backlog(station)), (order, carrier)

    def _choice(self, now: float, order: Order, station: str, carrier: Carrier | None, backlog: float) -> Choice:
        steps, done, amr, drives = order.job.operations, order.done, None, (0.0, 0.0)
        if carrier:
            amr, speed = carrier.robot.name, carrier.robot.speed
            drives = self._travel(carrier.place, order.place, speed), self._travel(order.place, station, speed)
        time = steps[done].options[station] if done < len(steps) else 0.0
        return Choice(
            now, order.job.name, done + 1, station, amr, time, order.since, order.work_left[done], *drives, backlog
        )

    def _send(self, order: Order, carrier: Carrier | None, station: str) -> None:
        del self.ready[order]
        origin, order.place = order.place, station
        if cell := self.cells.get(station):
            cell.coming[order] = None
        if carrier is None:
            self.cells[station].queue[order] = None
            return
        pickup = self._visit(carrier, "pick", origin, order.last, laden=order.carrier is carrier)
        order.carrier, carrier.job = carrier, order
        self._world.sequels[pickup] = self._when_done(partial(self._picked_up, order, pickup, carrier.place))
        order.pickup, carrier.place = pickup, station
        if not (cell and self._world.hosting):
            self._world.sequels[self._visit(carrier, "drop", station, [])] = self._when_done(partial(self._drop, order))

    def _visit(
        self, carrier: Carrier, purpose: Purpose, station: str, needs: list[Activity], laden: bool = True
    ) -> Visit:
        fleet, now = self._shop.fleet, self._env.now
        duration = {"pick": fleet.pickup_time, "drop": fleet.drop_time}.get(purpose, 0.0)
        visit = Visit(purpose, station, self._world.network.dock(station), duration, now, needs=needs, laden=laden)
        carrier.robot.agenda.append(visit)
        self._world.visits.append(visit)
        self.dispatcher.wake(carrier.robot, now)
        return visit

    def _when_done(self, then: Callable[[Activity], None]) -> Callable[[Activity], None]:
        def watch(activity: Activity) -> None:
            activity.completion = activity.completion or self._env.event()
            activity.completion.callbacks.append(lambda _: then(activity))

        return watch

    def _picked_up(self, order: Order, visit: Visit, amr_place: str, dwell: Activity) -> None:
        if amr_place != visit.station:
            self.moves.append(Move(dwell.actor.name, None, amr_place, visit.station, visit.leave, dwell.began))
        if visit.station in self.cells:
            self.cells[visit.station].finished.pop(order, None)
        if self._world.hosting and order.place in self.cells:
            order.since, self.cells[order.place].queue[order] = dwell.ended, None
        self._decide_soon()

    def _drop(self, order: Order, dwell: Activity) -> None:
        pickup, carrier, cell = order.pickup, order.carrier, self.cells.get(order.place)
        assert pickup and pickup.dwell and carrier
        stations, times = (pickup.station, order.place), (pickup.dwell.began, dwell.ended)
        self.moves.append(Move(dwell.actor.name, order.job.name, *stations, *times))
        order.pickup, order.last = None, [dwell]
        if cell is None or self._shop.fleet.mode == "pooled":
            order.carrier = carrier.job = None
        if cell is None:
            self.left -= 1
        elif not self._world.hosting:
            order.since, cell.queue[order] = dwell.ended, None
        self._decide_soon()

    def _call(self, cell: Cell, order: Order) -> None:
        cell.current, cell.busy_until = order, self._env.now + order.time
        del cell.queue[order], cell.coming[order]
        cell.finished.pop(order, None)
        if not self._world.hosting:
            self._process(cell, order, order.last[0])
            return

        def docked(dwell: Activity) -> None:
            if order.pickup:
                self._when_done(partial(self._drop, order))(dwell)
            self._world.timeline.add(Activity(dwell.actor, "mark", 0.0, [self._process(cell, order, dwell)]))

        assert order.carrier
        purpose: Purpose = "drop" if order.pickup else "host"
        self._world.sequels[self._visit(order.carrier, purpose, order.place, cell.workplace.actor.history[-1:])] = (
            docked
        )

    def _process(self, cell: Cell, order: Order, arrival: Activity) -> Activity:
        workplace, now = cell.workplace, self._env.now
        step = PlannedOperation(
            ScheduledOperation(order.job.name, order.done + 1, order.place, now, now), 0, order.time
        )
        work = Activity(workplace.actor, "operation", self._world.luck.time_of(step), [arrival], task=step)
        workplace.operations[step] = self._world.timeline.add(work)
        self._when_done(partial(self._processed, cell, order))(work)
        return work

    def _processed(self, cell: Cell, order: Order, work: Activity) -> None:
        cell.current, cell.busy_until, order.done, order.last = None, 0.0, order.done + 1, [work]
        if order.done == len(order.job.operations) and not self._shop.unloads:
            self.left -= 1
            self._decide_soon()
        else:
            cell.finished[order] = None
            self._release(order)
