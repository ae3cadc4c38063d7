"""The columns of results.csv."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any

from lineless_base import counted
from scenarios.studies.risk import ACTIVITIES
from twin.domain.shop import MOTION_KEYS

VARIABLE: tuple[str, ...] = ("amrs", "preset", "speed", *MOTION_KEYS, "mode", "floor", "solver", "policy", "traffic")
VARIABLE += ("objective", "lot_size", "listed_order")
DELAYS = ("traffic", "docking", "breakdowns", "charging", "variation", "dispatching", "closed")
TEXTS = {"preset", "mode", "floor", "solver", "policy", "status", "error", "plan_status", "schedule", "shop"}
TEXTS |= {"busiest_machine", "critical_machine", "long_job", "objective", "most_often_late"}


def key_columns(vary: Sequence[str]) -> list[str]:
    """The columns that say which combination a row is. The fleet size is always among them."""
    return list(dict.fromkeys([*vary, "amrs"]))


def columns_for(
    vary: Sequence[str], deadline: bool, has_objective: bool = False, has_due_dates: bool = False
) -> tuple[str, ...]:
    """`has_objective` is about one other than the makespan."""
    changes = [f"{name}_change" for key, name in (("amrs", "fleet"), ("policy", "policy")) if key in vary]
    values = ["planned_value", *(f"value_{figure}" for figure in ("mean", "ci_low", "ci_high", "p50", "p90", "p95"))]
    late = "planned_late_orders", "late_orders_mean", "most_often_late", "unavoidably_late"
    return (
        *key_columns([*vary, "amrs", "objective"] if has_objective else vary),
        *(values if has_objective else ()),
        *("planned_makespan", "lower_bound", *(["makespan_bound"] if has_objective else ())),
        *("makespan_mean", "makespan_ci_low", "makespan_ci_high"),
        *(("on_time", "on_time_at_least") if deadline or has_due_dates else ()),
        *(late if has_due_dates else ()),
        *(("deadline_met", "deadline_met_at_least") if deadline and has_due_dates else ()),
        *(f"makespan_{figure}" for figure in ("std", "min", "p50", "p90", "p95", "max")),
        *(f"{change}{end}" for change in changes for end in ("", "_ci_low", "_ci_high")),
        *("replications", "unfinished", "random", "mean_flow_time", "machine_utilisation"),
        *("busiest_machine", "busiest_utilisation", "busiest_setup"),
        *("critical_machine", "critical_share", "amr_utilisation"),
        *(f"amr_{activity}" for activity in ACTIVITIES),
        *(f"delay_{cause}" for cause in DELAYS),
        *("unlimited_bound", "long_job", "plan_status", "schedule", "shop", "status", "error"),
    )


class Row(Mapping[str, Any]):
    """A combination's results by column. All rows share one index, which makes them a third of the size of a dict."""

    __slots__ = ("_places", "_values")

    def __init__(self, columns: tuple[str, ...], values: Mapping[str, Any]) -> None:
        self._places, self._values = _places(columns), tuple(map(values.get, columns))

    def __getitem__(self, column: str) -> Any:
        return self._values[self._places[column]]

    def __iter__(self) -> Iterator[str]:
        return iter(self._places)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(dict(self))


def makespan_bound(row: Row) -> float:
    """`lower_bound` is about the objective."""
    return float(row.get("makespan_bound", row["lower_bound"]))


@cache
def _places(columns: tuple[str, ...]) -> dict[str, int]:
    return {column: place for place, column in enumerate(columns)}


def describe(settings: Mapping[str, Any]) -> str:
    """{"amrs": 2, "mode": "pooled"} is "2 AMRs, pooled"."""
    words: dict[str, Callable[[Any], str]] = {
        "amrs": lambda count: counted(count, "AMR"),
        **{key: f"{key.replace('_', ' ')} {{}}".format for key in ("speed", *MOTION_KEYS, "lot_size")},
        "traffic": lambda traffic: "in traffic" if traffic else "no traffic",
        "listed_order": lambda is_listed: "listed order" if is_listed else "free order",
    }
    return ", ".join(words.get(key, str)(value) for key, value in settings.items())
