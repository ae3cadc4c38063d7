"""Runs to export, and readers of the package that share no code with its writer."""

import math
import warnings
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree

import numpy as np
import yaml
from PIL import Image

import lineless
from layouts.floor import GraphFloor, Lane
from ros_bridge.export import export_ros
from tests.twin.examples import job
from tests.twin.planner import plan
from twin import Fleet, Shop, simulate

HOSTILE = [
    '"/><include><uri>model://evil</uri></include><!--',
    "'''\nimport os; os.system('evil')\n#",
    "$(evil) `evil`; evil &",
    "a: !!python/name:evil\n- {evil",
    "{{ 7 * 7 }}{% evil %}",
    "../../evil",
    "a::b",
    "a b",
    "a_b",
    "A_B",
    "__model__",
    "world",
    "AMR1",
    "7",
    "Fräse",
    "机床",
    "車床",
    "nul\0\x1b[2J",
    "x" * 300,
    "x" * 301,
]


def run_of(shop, traffic=True):
    return simulate(shop, plan(shop), traffic=traffic)


@cache
def grid_run():
    return run_of(lineless.load_shop("ft06", floor="grid", amrs=4))


@cache
def hostile_run():
    floor = lineless.generate_floor("aisle", HOSTILE, parking=2, load="<load>", unload="&unload;")
    jobs = [job(name, (name, 1)) for name in HOSTILE]
    return run_of(Shop(floor, jobs, Fleet(2, 4), "<load>", "&unload;", name=HOSTILE[0] + HOSTILE[1]))


def small_run(nodes, radius=0.3):
    """One AMR on a chain of lanes, with a machine at its far end."""
    named = {f"n{index}": at for index, at in enumerate(nodes)}
    lanes = [Lane(f"n{index}", f"n{index + 1}") for index in range(len(nodes) - 1)]
    floor = GraphFloor(named, lanes, {"LOAD": "n0", "M1": f"n{len(nodes) - 1}"})
    return run_of(Shop(floor, [job("J1", ("M1", 2))], Fleet(radius=radius), unload="LOAD"), traffic=False)


def with_fleet(run, **changes):
    return run_of(replace(run.shop, fleet=replace(run.shop.fleet, **changes)))


def exported(run, folder):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lineless.InputWarning)
        export_ros(run, folder)
    return folder


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def read_map(path):
    """The occupancy of each pixel, and the x and y of its centre, as Nav2's map server takes them."""
    about = read_yaml(path)
    pixels = np.asarray(Image.open(path.with_name(about["image"])))
    assert (about["negate"], about["origin"][2]) == (0, 0)
    occupancy = 1 - pixels / np.float32(255)
    assert ((occupancy < about["free_thresh"]) | (occupancy > about["occupied_thresh"])).all()
    rows, columns = np.ogrid[: pixels.shape[0], : pixels.shape[1]]
    x = about["origin"][0] + (columns + 0.5) * about["resolution"]
    y = about["origin"][1] + (pixels.shape[0] - rows - 0.5) * about["resolution"]
    return occupancy > 0.5, x, y


def distance(x, y, start, end):
    """To a segment: square to it where the foot falls on it, and otherwise to the nearer end."""
    nearer = np.minimum(np.hypot(x - start[0], y - start[1]), np.hypot(x - end[0], y - end[1]))
    angle = math.atan2(end[1] - start[1], end[0] - start[0])
    along, across = in_frame(x, y, *start, angle)
    return np.where((along > 0) & (along < math.dist(start, end)), abs(across), nearer)


def in_frame(x, y, origin_x, origin_y, yaw):
    dx, dy = x - origin_x, y - origin_y
    return dx * math.cos(yaw) + dy * math.sin(yaw), dy * math.cos(yaw) - dx * math.sin(yaw)


def models(package, file="classic.world"):
    return {model.get("name"): model for model in ElementTree.parse(package / "worlds" / file).iter("model")}


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


def bodies(package):
    """The x, y, yaw and half side of each machine and table in the world."""
    found = {}
    for name, model in models(package).items():
        if name.startswith(("machine_", "table_")):
            x, y, *_, yaw = numbers(model, "pose")
            found[name] = x, y, yaw, numbers(model, "link/collision/geometry/box/size")[0] / 2
    return found
