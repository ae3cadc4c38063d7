"""Reports of a run: a web page, an animation or a picture."""

from pathlib import Path
from typing import TYPE_CHECKING

from layouts.floor import Floor
from lineless_base import checks
from lineless_base.errors import InputError
from lineless_base.writing import FilePath, atomic, write_text
from twin.domain.run import Run
from twin.domain.schedule import Schedule
from twin.domain.shop import Shop
from twin.domain.verdict import InvalidScheduleError, Verdict

if TYPE_CHECKING:
    from twin.report.content.scene import Scene

__all__ = ["report", "report_schedule"]

_PICTURES = ("png", "svg", "pdf")


def report(run: Run | Shop | Floor, path: FilePath, *, lower_bound: float | None = None) -> None:
    """Write a run as an .html page that works offline, a .gif animation, or a .png, .svg or .pdf picture.

    The page says how far the plan is from its solver's lower bound or, if it has none, from `lower_bound`.
    Given a shop or a floor, draw the floor alone.
    """
    kind = format_of(path)
    if not isinstance(run, Run | Shop | Floor):
        raise InputError(f"a report is of a run, a shop or a floor, not of a {type(run).__name__}; simulate it first")
    if kind in _PICTURES:
        from twin.report.page import save_page

        with atomic(path) as temporary:
            save_page(run, temporary, kind)
    elif isinstance(run, Run):
        from twin.report.content.scene import Scene

        _save(Scene.of_run(run, _checked(lower_bound)), path)
    elif kind == "html":
        from twin.report.web.document import floor_page

        write_text(floor_page(run), path)
    else:
        raise InputError(f"{path}: nothing moves on a floor alone, so a .gif needs a run")


def report_schedule(
    shop: Shop,
    schedule: Schedule,
    path: FilePath,
    *,
    traffic: bool = False,
    seed: int = 0,
    lower_bound: float | None = None,
) -> Verdict:
    """Simulate a schedule, report its run, and return the verdict.

    If it cannot run, an .html or .gif says so and shows the plan as given. A picture raises InvalidScheduleError.
    """
    from twin.domain.history import with_former_amrs
    from twin.report.content.scene import Scene
    from twin.running import simulate
    from twin.validation.inference.deriving import with_moves

    kind, shop = format_of(path), with_former_amrs(shop, schedule)
    try:
        # Apart from `simulate`, so that moves that are derived but cannot run are shown too.
        schedule = with_moves(shop, schedule)
        run = simulate(shop, schedule, traffic=traffic, seed=seed)
    except InvalidScheduleError as error:
        if kind in _PICTURES:
            raise
        _save(Scene.of_refusal(shop, schedule, error.verdict, _checked(lower_bound)), path)
        return error.verdict
    report(run, path, lower_bound=lower_bound)
    return Verdict(run.planned_makespan, run.violations, run)


def format_of(path: FilePath) -> str:
    suffix = Path(path).suffix
    kind = "html" if suffix.lower() == ".htm" else suffix[1:].lower()
    if kind not in ("html", "gif", *_PICTURES):
        cause = f"cannot draw a {suffix} file" if suffix else "the name has no extension"
        raise InputError(f"{path}: {cause}; a report is an .html, .gif, .png, .svg or .pdf file")
    return kind


def _checked(bound: float | None) -> float | None:
    return None if bound is None else checks.non_negative(bound, "the lower bound")


def _save(scene: "Scene", path: FilePath) -> None:
    if format_of(path) == "html":
        from twin.report.web.document import scene_page

        write_text(scene_page(scene), path)
    else:
        from twin.report.animation.frames import save_animation

        with atomic(path) as temporary:
            save_animation(scene, temporary)
