"""From a shop to its problem."""

import numpy as np

from optimizers.model.initial_state import InitialState, state_after
from optimizers.model.orders import build_orders, needs_orders
from optimizers.model.problem import Problem, floats, ints
from twin.domain import Shop
from twin.domain.travel import travel_at


def station_names(shop: Shop, start: InitialState | None = None) -> tuple[str, ...]:
    """The stations in the order of their numbers."""
    places = [place for _, place in (*start.jobs.values(), *start.amrs.values())] if start else []
    return tuple(dict.fromkeys((*shop.machines, shop.load, shop.unload if shop.unloads else shop.load, *places)))


def build_problem(shop: Shop, start: InitialState | None = None) -> Problem:
    start = start or state_after(shop)
    stations = station_names(shop, start)
    number = {name: index for index, name in enumerate(stations)}
    left, routings = start.jobs_left(shop), start.routings_left(shop)
    operations = [options for routing in routings for options in routing]

    fleet = shop.fleet
    speeds, kind = np.unique([fleet.speeds[name] for name in fleet.working], return_inverse=True)
    kinds = [travel_at(shop, speed) for speed in speeds.tolist()]
    empty = floats([[[travel.drive_time(origin, to) for to in stations] for origin in stations] for travel in kinds])
    handling = floats([travel.handling_time * (1 - np.eye(len(stations))) for travel in kinds])

    jobs = [start.jobs.get(job.name, (job.release, shop.load)) for job, _ in left]
    amrs = [start.amrs.get(name, (0.0, shop.load)) for name in fleet.working]
    carriers = {job: fleet.working.index(amr) for job, amr in start.on_board.items()}
    problem = Problem(
        dedicated=fleet.mode == "dedicated",
        ends_at_unload=shop.finish == "unload",
        machines=len(shop.machines),
        first_operation=ints(np.cumsum([0, *map(len, routings)])),
        job=ints([job for job, routing in enumerate(routings) for _ in routing]),
        first_option=ints(np.cumsum([0, *map(len, operations)])),
        option_station=ints([number[station] for options in operations for station in options]),
        option_time=floats([each for options in operations for each in options.values()]),
        kind=ints(kind),
        empty=floats(empty),
        loaded=floats(empty + handling),
        machine_free=floats([start.machines.get(station, 0.0) for station in stations]),
        job_free=floats([free for free, _ in jobs]),
        job_place=ints([number[place] for _, place in jobs]),
        job_amr=ints([carriers.get(job.name, -1) for job, _ in left]),
        amr_free=floats([free for free, _ in amrs]),
        amr_place=ints([number[place] for _, place in amrs]),
    )
    return problem._replace(orders=build_orders(shop, start, problem, stations)) if needs_orders(shop) else problem
