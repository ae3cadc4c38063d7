"""`sweep`: runs every combination of a scenario, and gathers the results."""

import os
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

from lineless_base.errors import InputError
from lineless_base.writing import FilePath, make_folder
from optimizers.solving import worker_count
from scenarios.control.policies import Policy, load_policy
from scenarios.studies import report
from scenarios.studies.results.folder import STORE
from scenarios.studies.results.sweep import Sweep
from scenarios.studies.sweeps import output
from scenarios.studies.sweeps.collector import Collector
from scenarios.studies.sweeps.pipeline import Pipeline, checked_shop
from scenarios.studies.sweeps.planning import SearchSettings
from scenarios.studies.sweeps.scenario import EXACT_SOLVERS, Scenario, find_floor
from scenarios.studies.sweeps.scenario_file import load_scenario
from scenarios.studies.workers.cluster import ClusterPool
from scenarios.studies.workers.driver import drive
from scenarios.studies.workers.pools import LocalPool, Pool
from scenarios.studies.workers.store import Store
from twin.domain.shop import Shop

_SHOPS_TRIED = 16


def sweep(
    scenario: Scenario | FilePath,
    folder: FilePath | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> Sweep:
    """Plan and replicate every combination of a scenario, and write tables, schedules, plots and a page into `folder`.

    The work goes to `workers` processes (default: every core), or to the Dask `scheduler` at that address. What is
    finished is kept in the folder, so the same call resumes it. Without a folder nothing is kept. A combination that
    fails is in `Sweep.failed`. `progress` is told how many steps are done, of how many, and `notify` gets the news.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if scheduler is not None and workers is not None:
        raise InputError("give either workers or a scheduler: a cluster has as many workers as were started for it")
    if folder is not None and not os.fspath(folder):
        raise InputError("the name of the folder to write is empty")
    cores, tell, ours = worker_count(workers), notify or (lambda news: None), version("lineless")
    shop, policies = _any_shop(scenario), _policies(scenario)
    exact = [each for each in scenario.vary.get("solver", [scenario.solver]) if each in EXACT_SOLVERS]
    if exact and scenario.generations is not None:
        tell(f"{exact[0]} has no generations, so it is held to the time limit, and its plans may vary from run to run.")

    with ExitStack() as stack:
        pool: Pool = LocalPool(cores) if scheduler is None else ClusterPool(scheduler, ours, tell)
        with closing(pool):
            place = make_folder(stack.enter_context(tempfile.TemporaryDirectory()) if folder is None else folder)
            output.prepare(place)
            table = Collector(scenario, place, stack, progress or (lambda done, total: None), tell)
            # With fewer plans than cores, each search gets several.
            share = 1 if scheduler else max(1, cores // table.plans)
            cells = Pipeline(scenario, ours, policies, cores, share, table.step, table.enter, tell)
            # Loading the plotting library while the workers are busy keeps it out of the part that cannot be shared.
            drive(cells.stories(), pool, Store(place / STORE), report.preload if folder else None)
        result = Sweep(
            scenario.name or shop.name,
            len(shop.jobs),
            tuple(scenario.vary),
            table.compared(),
            scenario.deadline,
            scenario.confidence,
            _settings(scenario, shop),
            None if folder is None else place,
        )
        if folder is not None:
            output.write_sweep(result, place, table.documents, table.replications)
    return result


def _any_shop(scenario: Scenario) -> Shop:
    """A shop that fails in one combination is that cell's fault. One that fails in all of a sample is bad input."""
    for floor in scenario.vary.get("floor", {}).values():
        find_floor(floor, Path(scenario.folder))
    errors = []
    stride = -(-scenario.size // _SHOPS_TRIED)
    for combination in islice(scenario.combinations(), 0, None, stride if stride == 1 else stride | 1):
        try:
            return checked_shop(scenario, combination)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _policies(scenario: Scenario) -> dict[str, Policy]:
    given = scenario.vary.get("policy", {"": scenario.policy})
    return {label: load_policy(each, Path(scenario.folder)) for label, each in given.items()}


def _settings(scenario: Scenario, shop: Shop) -> dict[str, Any]:
    """What all combinations have in common, for the page."""
    search, fleet = SearchSettings.of(scenario, {}), shop.fleet
    settings = {
        "shop": shop.name,
        "machines": len(shop.machines),
        "speed": ", ".join(f"{speed:g}" for speed in sorted(set(fleet.speeds.values()))),
        "mode": fleet.mode,
        "floor": os.fspath(scenario.floor) if isinstance(scenario.floor, str | os.PathLike) else None,
        "traffic": scenario.traffic,
        "disturbances": ", ".join(kind for kind, rules in vars(shop.disturbances).items() if rules) or "none",
        "policy": getattr(scenario.policy, "__name__", str(scenario.policy)),
        "solver": search.solver,
        "time limit": search.time_limit,
        "generations": search.generations,
        "replications": scenario.replications,
        "seed": scenario.seed,
    }
    return {key: value for key, value in settings.items() if value is not None and key not in scenario.vary}
