"""The floor as shapes, and where their names go."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from layouts.floor import Floor, GraphFloor
from layouts.motion import Point
from layouts.schematic import station_points
from twin.domain.shop import Shop
from twin.report.style import label, text_width

SCHEMATIC = "Schematic placement, not to scale: this floor has distances but no coordinates."

# Above, below, right and left, with y upwards.
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))
_MOST_NAMES = 400
# Among more stations than this, those that the shop does not use go without a name.
_MOST_WITH_SPARES = 40


class Place(NamedTuple):
    """`kind` is machine, end (load or unload), station, parking, bay or charger. No lane lies on its first `sides`."""

    kind: str
    name: str
    at: Point
    sides: Sequence[tuple[int, int]] = _SIDES


class Line(NamedTuple):
    start: Point
    end: Point
    one_way: bool


@dataclass(frozen=True)
class Outline:
    """The places come in order of importance. `box` is left, bottom, width and height, and is never flat."""

    schematic: bool
    stations: Mapping[str, Point]
    places: Sequence[Place]
    lanes: Sequence[Line]
    box: tuple[float, float, float, float]

    @property
    def extent(self) -> float:
        return max(self.box[2:])

    @property
    def aspect(self) -> float:
        return self.box[2] / self.box[3]

    @property
    def wide(self) -> bool:
        """Whether it goes above the Gantt chart rather than beside it."""
        return self.aspect > 2.6

    def fitted(self, width: float, height: float, margin: Point) -> Callable[[Point], Point]:
        """From the floor to the middle of a picture of this size, in which y runs downwards."""
        left, bottom, across, up = self.box
        scale = min((width - 2 * margin[0]) / across, (height - 2 * margin[1]) / up)
        return lambda at: (
            width / 2 + (at[0] - left - across / 2) * scale,
            height / 2 - (at[1] - bottom - up / 2) * scale,
        )

    def names(
        self, project: Callable[[Point], Point], width: float, size: float, gap: float
    ) -> Iterator[tuple[str, float, float]]:
        """The stations' names with their middles, `gap` from their places. One that would cover another is left out."""
        named = [place for place in self.places if place.kind in ("end", "machine", "station")][:_MOST_NAMES]
        taken = [(*project(place.at), gap - 2, gap - 2) for place in named if place.kind != "station"]
        for place in named:
            if place.kind == "station" and len(named) > _MOST_WITH_SPARES:
                break
            text = label(place.name, 18)
            (x, y), half_width, half_height = project(place.at), text_width(text, size) / 2, size / 2
            for east, north in place.sides:
                middle_x = min(max(x + east * (gap + half_width), half_width), width - half_width)
                middle_y = y - north * (gap + half_height)
                if all(
                    abs(middle_x - other_x) >= half_width + across or abs(middle_y - other_y) >= half_height + up
                    for other_x, other_y, across, up in taken
                ):
                    taken.append((middle_x, middle_y, half_width, half_height))
                    yield text, middle_x, middle_y
                    break


def outline_of(subject: Shop | Floor) -> Outline:
    floor, shop = (subject.floor, subject) if isinstance(subject, Shop) else (subject, None)
    stations = station_points(floor)
    kinds = dict.fromkeys(stations, "machine")
    if shop:
        kinds = {shop.load: "end", shop.unload: "end"} | dict.fromkeys(shop.machines, "machine")
        kinds |= {name: "station" for name in stations if name not in kinds}
    lanes, others, points = [], [], list(stations.values())
    if isinstance(floor, GraphFloor):
        points = list(floor.nodes.values())
        lanes = [Line(floor.nodes[lane.origin], floor.nodes[lane.destination], lane.one_way) for lane in floor.lanes]
        for kind, nodes in (("charger", (shop or floor).chargers), ("parking", floor.parking), ("bay", floor.bays)):
            others += [Place(kind, node, floor.nodes[node]) for node in nodes]
    blocked: defaultdict[Point, set[tuple[int, int]]] = defaultdict(set)
    for start, end, _ in lanes:
        for here, there in ((start, end), (end, start)):
            blocked[here].add(max(_SIDES, key=lambda s: s[0] * (there[0] - here[0]) + s[1] * (there[1] - here[1])))
    places = [
        Place(kind, name, stations[name], sorted(_SIDES, key=blocked[stations[name]].__contains__))
        for name, kind in kinds.items()
    ]
    return Outline(not isinstance(floor, GraphFloor), stations, places + others, lanes, _box(points))


def _box(points: Sequence[Point]) -> tuple[float, float, float, float]:
    xs, ys = zip(*points, strict=True)
    across, up = max(xs) - min(xs), max(ys) - min(ys)
    least = math.hypot(across, up) / 50 or 1.0
    width, height = max(across, least), max(up, least)
    return min(xs) - (width - across) / 2, min(ys) - (height - up) / 2, width, height
