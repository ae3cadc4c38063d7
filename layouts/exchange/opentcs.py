"""openTCS plant models: XML in millimetres."""

import io
from xml.etree import ElementTree

from layouts.exchange.builder import FloorBuilder
from layouts.floor import Lane
from lineless_base import InputError, checks, limits, located
from lineless_base.numbers import plain_number


def read(text: str, builder: FloorBuilder) -> None:
    model = _parse(text)
    heights = {}
    for point in model.findall("point"):
        with located(f"point {point.get('name')}"):
            heights[point] = f"{1000 * _metres(point, 'positionZ', 'zPosition', default=0):.0f}"
    level = builder.choose("level", sorted(heights.values(), key=float))
    on_any_level = {point.get("name", ""): None for point in heights}
    for point, height in heights.items():
        name = checks.named(point.get("name"), "a point's name")
        if height == level:
            with located(f"point {name}"):
                x, y = _metres(point, "positionX", "xPosition"), _metres(point, "positionY", "yPosition")
                builder.add_node(name, x, y)
            if point.get("type") == "PARK_POSITION":
                builder.parking.append(name)

    for path in model.findall("path"):
        with located(f"path {path.get('name')}"):
            ends = path.get("sourcePoint", ""), path.get("destinationPoint", "")
            checks.each_of(ends, on_any_level, "point")
            if path.get("locked", "").lower() == "true" or not all(end in builder.nodes for end in ends):
                continue
            for way, key in ((ends, "maxVelocity"), (ends[::-1], "maxReverseVelocity")):
                if speed := _metres(path, key, default=0):
                    builder.add_edge(Lane(*way, length=_metres(path, "length", default=0) or None, speed_limit=speed))

    charging = {
        kind.get("name")
        for kind in model.findall("locationType")
        if any("charg" in operation.get("name", "").lower() for operation in kind.findall("allowedOperation"))
    }
    checks.distinct((location.get("name", "") for location in model.findall("location")), "location")
    for location in model.findall("location"):
        name, links = location.get("name", ""), [link.get("point", "") for link in location.findall("link")]
        with located(f"location {name}"):
            checks.each_of(links, on_any_level, "point")
        if node := next((link for link in links if link in builder.nodes), None):
            builder.stations[name] = node
            if location.get("type") in charging:
                builder.chargers.append(node)


def _parse(text: str) -> ElementTree.Element:
    # Entities can only be declared in a DOCTYPE, and a few of them can fill the memory.
    if "<!DOCTYPE" in text:
        raise InputError("the XML has a DOCTYPE, which may declare entities and which a plant model does not need")
    limits.at_most(text.count("<point "), limits.MOST_NODES, "nodes")
    limits.at_most(text.count("<") - text.count("</"), limits.MOST_CELLS, "XML elements")
    depth = 0
    try:
        for event, element in ElementTree.iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            model: ElementTree.Element = element  # The root ends last.
            depth += 1 if event == "start" else -1
            limits.at_most(depth, limits.DEEPEST, "levels of nesting")
    except InputError:
        raise
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"not valid XML: {error}") from None
    if model.tag != "model":
        raise InputError(f"this XML is no openTCS plant model: its root is <{model.tag}>, not <model>")
    return model


def _metres(element: ElementTree.Element, *keys: str, default: float | None = None) -> float:
    """An attribute in millimetres, under its present name or an older one."""
    key = next((each for each in keys if each in element.attrib), None)
    if key is None:
        if default is None:
            raise InputError(f"{keys[0]} is missing")
        return default
    number = plain_number(element.attrib[key])
    return checks.finite(element.attrib[key] if number is None else number, key) / 1000
