"""The floor of an animation, at any time."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter

from PIL import Image, ImageDraw

from layouts.motion import Point
from twin.report.animation.style import LANE, font
from twin.report.content.chart import Bar
from twin.report.content.subject import Subject
from twin.report.content.tracks import pose_at
from twin.report.style import CHARGING, DRIVE, INK, OUTAGES

# Pillow draws without smoothing, so the floor is drawn larger and then reduced.
_SCALE = 2
_MOST_ROWS = 1000


class FloorPicture:
    def __init__(self, subject: Subject, width: int, height: int) -> None:
        self.subject, self.width, self.height = subject, width, height
        outline = subject.outline
        self.project = outline.fitted(_SCALE * width, _SCALE * height, (_SCALE * 36, _SCALE * 30))
        self.radius = _SCALE * max(4.0, min(9.0, 55 / math.sqrt(len(outline.symbols))))
        self.half = 1.25 * self.radius + _SCALE
        self.map = Image.new("RGB", (_SCALE * width, _SCALE * height), "white")
        pen = ImageDraw.Draw(self.map)
        for lane in outline.lanes:
            pen.line([self.project(lane.start), self.project(lane.end)], LANE, round(self.radius / 2))
        for symbol in reversed(outline.symbols):
            at = self.project(symbol.at)
            if symbol.kind == "machine":
                pen.rectangle(_around(at, self.half), "white", INK, _SCALE)
            elif symbol.kind == "end":
                pen.regular_polygon((*at, 1.2 * self.half), 4, 45, LANE, INK, _SCALE)
            elif symbol.kind == "charger":
                pen.regular_polygon((*at, 6 * _SCALE), 3, fill=CHARGING)
            else:
                pen.ellipse(_around(at, self.radius / 2.5), "white", DRIVE)
        for text, x, y in outline.names(self.project, _SCALE * width, _SCALE * 10, 1.2 * self.half + 2 * _SCALE):
            pen.text((x, y), text, INK, font(_SCALE * 10), anchor="mm")

    def at(self, time: float) -> Image.Image:
        subject, picture = self.subject, self.map.copy()
        pen = ImageDraw.Draw(picture)
        for row in subject.chart.rows[:_MOST_ROWS]:
            bar, outage = _bar_at(row.bars, time), _bar_at(row.outages, time)
            if row.kind == "machine" and row.name in subject.outline.stations:
                at = self.project(subject.outline.stations[row.name])
                if bar:
                    pen.rectangle(_around(at, self.half), subject.chart.colour(bar.job), INK, 2 * _SCALE)
            elif row.kind == "amr" and subject.tracks.get(row.name):
                at = self.project(pose_at(subject.tracks[row.name], time)[1:3])
                job = bar.job if bar and (bar.kind == "loaded" or subject.shop.fleet.mode == "dedicated") else None
                fill, ring = ("white", INK) if job is None else (INK, subject.chart.colour(job))
                pen.ellipse(_around(at, self.radius), fill, ring, round(1.5 * _SCALE))
                if self.radius >= 7 * _SCALE and row.name in subject.shop.fleet.speeds:
                    letters = font(round(self.radius), True)
                    pen.text(at, row.name.removeprefix("AMR"), INK if job is None else "white", letters, anchor="mm")
            else:
                continue
            if outage:
                left, top, right, bottom = _around(at, self.half)
                pen.line([(left, bottom), (right, top)], OUTAGES[outage.kind], 3 * _SCALE)
                if outage.kind == "down":
                    pen.line([(left, top), (right, bottom)], OUTAGES[outage.kind], 3 * _SCALE)
        return picture.reduce(_SCALE)


def _bar_at(bars: Sequence[Bar], time: float) -> Bar | None:
    index = bisect_right(bars, time, key=attrgetter("start")) - 1
    return bars[index] if index >= 0 and time < bars[index].end else None


def _around(at: Point, half: float) -> tuple[float, float, float, float]:
    return at[0] - half, at[1] - half, at[0] + half, at[1] + half
