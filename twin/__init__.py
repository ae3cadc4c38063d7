"""Shops, schedules and runs, and the simulation that judges a schedule."""

from typing import TYPE_CHECKING

from lineless_base.lazy import lazy_names
from twin.domain.display import Displayed

__all__ = [
    "Battery",
    "Buffer",
    "Closed",
    "Closure",
    "DispatchLine",
    "Disturbances",
    "Failure",
    "Fleet",
    "InvalidScheduleError",
    "Job",
    "Join",
    "Machine",
    "Move",
    "Operation",
    "OrderResult",
    "Product",
    "Run",
    "Schedule",
    "ScheduledOperation",
    "Setup",
    "Shift",
    "Shop",
    "Variation",
    "Verdict",
    "Violation",
    "dispatch_lists",
    "in_listed_order",
    "machines_with",
    "order_results",
    "preset_fleet",
    "product_jobs",
    "simulate",
    "validate",
    "with_work_centres",
]

if TYPE_CHECKING:
    from twin.analysis.dispatch_lists import DispatchLine, dispatch_lists
    from twin.analysis.order_results import OrderResult, order_results
    from twin.domain import (
        Battery,
        Buffer,
        Closed,
        Closure,
        Disturbances,
        Failure,
        Fleet,
        InvalidScheduleError,
        Job,
        Machine,
        Move,
        Operation,
        Run,
        Schedule,
        ScheduledOperation,
        Setup,
        Shift,
        Shop,
        Variation,
        Verdict,
        Violation,
    )
    from twin.domain.capabilities import machines_with
    from twin.domain.joins import Join
    from twin.domain.listed_order import in_listed_order
    from twin.domain.presets import preset_fleet
    from twin.domain.products import Product, product_jobs
    from twin.domain.work_centres import with_work_centres
    from twin.running import simulate, validate
else:
    __getattr__, __dir__ = lazy_names(__name__)


def _to_html(value: Displayed) -> str:
    from twin.report.notebook import to_html

    return to_html(value)


Displayed._to_html = _to_html
