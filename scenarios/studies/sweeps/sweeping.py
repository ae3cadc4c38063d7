"""`sweep`: runs every combination of a scenario, and gathers the results."""

import os
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

from lineless_base import FilePath, InputError
from lineless_base.writing import make_folder
from optimizers.capabilities import EXACT_SOLVERS
from optimizers.solving import worker_count
from scenarios.control.policies import Policy, load_policy
from scenarios.installation import installation_fingerprint, source_files
from scenarios.studies import report
from scenarios.studies.results.folder import STORE
from scenarios.studies.results.sweep import Sweep
from scenarios.studies.sweeps import output
from scenarios.studies.sweeps.collector import Collector
from scenarios.studies.sweeps.pipeline import Pipeline
from scenarios.studies.sweeps.planning import SearchSettings
from scenarios.studies.sweeps.scenario import Scenario, deadline_of, in_unit
from scenarios.studies.sweeps.scenario_file import load_scenario
from scenarios.studies.sweeps.shops import any_shop
from scenarios.studies.workers.cluster import ClusterPool
from scenarios.studies.workers.driver import drive
from scenarios.studies.workers.pools import LocalPool, Pool
from scenarios.studies.workers.store import Store
from twin.domain import Shop
from twin.domain.shop import MOTION_KEYS


def sweep(
    scenario: Scenario | FilePath,
    folder: FilePath | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    notify: Callable[[str], None] | None = None,
) -> Sweep:
    """Plan and replicate every combination of a scenario, and write tables, schedules, plots and a page.

    Each finished plan and each batch of replications is kept in the folder, so the same call resumes a sweep that was
    interrupted. A result is reused only if the shop, the settings, the dispatch rule with the modules that it imports,
    Lineless and its libraries are all unchanged. A rule that may read files or uses other libraries is always run anew.

    Args:
        scenario: A scenario, or the file of one.
        folder: Where to write the results. Without a folder nothing is written or kept.
        workers: How many processes to use. By default there is one for each core.
        scheduler: The address of a Dask scheduler, such as "tcp://HOST:8786", whose workers are used instead.
        progress: Called with the number of steps that are done, and the number of all steps.
        notify: Called with a line of text for each finished combination, and with other notices.

    Returns:
        The results. A combination that could not be planned or run is in `Sweep.failed`.

    Raises:
        InputError: If the scenario is wrong, the folder cannot be written, or the scheduler cannot be reached.
        LinelessError: If the scheduler is lost during the sweep.
    """
    scenario = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    if scheduler is not None and workers is not None:
        raise InputError("give either workers or a scheduler: a cluster has as many workers as were started for it")
    if folder is not None and not os.fspath(folder):
        raise InputError("the name of the folder to write is empty")
    if folder is not None:
        output.check_inputs_kept(scenario, Path(folder))
    cores, tell = worker_count(workers), notify or (lambda notice: None)
    shop, policies = any_shop(scenario), _policies(scenario)
    scenario = in_unit(scenario, shop.clock)
    heading = Sweep(
        scenario.name or shop.name,
        len(shop.jobs),
        [*scenario.vary],
        rows=(),
        deadline=deadline_of(scenario),
        confidence=scenario.confidence,
        settings=_settings(scenario, shop),
        objective="makespan" if "objective" in scenario.vary else shop.objective,
        has_due_dates=bool(shop.due_dates),
        clock=shop.clock,
    )
    exact = [each for each in scenario.vary.get("solver", [scenario.solver]) if each in EXACT_SOLVERS]
    if exact and scenario.generations is not None:
        tell(f"{exact[0]} has no generations, so it is held to the time limit, and its plans may vary from run to run.")
    installation, sources, fingerprints = installation_fingerprint(), source_files(), {}
    for label, policy in policies.items():
        dependencies = policy.dependencies()
        sources += [file for _, file, _ in dependencies.modules]
        untracked = dependencies.untracked
        if scheduler and dependencies.modules:
            untracked = f"imports the Dask workers' own copy of `{dependencies.modules[0][0]}`"
        if not untracked:
            fingerprints[label] = dependencies.fingerprint
        elif folder is not None:
            tell(f"The runs of {policy.name} are never reused: it {untracked}, so Lineless cannot tell if it changed.")

    with ExitStack() as stack:
        pool: Pool = LocalPool(cores) if scheduler is None else ClusterPool(scheduler, version("lineless"), tell)
        with closing(pool):
            place = make_folder(stack.enter_context(tempfile.TemporaryDirectory()) if folder is None else folder)
            output.prepare(place)
            store = Store(place / STORE, sources)
            collector = Collector(scenario, heading, place, progress or (lambda done, total: None), tell)
            stack.callback(collector.close)
            # With fewer plans than cores, each search gets several.
            solver_cores = 1 if scheduler else max(1, cores // collector.plans)
            pipeline = Pipeline(scenario, installation, policies, fingerprints, cores, solver_cores, collector, tell)
            # The plotting library is loaded while the workers are busy, and not afterwards while they would be idle.
            drive(pipeline.coroutines(), pool, store, report.preload if folder else None)
        result = replace(heading, rows=collector.compared())
        if folder is not None:
            result = replace(result, folder=place, reused=len(store.reused))
            output.write_sweep(result, place, collector.documents, collector.replications, collector.orders)
    return result


def _policies(scenario: Scenario) -> dict[str, Policy]:
    given = scenario.vary.get("policy", {"": scenario.policy})
    return {label: load_policy(each, Path(scenario.folder)) for label, each in given.items()}


def _settings(scenario: Scenario, shop: Shop) -> dict[str, Any]:
    """What all combinations have in common, for the page."""
    search, fleet = SearchSettings.of(scenario, {}), shop.fleet
    limits: dict[str, object] = {"speed": ", ".join(f"{speed:g}" for speed in sorted(set(fleet.speeds.values())))}
    limits |= {key: getattr(fleet, key) for key in MOTION_KEYS}
    if "preset" in scenario.vary:  # Each has limits of its own.
        limits = {key: getattr(scenario, key) for key in limits}
    settings = {
        "shop": shop.name,
        "machines": len(shop.machines),
        "preset": scenario.preset,
        **limits,
        "mode": fleet.mode,
        "objective": None if shop.objective == "makespan" else shop.objective,
        "lot_size": scenario.lot_size,
        "listed_order": scenario.listed_order or None,
        "closed time": shop.has_closed_time or None,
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
