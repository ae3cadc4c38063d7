"""Reports of a run: a web page, a workbook, an animation or a picture.

`content` works out what is shown, and `web`, `animation` and `picture` draw it. Each of those three is imported when
it is needed, since it loads a heavy library: Jinja, Pillow or matplotlib.
"""

from pathlib import Path

from layouts.floor import Floor
from lineless_base import FilePath, InputError, checks
from lineless_base.writing import atomic, write_text
from twin.domain import InvalidScheduleError, Run, Schedule, Shop, Verdict
from twin.domain.history import with_former_amrs
from twin.report.content.subject import Subject

__all__ = ["report", "report_schedule"]

_PICTURES = ("png", "svg", "pdf")


def report(run: Run | Shop | Floor, path: FilePath, *, lower_bound: float | None = None) -> None:
    """Write a report of a run, or draw a floor alone.

    Args:
        run: The run to report. Of a shop or a floor, only the floor is drawn.
        path: The file to write. Its extension chooses the format: `.html` is a page that works offline, `.xlsx` the
            orders and the dispatch lists, `.gif` an animation, and `.png`, `.svg` or `.pdf` a picture.
        lower_bound: A value of the shop's objective that no schedule can beat, in its unit. The page says how
            far the plan is from it, unless the plan has a lower bound from its solver.

    Raises:
        InputError: If the format is unknown, the file cannot be written, or a `.gif` or `.xlsx` has no run.
    """
    kind = format_of(path)
    if not isinstance(run, Run | Shop | Floor):
        raise InputError(f"a report is of a run, a shop or a floor, not of a {type(run).__name__}; simulate it first")
    if kind in _PICTURES:
        from twin.report.picture.page import save_page

        with atomic(path) as temporary:
            save_page(run, temporary, kind)
    elif isinstance(run, Run) and kind == "xlsx":
        from lineless_base.tables.writing import write_workbook
        from twin.analysis.planner_tables import planner_sheets

        write_workbook(path, planner_sheets(run))
    elif isinstance(run, Run):
        _save(Subject.of_run(run, _checked(lower_bound, run.shop)), path)
    elif kind == "html":
        from twin.report.web.document import floor_page

        write_text(floor_page(run), path)
    else:
        raise InputError(
            f"{path}: nothing moves on a floor alone, so {'a' if kind == 'gif' else 'an'} .{kind} needs a run"
        )


def report_schedule(
    shop: Shop,
    schedule: Schedule,
    path: FilePath,
    *,
    traffic: bool = False,
    seed: int = 0,
    lower_bound: float | None = None,
) -> Verdict:
    """Simulate a schedule and write a report of its run.

    A run that ends in a deadlock or a flat battery is shown up to that moment. If the schedule cannot run at all, an
    `.html` or `.gif` report says why, and shows the schedule as it was given.

    Args:
        shop: The shop that the schedule is for.
        schedule: The schedule to simulate. If it has no moves, they are inferred.
        path: The file to write, in one of the formats of `report`.
        traffic: Whether the AMRs take up room on the lanes and wait for each other.
        seed: The seed of the shop's random disturbances.
        lower_bound: A value of the shop's objective that no schedule can beat, in its unit. It is used unless
            the schedule has a lower bound from its solver.

    Returns:
        The verdict on the schedule. It holds the run, if there was one.

    Raises:
        InvalidScheduleError: If the schedule cannot run at all and `path` is an `.xlsx`, `.png`, `.svg` or `.pdf`.
        InputError: If the format is unknown, or the file cannot be written.
    """
    from twin.running import simulate
    from twin.validation.inference.deriving import with_moves

    kind, shop = format_of(path), with_former_amrs(shop, schedule)
    try:
        # `simulate` would infer the moves too, but then they could not be shown when they fail to run.
        schedule = with_moves(shop, schedule)
        run = simulate(shop, schedule, traffic=traffic, seed=seed)
    except InvalidScheduleError as error:
        if error.verdict.run:
            report(error.verdict.run, path, lower_bound=lower_bound)
            return error.verdict
        if kind in (*_PICTURES, "xlsx"):
            raise
        _save(Subject.of_invalid_plan(shop, schedule, error.verdict, _checked(lower_bound, shop)), path)
        return error.verdict
    report(run, path, lower_bound=lower_bound)
    return Verdict(run.planned_makespan, run.violations, run)


def format_of(path: FilePath) -> str:
    """The format that a file's name asks for, such as "html". Raises InputError if no report has that format."""
    suffix = Path(path).suffix
    kind = "html" if suffix.lower() == ".htm" else suffix[1:].lower()
    if kind not in ("html", "xlsx", "gif", *_PICTURES):
        cause = f"cannot draw a {suffix} file" if suffix else "the name has no extension"
        raise InputError(f"{path}: {cause}; a report is an .html, .gif, .png, .svg or .pdf file, or .xlsx lists")
    return kind


def _checked(bound: float | None, shop: Shop) -> float | None:
    check = checks.finite if shop.objective == "max-lateness" else checks.non_negative
    return None if bound is None else check(bound, "the lower bound")


def _save(subject: Subject, path: FilePath) -> None:
    if format_of(path) == "html":
        from twin.report.web.document import report_page

        write_text(report_page(subject), path)
    else:
        from twin.report.animation import save_animation

        with atomic(path) as temporary:
            save_animation(subject, temporary)
