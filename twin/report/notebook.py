"""What a shop, a schedule and a run show of themselves in a notebook."""

from html import escape

from twin.run import Run
from twin.schedule import Schedule
from twin.shop import Shop


def shop_html(shop: Shop) -> str:
    return escape(f"{shop.name}: {len(shop.jobs)} jobs")


def schedule_html(schedule: Schedule) -> str:
    return f"{len(schedule.operations)} operations, {len(schedule.moves)} moves"


def run_html(run: Run) -> str:
    return escape(f"{run.shop.name}: makespan {run.makespan:g}")
