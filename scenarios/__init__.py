"""What-if studies, rescheduling, and the shops that come with Lineless."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names

__all__ = [
    "Choice",
    "Risk",
    "Scenario",
    "Sweep",
    "load_scenario",
    "load_shop",
    "load_sweep",
    "replicate",
    "report_sweep",
    "reschedule",
    "run_policy",
    "solve_robust",
    "sweep",
]

if TYPE_CHECKING:
    from scenarios.bundled import load_shop
    from scenarios.control.policies import run_policy
    from scenarios.control.rescheduling import reschedule
    from scenarios.studies import (
        Risk,
        Scenario,
        Sweep,
        load_scenario,
        load_sweep,
        replicate,
        report_sweep,
        solve_robust,
        sweep,
    )
    from twin.simulation.dispatching.rules import Choice
else:
    __getattr__, __dir__ = lazy_names(__name__)
