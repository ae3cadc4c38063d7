"""The frames. Their size and number do not grow with the run, so neither does the memory that they take."""

from collections.abc import Iterator
from pathlib import Path

from PIL import Image, ImageDraw

from twin.report.animation.floor import FloorPicture
from twin.report.animation.gantt import GanttPicture
from twin.report.animation.style import font, palette
from twin.report.content.findings import findings_of
from twin.report.content.subject import Subject
from twin.report.style import FAINT, INK, LOADED, label, rounded

_WIDTH, _HEAD, _FOOT, _MARGIN = 900, 58, 48, 12
_FRAMES, _MILLISECONDS, _LAST_MILLISECONDS = 150, 100, 2000


def save_animation(subject: Subject, path: Path) -> None:
    frames = _frames(subject)
    durations = [_MILLISECONDS] * (_FRAMES - 1) + [_LAST_MILLISECONDS]
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=durations, loop=0)


def _frames(subject: Subject) -> Iterator[Image.Image]:
    chart, outline = subject.chart, subject.outline
    if outline.wide:
        floor = FloorPicture(subject, _WIDTH, round(max(110, min(240, _WIDTH / outline.aspect + 50))))
        gantt = GanttPicture(chart, 0, _HEAD + floor.height, _WIDTH, min(300, 24 * len(chart.rows)))
    else:
        floor = FloorPicture(subject, 370, min(420, max(280, 26 * len(chart.rows))))
        gantt = GanttPicture(chart, floor.width, _HEAD, _WIDTH, floor.height)
    still = Image.new("RGB", (_WIDTH, gantt.top + gantt.height + _FOOT), "white")
    pen = ImageDraw.Draw(still)
    pen.text((_MARGIN, 8), label(subject.shop.name, 50), INK, font(16, True))
    pen.text((_MARGIN, 31), label(findings_of(subject).headline, 130), INK, font(12))
    if outline.schematic:
        pen.text((_MARGIN, still.height - 14), "Schematic floor, not to scale", FAINT, font(11), anchor="lm")
    gantt.draw(pen, still.height - 14)
    colours = palette()
    for number in range(_FRAMES):
        time = chart.start + (chart.end - chart.start) * (number / (_FRAMES - 1))
        frame = still.copy()
        frame.paste(floor.at(time), (0, _HEAD))
        pen = ImageDraw.Draw(frame)
        pen.line([(gantt.x(time), gantt.top - 4), (gantt.x(time), gantt.top + gantt.height)], LOADED, 2)
        clock = rounded(round(time) if chart.end - chart.start >= _FRAMES and time < chart.end else time)
        pen.text((_WIDTH - _MARGIN, 8), f"time {clock}", LOADED, font(16, True), anchor="ra")
        yield frame.quantize(palette=colours, dither=Image.Dither.NONE)
