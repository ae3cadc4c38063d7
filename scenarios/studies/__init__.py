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
    from scenarios.studies.folder import is_sweep, load_sweep
    from scenarios.studies.replicating import replicate
    from scenarios.studies.report import report_sweep
    from scenarios.studies.results import Sweep
    from scenarios.studies.risk import Risk
    from scenarios.studies.robust import solve_robust
    from scenarios.studies.scenario import Scenario
    from scenarios.studies.scenario_file import load_scenario
    from scenarios.studies.sweeping import sweep
else:
    __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "scenarios.studies.folder": ["is_sweep", "load_sweep"],
            "scenarios.studies.replicating": ["replicate"],
            "scenarios.studies.report": ["report_sweep"],
            "scenarios.studies.results": ["Sweep"],
            "scenarios.studies.risk": ["Risk"],
            "scenarios.studies.robust": ["solve_robust"],
            "scenarios.studies.scenario": ["Scenario"],
            "scenarios.studies.scenario_file": ["load_scenario"],
            "scenarios.studies.sweeping": ["sweep"],
        },
    )
