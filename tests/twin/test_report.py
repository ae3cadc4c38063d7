from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import pytest

from layouts.floor import MatrixFloor
from layouts.generators import generate_floor
from lineless_base.errors import InputError
from tests.shops import random_shop
from tests.twin.examples import PLAN, SHOP, job
from tests.twin.planner import plan
from twin.domain.shop import Fleet, Shop
from twin.report import report
from twin.report.picture.page import draw_page
from twin.running import simulate

RUN = simulate(SHOP, PLAN)


def texts(run, tmp_path):
    report(run, tmp_path / "run.svg")
    return [element.text for element in ElementTree.parse(tmp_path / "run.svg").iterfind(".//{*}text")]


@pytest.mark.parametrize(("name", "start"), [("a.PNG", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")])
def test_each_format_is_written_and_nothing_else_changes(tmp_path, name, start):
    settings = matplotlib.rcParams.copy()
    report(RUN, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    assert [path.name for path in tmp_path.iterdir()] == [name]
    assert matplotlib.rcParams["svg.fonttype"] == settings["svg.fonttype"]


@pytest.mark.parametrize(
    ("name", "words"), [("a.jpg", r"\.html, \.gif, \.png, \.svg or \.pdf"), ("a", "no ext"), ("x/a.png", "folder")]
)
def test_a_bad_path_is_an_input_error(tmp_path, name, words):
    with pytest.raises(InputError, match=words):
        report(RUN, tmp_path / name)
    assert list(tmp_path.iterdir()) == []


def test_the_bars_add_up_to_the_kpis_and_look_different():
    bars = {shapes.get_gid(): shapes for axes in draw_page(RUN).axes for shapes in axes.collections}
    drawn = {name: [path.get_extents() for path in bars[name].get_paths()] for name in ("loaded", "empty", "waiting")}
    assert [sum(box.width for box in boxes) for boxes in drawn.values()] == [9, 3, 18]
    assert len({boxes[0].height for boxes in drawn.values()}) == 3
    assert len({tuple(bars[name].get_facecolor()[0]) for name in drawn}) == 3


def test_names_stay_text(tmp_path):
    floor = MatrixFloor(["LOAD", "$x$", "<b>", "UNLOAD"], [[0] * 4] * 4)
    shop = Shop(floor, [job("$\\frac$", ("$x$", 5)), job("_a&\x00b", ("<b>", 5))], name="$^$ 旋盤")
    found = texts(simulate(shop, plan(shop)), tmp_path)
    assert {"$x$", "<b>", "$\\frac$", "_a& b", "$^$ 旋盤: makespan 10"} <= set(found)
    assert any("schematic" in text for text in found)


def test_a_graph_floor_shows_one_way_lanes_and_parking(tmp_path):
    shop = replace(SHOP, floor=generate_floor("loop", 2, parking=2))
    found = texts(simulate(shop, plan(shop)), tmp_path)
    assert {"Floor", "one-way lane", "parking", "LOAD", "UNLOAD"} <= set(found)


def test_a_run_that_slipped_says_so(tmp_path):
    found = texts(simulate(replace(SHOP, fleet=Fleet(2, [1, 2])), PLAN), tmp_path)
    assert {"shop: makespan 27, planned 18 (the plan has 6 violations)", "planned"} <= set(found)


@pytest.mark.filterwarnings("error")
def test_a_run_of_no_length_and_a_huge_fleet_are_drawn(tmp_path):
    shop = random_shop(0, amrs=400, floor="zero", zeros=1, handling=False, releases=False)
    found = texts(simulate(shop, plan(shop)), tmp_path)
    assert "random-0: makespan 0" in found
    assert 40 < sum(text.startswith("AMR") for text in found) < 100
