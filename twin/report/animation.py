"""The report as a .gif: floor and Gantt chart with a moving cursor.

The size and number of the frames do not grow with the run, so neither does the memory that they take.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from operator import attrgetter
from pathlib import Path

from matplotlib import get_data_path
from PIL import Image, ImageColor, ImageDraw, ImageFont

from layouts.motion import Point, heading_to
from twin.domain.tracks import pose_at
from twin.report.content.chart import Bar, Chart
from twin.report.content.findings import findings_of
from twin.report.content.subject import Subject
from twin.report.style import (
    BAR_HEIGHTS,
    CHARGING,
    CLOSED,
    DOWN,
    DRIVE,
    FAINT,
    INK,
    JOBS,
    LOADED,
    OUTAGES,
    SETUP,
    how_long,
    label,
    when,
)

_WIDTH, _HEAD, _FOOT, _MARGIN = 900, 58, 48, 12
_FRAMES, _MILLISECONDS, _LAST_MILLISECONDS = 150, 100, 2000
# Pillow draws without smoothing, so the floor is drawn larger and then reduced.
_SCALE = 2
_MOST_ROWS = 1000
_LANE = "#D3D9E0"
_FONT_SIZE = 10
_LEGEND = {
    "loaded": "work or loaded",
    "setup": "set-up",
    "closed": "closed",
    "waiting": "waiting",
    "empty": "empty",
    "down": "down",
    "charging": "charging",
}


def save_animation(subject: Subject, path: Path) -> None:
    frames = _frames(subject)
    durations = [_MILLISECONDS] * (_FRAMES - 1) + [_LAST_MILLISECONDS]
    next(frames).save(path, "GIF", save_all=True, append_images=frames, duration=durations, loop=0)


def _frames(subject: Subject) -> Iterator[Image.Image]:
    chart, outline = subject.chart, subject.outline
    if outline.wide:
        floor = _FloorPicture(subject, _WIDTH, round(max(110, min(240, _WIDTH / outline.aspect + 50))))
        gantt = _GanttPicture(chart, 0, _HEAD + floor.height, _WIDTH, min(300, 24 * len(chart.rows)))
    else:
        floor = _FloorPicture(subject, 370, min(420, max(280, 26 * len(chart.rows))))
        gantt = _GanttPicture(chart, floor.width, _HEAD, _WIDTH, floor.height)
    still = Image.new("RGB", (_WIDTH, gantt.top + gantt.height + _FOOT), "white")
    pen = ImageDraw.Draw(still)
    pen.text((_MARGIN, 8), label(subject.shop.name, 50), INK, _font(16, True))
    pen.text((_MARGIN, 31), label(findings_of(subject).headline, 130), INK, _font(12))
    if outline.schematic:
        pen.text((_MARGIN, still.height - 14), "Schematic floor, not to scale", FAINT, _font(11), anchor="lm")
    gantt.draw(pen, still.height - 14)
    colours = _palette()
    for number in range(_FRAMES):
        time = chart.start + (chart.end - chart.start) * (number / (_FRAMES - 1))
        frame = still.copy()
        frame.paste(floor.at(time), (0, _HEAD))
        pen = ImageDraw.Draw(frame)
        pen.line([(gantt.x(time), gantt.top - 4), (gantt.x(time), gantt.top + gantt.height)], LOADED, 2)
        is_coarse = chart.end - chart.start >= _FRAMES and time < chart.end
        shown = (
            when(chart.clock, time)
            if chart.clock.start
            else f"time {how_long(chart.clock, round(time) if is_coarse else time)}"
        )
        pen.text((_WIDTH - _MARGIN, 8), shown, LOADED, _font(16, True), anchor="ra")
        yield frame.quantize(palette=colours, dither=Image.Dither.NONE)


class _FloorPicture:
    """The floor, at any time."""

    def __init__(self, subject: Subject, width: int, height: int) -> None:
        self.subject, self.width, self.height = subject, width, height
        outline = subject.outline
        self.project = outline.fitted(_SCALE * width, _SCALE * height, (_SCALE * 36, _SCALE * 30))
        self.radius = _SCALE * max(4.0, min(9.0, 55 / math.sqrt(len(outline.symbols))))
        self.half = 1.25 * self.radius + _SCALE
        self.map = Image.new("RGB", (_SCALE * width, _SCALE * height), "white")
        pen = ImageDraw.Draw(self.map)
        for lane in outline.lanes:
            pen.line([self.project(lane.start), self.project(lane.end)], _LANE, round(self.radius / 2))
        for symbol in reversed(outline.symbols):
            at = self.project(symbol.at)
            if symbol.kind == "machine":
                pen.rectangle(_around(at, self.half), "white", INK, _SCALE)
            elif symbol.kind == "end":
                pen.regular_polygon((*at, 1.2 * self.half), 4, 45, _LANE, INK, _SCALE)
            elif symbol.kind == "charger":
                pen.regular_polygon((*at, 6 * _SCALE), 3, fill=CHARGING)
            else:
                pen.ellipse(_around(at, self.radius / 2.5), "white", DRIVE)
        for text, x, y in outline.names(self.project, _SCALE * width, _SCALE * 10, 1.2 * self.half + 2 * _SCALE):
            pen.text((x, y), text, INK, _font(_SCALE * 10), anchor="mm")

    def at(self, time: float) -> Image.Image:
        subject, picture = self.subject, self.map.copy()
        pen = ImageDraw.Draw(picture)
        for row in subject.chart.rows[:_MOST_ROWS]:
            bar, outage = _bar_at(row.bars, time), _bar_at(row.outages, time)
            if row.kind == "machine" and row.name in subject.outline.stations:
                at = self.project(subject.outline.stations[row.name])
                if bar:
                    fill = CLOSED if _bar_at(row.closed, time) else subject.chart.bar_colour(bar)
                    pen.rectangle(_around(at, self.half), fill, INK, 2 * _SCALE)
            elif row.kind == "amr" and subject.tracks.get(row.name):
                at = self.project(pose_at(subject.tracks[row.name], time)[1:3])
                job = bar.job if bar and (bar.entry or subject.shop.fleet.mode == "dedicated") else None
                inside, ring = ("white", INK) if job is None else (INK, subject.chart.colour(job))
                pen.ellipse(_around(at, self.radius), inside, ring, round(1.5 * _SCALE))
                if self.radius >= 7 * _SCALE and row.name in subject.shop.fleet.speeds:
                    letters = _font(round(self.radius), True)
                    pen.text(at, row.name.removeprefix("AMR"), INK if job is None else "white", letters, anchor="mm")
            else:
                continue
            if outage:
                left, top, right, bottom = _around(at, self.half)
                pen.line([(left, bottom), (right, top)], OUTAGES[outage.kind], 3 * _SCALE)
                if outage.kind == "down":
                    pen.line([(left, top), (right, bottom)], OUTAGES[outage.kind], 3 * _SCALE)
        if subject.blockage and subject.run and time >= subject.run.until:
            for where in subject.blockage.held.values():
                pen.ellipse(_around(self.project(where), self.half + 3 * _SCALE), None, DOWN, 2 * _SCALE)
            for points in ([self.project(point) for point in arrow] for arrow in subject.blockage.arrows):
                pen.line(points, DOWN, 2 * _SCALE)
                turn = -90 - math.degrees(heading_to(*points[-2:]))
                pen.regular_polygon((*points[-1], 5 * _SCALE), 3, turn % 360, DOWN)
        return picture.reduce(_SCALE)


def _bar_at(bars: Sequence[Bar], time: float) -> Bar | None:
    index = bisect_right(bars, time, key=attrgetter("start")) - 1
    return bars[index] if index >= 0 and time < bars[index].end else None


def _around(at: Point, half: float) -> tuple[float, float, float, float]:
    return at[0] - half, at[1] - half, at[0] + half, at[1] + half


class _GanttPicture:
    """The Gantt chart, without its cursor."""

    def __init__(self, chart: Chart, left: int, top: int, right: int, height: int) -> None:
        self.chart, self.top, self.height = chart, top, height
        self.row_height = height / len(chart.rows)
        every = math.ceil((_FONT_SIZE + 1) / self.row_height)
        self.names = {number: label(chart.rows[number].name, 14) for number in range(0, len(chart.rows), every)}
        self.left = left + 16 + max(_font(_FONT_SIZE).getlength(name) for name in self.names.values())
        self.right = right - 20

    def x(self, time: float) -> int:
        return round(self.left + self.chart.share(time) * (self.right - self.left))

    def draw(self, pen: ImageDraw.ImageDraw, legend_at: int) -> None:
        bottom, letters = self.top + self.height, _font(_FONT_SIZE)
        for time, text in self.chart.axis(7):
            pen.line([(self.x(time), self.top), (self.x(time), bottom + 3)], _mixed(INK, 1 / 12))
            pen.text((self.x(time), bottom + 6), text, FAINT, letters, anchor="ma")
        for number, row in enumerate(self.chart.rows):
            top, room = self.top + number * self.row_height, self.row_height / row.levels
            if number in self.names:
                pen.text((self.left - 6, top + self.row_height / 2), self.names[number], INK, letters, anchor="rm")
            # Of the bars on the same pixels only one can be seen.
            seen = {(self.x(bar.start), self.x(bar.end), bar.level): bar for bar in row.bars}
            outages = {(self.x(bar.start), self.x(bar.end), 0): bar for bar in row.outages}
            for (left, right, level), bar in (*seen.items(), *outages.items()):
                self._draw_bar(pen, bar, left, right, top + (level + 0.5) * room, room)
            for bar in row.closed:
                self._draw_bar(pen, bar, self.x(bar.start), self.x(bar.end), top + self.row_height / 2, self.row_height)
            for (left, right, level), bar in seen.items():
                self._name_bar(pen, bar, left, right, top + (level + 0.5) * room, room)
        for due in self.chart.dues:
            x, top = self.x(due.time), self.top + due.row * self.row_height
            pen.polygon([(x - 3, top), (x + 3, top), (x, top + 6)], DOWN if due.is_late else "white", INK)
        for mark in self.chart.marks:
            dash = {"finish": 8, "stop": 8, "planned": 4, "rescheduled": 1}[mark.kind]
            for y in range(self.top, bottom, 8):
                pen.line([(self.x(mark.time), y), (self.x(mark.time), y + dash)], INK)
        x = self.right
        for kind in reversed([kind for kind in _LEGEND if kind in self.chart.kinds or kind == "loaded"]):
            pen.text((x, legend_at), _LEGEND[kind], FAINT, letters, anchor="rm")
            x -= round(letters.getlength(_LEGEND[kind])) + 36
            self._draw_bar(pen, Bar(kind, 0, 0, None), x + 14, x + 31, legend_at, 14)

    def _draw_bar(self, pen: ImageDraw.ImageDraw, bar: Bar, left: int, right: int, middle: float, room: float) -> None:
        half = 0.45 * room * BAR_HEIGHTS.get(bar.kind, 1)
        top, right = round(middle - half), max(left, right)
        bottom = max(top, round(middle + half) - 1)
        if colour := OUTAGES.get(bar.kind):
            pen.rectangle((left, top, right, bottom), outline=colour)
            for x in range(left, right - 4, 5):
                pen.line([(x, bottom), (x + 5, top)], colour)
                if bar.kind == "down":
                    pen.line([(x, top), (x + 5, bottom)], colour)
            return
        if bar.kind == "closed":
            pen.rectangle((left, round(middle - room / 2), right, round(middle + room / 2)), _LANE)
            return
        fill = _mixed(self.chart.bar_colour(bar), 0.45 if bar.kind == "waiting" else 1)
        edged = bar.kind in ("operation", "loaded") and right - left > 4 and room > 8
        pen.rectangle((left, top, right, bottom), fill, DRIVE if edged else None)

    def _name_bar(self, pen: ImageDraw.ImageDraw, bar: Bar, left: int, right: int, middle: float, room: float) -> None:
        if room > _FONT_SIZE + 2 and (text := self.chart.caption(bar, right - left - 3, _font(_FONT_SIZE).getlength)):
            pen.text(((left + right + 1) / 2, middle), text, INK, _font(_FONT_SIZE), anchor="mm")


@cache
def _font(size: int, bold: bool = False) -> ImageFont.FreeTypeFont:
    """The one that comes with matplotlib, which has far more letters than Pillow's own."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", name), size)


@cache
def _mixed(colour: str, share: float, other: str = "white") -> tuple[int, ...]:
    """`share` of a colour, and the rest of the other, as red, green and blue."""
    pairs = zip(ImageColor.getrgb(colour), ImageColor.getrgb(other), strict=True)
    return tuple(round(share * own + (1 - share) * rest) for own, rest in pairs)


def _palette() -> Image.Image:
    """One for all frames, so that nothing flickers and a frame stores only what has changed."""
    colours = [_mixed(INK, step / 12) for step in range(13)] + [_mixed(_LANE, 1)]
    for colour in (*JOBS, LOADED, DRIVE, SETUP, CLOSED, *OUTAGES.values()):
        colours += [_mixed(colour, 1), _mixed(colour, 0.7), _mixed(colour, 0.45), _mixed(colour, 0.5, INK)]
    image = Image.new("P", (1, 1))
    image.putpalette([part for colour in colours for part in colour])
    return image
