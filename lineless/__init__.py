"""A digital twin of a line-less factory: schedules machines and AMRs together, then proves it by simulation.

shop = lineless.load_shop("ft06")
schedule = lineless.solve(shop, time_limit=10, seed=1)
run = lineless.simulate(shop, schedule)
lineless.report(run, "run.html")
"""

from typing import TYPE_CHECKING

from lineless_base.import_finder import install_finder
from lineless_base.lazy import lazy_names

install_finder()

__all__ = [
    "Battery",
    "Buffer",
    "Choice",
    "Closed",
    "Closure",
    "DispatchLine",
    "Disturbances",
    "Failure",
    "Fleet",
    "GraphFloor",
    "InputError",
    "InputWarning",
    "InvalidScheduleError",
    "Job",
    "Join",
    "Lane",
    "LinelessError",
    "Machine",
    "MatrixFloor",
    "Move",
    "Operation",
    "OrderResult",
    "Product",
    "Risk",
    "Run",
    "Scenario",
    "Schedule",
    "ScheduledOperation",
    "Setup",
    "Shift",
    "Shop",
    "Sweep",
    "Variation",
    "Verdict",
    "Violation",
    "dispatch_lists",
    "generate_floor",
    "in_listed_order",
    "load_floor",
    "load_run",
    "load_scenario",
    "load_schedule",
    "load_shop",
    "load_sweep",
    "machines_with",
    "order_results",
    "preset_fleet",
    "product_jobs",
    "replicate",
    "report",
    "report_schedule",
    "report_sweep",
    "reschedule",
    "run_policy",
    "save_floor",
    "save_run",
    "save_schedule",
    "save_shop",
    "simulate",
    "solve",
    "solve_robust",
    "sweep",
    "validate",
    "with_work_centres",
]

if TYPE_CHECKING:
    from layouts import (
        GraphFloor,
        InputError,
        InputWarning,
        Lane,
        LinelessError,
        MatrixFloor,
        generate_floor,
        load_floor,
        save_floor,
    )
    from optimizers import solve
    from scenarios import (
        Choice,
        Risk,
        Scenario,
        Sweep,
        load_scenario,
        load_shop,
        load_sweep,
        replicate,
        report_sweep,
        reschedule,
        run_policy,
        solve_robust,
        sweep,
    )
    from twin import (
        Battery,
        Buffer,
        Closed,
        Closure,
        DispatchLine,
        Disturbances,
        Failure,
        Fleet,
        InvalidScheduleError,
        Job,
        Join,
        Machine,
        Move,
        Operation,
        OrderResult,
        Product,
        Run,
        Schedule,
        ScheduledOperation,
        Setup,
        Shift,
        Shop,
        Variation,
        Verdict,
        Violation,
        dispatch_lists,
        in_listed_order,
        machines_with,
        order_results,
        preset_fleet,
        product_jobs,
        simulate,
        validate,
        with_work_centres,
    )
    from twin.files import load_run, load_schedule, save_run, save_schedule, save_shop
    from twin.report import report, report_schedule
else:
    __getattr__, __dir__ = lazy_names(__name__)
