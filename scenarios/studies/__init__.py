"""Studies: sweeps over fleets, floors and policies, replications of one schedule, and robust schedules."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names

__all__ = [
    "Risk",
    "Scenario",
    "Sweep",
    "is_sweep",
    "load_scenario",
    "load_sweep",
    "replicate",
    "report_sweep",
    "solve_robust",
    "sweep",
]

if TYPE_CHECKING:
    from scenarios.studies.report import report_sweep
    from scenarios.studies.results.folder import is_sweep, load_sweep
    from scenarios.studies.results.sweep import Sweep
    from scenarios.studies.risk.distribution import Risk
    from scenarios.studies.risk.replicating import replicate
    from scenarios.studies.risk.robust import solve_robust
    from scenarios.studies.sweeps.scenario import Scenario
    from scenarios.studies.sweeps.scenario_file import load_scenario
    from scenarios.studies.sweeps.sweeping import sweep
else:
    __getattr__, __dir__ = lazy_names(__name__)
