"""Loading or compiling the kernels of traffic before they are needed, by using each once on a tiny floor."""

import logging
from functools import cache

from layouts.floor import GraphFloor, Lane
from layouts.motion import Kinematics
from lineless_base.garbage import collector_paused
from lineless_base.kernels import announcing
from twin.domain.calendar import Calendar
from twin.simulation.activities import Amr
from twin.simulation.network import Network
from twin.simulation.steps import Drive, Origin
from twin.simulation.traffic.grid import Grid
from twin.simulation.traffic.passages import passages_of
from twin.simulation.traffic.reservations import Reservations
from twin.simulation.traffic.routing import Router

COMPILING_NOTICE = "Compiling the router for traffic. This happens once, and takes up to 30 s."


@cache
def ensure_compiled() -> None:
    """If they must be compiled, it says so to the logger "lineless", which the command line prints."""
    with announcing(lambda: logging.getLogger("lineless").info(COMPILING_NOTICE)), collector_paused():
        floor = GraphFloor({"a": (0, 0), "b": (1, 0)}, [Lane("a", "b")], {"A": "a", "B": "b"})
        grid, never = Grid(Network(floor, Kinematics(1.0), 0.3, (), ())), Calendar(())
        amr, reservations = Amr("AMR1", never, never, number=0, speed=1.0, home=0, spot=0), Reservations(grid, 1)
        steps = Router(reservations, 1.0).route(amr, Origin(0, 0.0, 0.0), 1, 1.0) or []
        drives = [step for step in steps if isinstance(step, Drive)]
        reservations.reserve_for(amr, drives, 1, 0.0)
        passages_of(grid, {amr: drives})
