"""A product's graph and its way, and parts in the player."""

import json
from dataclasses import replace

import pytest

import lineless
from lineless import Battery, Disturbances, Job, Operation
from tests.shops import random_shop
from tests.twin.assembly_cases import PLAN, RUN, SHOP, plant
from tests.twin.report.cases import HOSTILE
from tests.twin.report.looking import ask, has, on_floor, pixels, scrub, status
from twin.report.content.product_graphs import MOST_IN_ONE, product_graphs
from twin.report.notebook import shop_html
from twin.report.web.products import product_data

ACCENT = "#004488"


def boxes(page):
    return ask(
        page,
        """[...document.querySelectorAll("#graph .operation")]
             .map((box) => [...box.querySelectorAll("text")].map((text) => text.textContent))""",
    )


@pytest.mark.parametrize("seed", range(20))
def test_arcs_lead_to_the_right_and_pass_behind_no_operation(seed):
    shop = random_shop(seed, jobs=5, operations=8, revisits=True, assembly=True)
    for graph in product_graphs(shop).graphs:
        for band in graph:
            assert len(set(band.cells)) == len(band.job.operations)
            ends = [(band.cells[one - 1], band.cells[other - 1][0]) for one, other in band.arcs]
            if band.join:
                last = set(band.job.before) - {one for one, _ in band.arcs}
                ends += [(band.cells[step - 1], graph[band.join[0]].cells[band.join[1] - 1][0]) for step in last]
            for (column, row), goal in ends:
                assert column < goal and not {(between, row) for between in range(column + 1, goal)} & set(band.cells)


def test_two_hundred_products_share_the_graphs_of_their_variants():
    data = product_data(plant(200))
    assert (len(data["graphs"]), len(data["products"])) == (2, 200)
    assert len(json.dumps(data)) < 20_000


def test_the_page_draws_the_order_that_was_taken_and_the_way_on_the_floor(show):
    page = show(RUN)
    assert boxes(page) == [
        ["step 1", "Weld", "20", "A1"],
        ["step 1", "S1", "5", "B1"],
        ["wheels", "S2", "4", "3"],
        ["join", "S1", "10", "2"],
        ["bell", "S2", "3", "1"],
    ]
    assert [page.locator(f"#graph {kind}").count() for kind in (".arc:not(.feeds)", ".feeds", ".taken")] == [1, 2, 2]
    assert page.locator("#taken .rank").all_inner_texts() == ["B1", "1", "A1", "2", "3"]
    colours = """[...document.querySelectorAll("#way canvas")].map((canvas) => {
      const pen = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
      pen.drawImage(canvas, 0, 0);
      const all = new Uint32Array(pen.getImageData(0, 0, canvas.width, canvas.height).data.buffer);
      return [0xff884400, 0xff0f56c4].every((colour) => all.includes(colour));
    })"""
    assert ask(page, colours) == [True, True]

    told = []
    for job, time in (("bike", 10), ("fork", 10), ("fork", 25), ("frame", 43)):
        page.select_option("#selection", label=job)
        scrub(page, time)
        told.append(status(page))
        at = ask(page, "places.find((place) => run.stations[place.station] === 'S1')")
        is_marked = has(pixels(page, "floor", on_floor(page, at["x"], at["y"]), 26), ACCENT)
        assert is_marked == (time == 10)
    assert told == [
        "bike waits at S1 for frame",
        "fork waits at S1 to go into bike",
        "fork went into bike on S1 at 25",
        "frame went into bike on S1 at 25",
    ]
    page.click("#follow")
    scrub(page, 30)
    assert status(page) == "S1 works on bike, step 2 (join)"
    page.select_option("#selection", index=0)
    assert status(page).startswith("0 of 1 products done")


def test_a_run_that_stops_has_the_operations_that_were_begun(show):
    battery = Battery(5, 1, per_metre=1, charge_below=0.01)
    page = show(replace(SHOP, disturbances=Disturbances(battery=battery)), PLAN)
    assert boxes(page)[2] == ["wheels", "S2", "4"] and page.locator("#graph .undone").count() == 1
    assert "0 of 1 product is complete" in page.inner_text("#summary")


def test_a_shop_has_its_graphs_alone_and_names_stay_text(visit, tmp_path):
    odd = Job(HOSTILE[0], [Operation({"S1": 1, "S2": 2}, name=name) for name in HOSTILE], order="free")
    huge = Job("huge", [Operation({"S1": 1})] * (MOST_IN_ONE + 1))
    lineless.report(replace(SHOP, jobs=[odd, *SHOP.jobs, huge]), tmp_path / "shop.html")
    page = visit(tmp_path / "shop.html")
    assert page.locator("#product option").all_text_contents() == [HOSTILE[0], "bike", "huge"]
    assert boxes(page)[2] == [HOSTILE[2], "S1 or S2", "1 to 2"]
    assert HOSTILE[1] in page.locator("#graph title").nth(1).text_content()
    assert page.locator("script").count() == 2 and page.locator("img, #graph .taken").count() == 0
    page.select_option("#product", "bike")
    assert page.locator("#graph .title").all_text_contents() == ["Part A: frame", "Part B: fork", "bike"]
    page.select_option("#product", "huge")
    assert page.inner_text("#about-product") == "The graph of huge does not fit into this page."


def test_a_schedule_that_cannot_run_has_the_graph_alone(show):
    page = show(SHOP, replace(PLAN, operations=PLAN.operations[:3]))
    assert len(boxes(page)) == 5 and page.locator("#way, #graph .taken").count() == 0
    page.select_option("#selection", label="frame")
    scrub(page, 30)
    assert status(page) == "frame waits at S1 to go into bike"


def test_without_scripts_and_in_a_notebook_the_ways_are_told_in_words(tmp_path):
    lineless.report(RUN, tmp_path / "run.html")
    assert "bell on S2 → join on S1 with frame and fork → wheels on S2" in (tmp_path / "run.html").read_text("utf-8")
    assert "In free order: join on S1 (10) with frame and fork; wheels on S2 (4) after join; bell" in shop_html(SHOP)
