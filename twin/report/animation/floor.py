"""The floor of an animation, at any time."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from operator import attrgetter

from PIL import Image, ImageDraw

from layouts.motion import Point
from twin.report.animation.ink import LANE, OUTAGES, font
from twin.report.content.chart import Bar
from twin.report.content.motion import pose_at
from twin.report.content.scene import Scene
from twin.report.style import CHARGING, DRIVE, INK

# Pillow draws without smoothing, so the floor is drawn larger and then reduced.
_FINE = 2
_MOST_ROWS = 1000


class FloorPicture:
    def __init__(self, scene: Scene, width: int, height: int) -> None:
        self.scene, self.width, self.height = scene, width, height
        outline = scene.outline
        self.project = outline.fitted(_FINE * width, _FINE * height, (_FINE * 36, _FINE * 30))
        self.radius = _FINE * max(4.0, min(9.0, 55 / math.sqrt(len(outline.places))))
        self.half = 1.25 * self.radius + _FINE
        self.map = Image.new("RGB", (_FINE * width, _FINE * height), "white")
        pen = ImageDraw.Draw(self.map)
        for lane in outline.lanes:
            pen.line([self.project(lane.start), self.project(lane.end)], LANE, round(self.radius / 2))
        for place in reversed(outline.places):
            at = self.project(place.at)
            if place.kind == "machine":
                pen.rectangle(_around(at, self.half), "white", INK, _FINE)
            elif place.kind == "end":
                pen.regular_polygon((*at, 1.2 * self.half), 4, 45, LANE, INK, _FINE)
            elif place.kind == "charger":
                pen.regular_polygon((*at, 6 * _FINE), 3, fill=CHARGING)
            else:
                pen.ellipse(_around(at, self.radius / 2.5), "white", DRIVE)
        for text, *at_name in outline.names(self.project, _FINE * width, _FINE * 10, 1.2 * self.half + 2 * _FINE):
            pen.text((at_name[0], at_name[1]), text, INK, font(_FINE * 10), anchor="mm")

    def at(self, time: float) -> Image.Image:
        scene, picture = self.scene, self.map.copy()
        pen = ImageDraw.Draw(picture)
        for row in scene.chart.rows[:_MOST_ROWS]:
            bar, outage = _bar_at(row.bars, time), _bar_at(row.outages, time)
            if row.kind == "machine" and row.name in scene.outline.stations:
                at = self.project(scene.outline.stations[row.name])
                if bar:
                    pen.rectangle(_around(at, self.half), scene.chart.colour(bar.job), INK, 2 * _FINE)
            elif row.kind == "amr" and scene.tracks.get(row.name):
                at = self.project(pose_at(scene.tracks[row.name], time)[1:3])
                job = bar.job if bar and (bar.kind == "loaded" or scene.shop.fleet.mode == "dedicated") else None
                fill, ring = ("white", INK) if job is None else (INK, scene.chart.colour(job))
                pen.ellipse(_around(at, self.radius), fill, ring, round(1.5 * _FINE))
                if self.radius >= 7 * _FINE and row.name in scene.shop.fleet.speeds:
                    letters = font(round(self.radius), True)
                    pen.text(at, row.name.removeprefix("AMR"), INK if job is None else "white", letters, anchor="mm")
            else:
                continue
            if outage:
                left, top, right, bottom = _around(at, self.half)
                pen.line([(left, bottom), (right, top)], OUTAGES[outage.kind], 3 * _FINE)
                if outage.kind == "down":
                    pen.line([(left, top), (right, bottom)], OUTAGES[outage.kind], 3 * _FINE)
        return picture.reduce(_FINE)


def _bar_at(bars: Sequence[Bar], time: float) -> Bar | None:
    index = bisect_right(bars, time, key=attrgetter("start")) - 1
    return bars[index] if index >= 0 and time < bars[index].end else None


def _around(at: Point, half: float) -> tuple[float, float, float, float]:
    return at[0] - half, at[1] - half, at[0] + half, at[1] + half
