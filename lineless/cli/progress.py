"""A live line about a running search, for a person at a terminal."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from lineless.cli.console import note, printable
from twin.analysis.overview import value_text
from twin.domain.schedule import gap_of

if TYPE_CHECKING:
    from optimizers.search import Progress
    from twin import Shop


@contextmanager
def watching(shop: Shop) -> Iterator[tuple[Callable[[Progress], None] | None, Callable[[str], None]]]:
    """The `progress` and `notify` arguments of `solve`. A log or a pipe gets the notices only."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None, note
        return

    from rich.console import Console
    from rich.live import Live
    from rich.spinner import Spinner
    from rich.text import Text

    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    spinner = Spinner("line", Text("starting"))

    def show(progress: Progress) -> None:
        value = progress.makespan if progress.value is None else progress.value
        best, bound = (value_text(shop.clock, shop.objective, each) for each in (value, progress.lower_bound))
        figures = f"{shop.objective} {best}  bound {bound}  gap {gap_of(value, progress.lower_bound):.2%}"
        spinner.update(text=Text(f"{progress.seconds:.1f} s  {figures}  (Ctrl-C keeps the best)"))

    with Live(spinner, console=console, transient=True, refresh_per_second=8, redirect_stdout=False):
        yield show, lambda text: console.print(printable(text))


@contextmanager
def counting(what: str) -> Iterator[tuple[Callable[[int, int], None] | None, Callable[[str], None]]]:
    """The `progress` and `notify` arguments of a study: a bar at a terminal. A log or a pipe gets the notices only."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None, note
        return

    from rich import progress
    from rich.console import Console

    console = Console(stderr=True, markup=False, emoji=False, highlight=False)
    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TimeElapsedColumn()
    left = progress.TimeRemainingColumn(), "left"
    with progress.Progress(
        what, *columns, *left, console=console, transient=True, refresh_per_second=4, redirect_stdout=False
    ) as bar:
        task = bar.add_task(what, total=None)
        yield (
            lambda done, total: bar.update(task, completed=done, total=total),
            lambda text: console.print(printable(text)),
        )
