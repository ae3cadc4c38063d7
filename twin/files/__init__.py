"""The files of shops, schedules and runs."""

from twin.files.runs import load_run, save_run
from twin.files.schedules import load_schedule, save_schedule
from twin.files.shops import read_shop, save_shop

__all__ = ["load_run", "load_schedule", "read_shop", "save_run", "save_schedule", "save_shop"]
