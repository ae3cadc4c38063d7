"""The Gantt chart of an animation."""

import math

from PIL import ImageDraw

from twin.report.animation.style import font, mixed
from twin.report.content.chart import Bar, Chart
from twin.report.style import BAR_HEIGHTS, DRIVE, FAINT, INK, OUTAGES, label, rounded

_FONT_SIZE = 10
_LEGEND = {"loaded": "work or loaded", "waiting": "waiting", "empty": "empty", "down": "down", "charging": "charging"}


class GanttPicture:
    def __init__(self, chart: Chart, left: int, top: int, right: int, height: int) -> None:
        self.chart, self.top, self.height = chart, top, height
        self.row_height = height / len(chart.rows)
        every = math.ceil((_FONT_SIZE + 1) / self.row_height)
        self.names = {number: label(chart.rows[number].name, 14) for number in range(0, len(chart.rows), every)}
        self.left = left + 16 + max(font(_FONT_SIZE).getlength(name) for name in self.names.values())
        self.right = right - 20

    def x(self, time: float) -> int:
        return round(self.left + self.chart.share(time) * (self.right - self.left))

    def draw(self, pen: ImageDraw.ImageDraw, legend_at: int) -> None:
        bottom, letters = self.top + self.height, font(_FONT_SIZE)
        for time in self.chart.ticks(7):
            pen.line([(self.x(time), self.top), (self.x(time), bottom + 3)], mixed(INK, 1 / 12))
            pen.text((self.x(time), bottom + 6), rounded(time), FAINT, letters, anchor="ma")
        for number, row in enumerate(self.chart.rows):
            top, room = self.top + number * self.row_height, self.row_height / row.levels
            if number in self.names:
                pen.text((self.left - 6, top + self.row_height / 2), self.names[number], INK, letters, anchor="rm")
            # Of the bars on the same pixels only one can be seen.
            seen = {(self.x(bar.start), self.x(bar.end), bar.level): bar for bar in row.bars}
            outages = {(self.x(bar.start), self.x(bar.end), 0): bar for bar in row.outages}
            for (left, right, level), bar in (*seen.items(), *outages.items()):
                self._draw_bar(pen, bar, left, right, top + (level + 0.5) * room, room)
        for mark in self.chart.marks:
            dash = {"finish": 8, "planned": 4, "rescheduled": 1}[mark.kind]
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
        fill = mixed(self.chart.bar_colour(bar), 0.45 if bar.kind == "waiting" else 1)
        edged = bar.kind in ("operation", "loaded") and right - left > 4 and room > 8
        pen.rectangle((left, top, right, bottom), fill, DRIVE if edged else None)
        if room > _FONT_SIZE + 2 and (text := self.chart.caption(bar, right - left - 3, font(_FONT_SIZE).getlength)):
            pen.text(((left + right + 1) / 2, middle), text, INK, font(_FONT_SIZE), anchor="mm")
