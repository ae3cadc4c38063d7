"""Solve the plain CP-SAT model, with no start solution, and read the schedule out of it."""

from collections.abc import Iterator

from ortools.sat.python import cp_model as cp

from benchmarks.peers.cp_model import Model, MoveVariables, Place
from twin.domain import Move, Schedule, ScheduledOperation, Shop
from twin.domain.schedule import SolverInfo


class _Improvements(cp.CpSolverSolutionCallback):
    def __init__(self, scale: int) -> None:
        super().__init__()
        self.scale = scale
        self.found: list[tuple[float, float]] = []

    def on_solution_callback(self) -> None:
        self.found.append((self.wall_time, self.objective_value / self.scale))


def solve(shop: Shop, *, time_limit: float, workers: int, seed: int = 0) -> Schedule | None:
    """The best schedule found in time, if any. Building the model is not charged to the limit."""
    model = Model(shop)
    solver = cp.CpSolver()
    solver.parameters.max_time_in_seconds = time_limit
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed
    improvements = _Improvements(model.scale)
    status = solver.solve(model.model, improvements)
    if status == cp.UNKNOWN:
        return None
    if status not in (cp.OPTIMAL, cp.FEASIBLE):
        raise RuntimeError(f"CP-SAT calls the model {solver.status_name(status)}: {solver.solution_info()}")

    operations = list(_operations(model, solver))
    routes = _dedicated_routes(model, solver) if shop.fleet.mode == "dedicated" else _pooled_routes(model, solver)
    by_amr = zip(shop.fleet.names, routes, strict=False)
    moves = [move for amr, route in by_amr for move in _moves(model, solver, amr, route)]
    info = SolverInfo(
        "cp-sat",
        status="optimal" if status == cp.OPTIMAL and model.exact else "feasible",
        lower_bound=solver.best_objective_bound / model.scale if model.exact else None,
        seed=seed,
        seconds=solver.wall_time,
        convergence=improvements.found,
    )
    return Schedule(operations, moves, solver=info)


def _station(solver: cp.CpSolver, place: Place) -> str:
    return next(station for station, chosen in place.items() if solver.value(chosen))


def _operations(model: Model, solver: cp.CpSolver) -> Iterator[ScheduledOperation]:
    for job in model.shop.jobs:
        for step, (operation, visit) in enumerate(zip(job.operations, model.visits[job.name], strict=True), 1):
            machine, start = _station(solver, visit.place), solver.value(visit.start) / model.scale
            yield ScheduledOperation(job.name, step, machine, start, start + operation.options[machine])


def _dedicated_routes(model: Model, solver: cp.CpSolver) -> list[list[MoveVariables]]:
    """Give each job, in order of departure, to the AMR that has been free longest."""
    routes: list[list[MoveVariables]] = [[] for _ in model.shop.fleet.names]
    for moves in sorted(model.moves.values(), key=lambda moves: solver.value(moves[0].start)):
        route = min(routes, key=lambda route: solver.value(route[-1].end) if route else -1)
        route.extend(move for move in moves if solver.value(move.needed))
    return routes


def _pooled_routes(model: Model, solver: cp.CpSolver) -> list[list[MoveVariables]]:
    taken = [(before, after) for before, after, follows in model.arcs if solver.value(follows)]
    following = {(before.job, before.step): after for before, after in taken if before}
    routes = [[after] for before, after in taken if before is None]
    for route in routes:
        while after := following.get((route[-1].job, route[-1].step)):
            route.append(after)
    return routes


def _moves(model: Model, solver: cp.CpSolver, amr: str, route: list[MoveVariables]) -> Iterator[Move]:
    at, free = model.shop.load, 0.0
    for move in route:
        origin, destination = _station(solver, move.origin), _station(solver, move.destination)
        if at != origin:
            yield Move(amr, None, at, origin, free, free + model.empty(at, origin))
        start = solver.value(move.start) / model.scale
        at, free = destination, start + model.loaded(origin, destination)
        yield Move(amr, move.job, origin, destination, start, free)
