"""The floor as lines and symbols, and where the names of its stations go."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from layouts.floor import Floor, GraphFloor
from layouts.motion import Point
from layouts.schematic import station_points
from twin.domain import Shop
from twin.report.style import label, text_width

_SCHEMATIC = "Schematic placement, not to scale: this floor has distances but no coordinates."

# Above, below, right and left, with y upwards.
_SIDES = ((0, 1), (0, -1), (1, 0), (-1, 0))
_MOST_NAMES = 400
# Among more stations than this, those that the shop does not use go without a name.
_MOST_WITH_SPARES = 40

Projection = Callable[[Point], Point]  # from the floor to a picture


class Symbol(NamedTuple):
    """`kind` is machine, end (load or unload), station (one that the shop does not use), parking, bay or charger.

    `sides` are the directions in which its name may stand. Those without a lane come first.
    """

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
    """`symbols` come in order of importance. On a schematic floor, which has no lanes, the stations are the `nodes`."""

    schematic: bool
    nodes: Mapping[str, Point]
    stations: Mapping[str, Point]
    symbols: Sequence[Symbol]
    lanes: Sequence[Line]

    @property
    def note(self) -> str:
        """What a reader must know about the picture, if anything."""
        return _SCHEMATIC if self.schematic else ""

    @cached_property
    def box(self) -> tuple[float, float, float, float]:
        """Left, bottom, width and height of all nodes. It has some width and height even if they lie on one line."""
        xs, ys = zip(*self.nodes.values(), strict=True)
        across, up = max(xs) - min(xs), max(ys) - min(ys)
        least = math.hypot(across, up) / 50 or 1.0
        width, height = max(across, least), max(up, least)
        return min(xs) - (width - across) / 2, min(ys) - (height - up) / 2, width, height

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

    def fitted(self, width: float, height: float, margin: Point) -> Projection:
        """A function from points of the floor to those of a picture of this size, in which y runs downwards."""
        left, bottom, across, up = self.box
        scale = min((width - 2 * margin[0]) / across, (height - 2 * margin[1]) / up)
        middle_x, middle_y = width / 2, height / 2
        return lambda at: (middle_x + (at[0] - left - across / 2) * scale, middle_y - (at[1] - bottom - up / 2) * scale)

    def names(self, project: Projection, width: float, size: float, gap: float) -> Iterator[tuple[str, float, float]]:
        """Each station's name and its middle, `gap` from its symbol. One that would cover another is left out."""
        named = [symbol for symbol in self.symbols if symbol.kind in ("end", "machine", "station")][:_MOST_NAMES]
        taken = [(*project(symbol.at), gap - 2, gap - 2) for symbol in named if symbol.kind != "station"]
        for symbol in named:
            if symbol.kind == "station" and len(named) > _MOST_WITH_SPARES:
                break
            text = label(symbol.name, 18)
            (x, y), half_width, half_height = project(symbol.at), text_width(text, size) / 2, size / 2
            for east, north in symbol.sides:
                middle_x = min(max(x + east * (gap + half_width), half_width), width - half_width)
                middle_y = y - north * (gap + half_height)
                if all(
                    abs(middle_x - other_x) >= half_width + across or abs(middle_y - other_y) >= half_height + up
                    for other_x, other_y, across, up in taken
                ):
                    taken.append((middle_x, middle_y, half_width, half_height))
                    yield text, middle_x, middle_y
                    break


def outline_of(floor: Shop | Floor) -> Outline:
    """Without a shop, nothing says what a station is for, so each is drawn as a machine."""
    shop = floor if isinstance(floor, Shop) else None
    floor = floor.floor if isinstance(floor, Shop) else floor
    stations = station_points(floor)
    kinds = dict.fromkeys(stations, "machine")
    if shop:
        kinds = {shop.load: "end", shop.unload: "end"} | dict.fromkeys(shop.machines, "machine")
        kinds |= {name: "station" for name in stations if name not in kinds}
    if not isinstance(floor, GraphFloor):
        return Outline(True, stations, stations, [Symbol(kinds[name], name, stations[name]) for name in kinds], [])
    lanes = [Line(floor.nodes[lane.origin], floor.nodes[lane.destination], lane.one_way) for lane in floor.lanes]
    blocked: defaultdict[Point, set[tuple[int, int]]] = defaultdict(set)  # the sides on which lanes leave a node
    for start, end, _ in lanes:
        for here, there in ((start, end), (end, start)):
            east, north = there[0] - here[0], there[1] - here[1]
            blocked[here].add(max(_SIDES, key=lambda side: side[0] * east + side[1] * north))
    sides = {name: sorted(_SIDES, key=lambda side: side in blocked[at]) for name, at in stations.items()}
    symbols = [Symbol(kind, name, stations[name], sides[name]) for name, kind in kinds.items()]
    for kind, nodes in (("charger", (shop or floor).chargers), ("parking", floor.parking), ("bay", floor.bays)):
        symbols += [Symbol(kind, node, floor.nodes[node]) for node in nodes]
    return Outline(False, floor.nodes, stations, symbols, lanes)
