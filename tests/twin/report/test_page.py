"""The rest of the page in Chromium: violations, names, tables, print and no scripts."""

from dataclasses import replace

import pytest

from tests.shops import random_shop
from tests.twin.examples import SHOP, changed
from tests.twin.planner import plan
from tests.twin.report.cases import HOSTILE, HOSTILE_SHOP, NONSENSE, ON_GRID, RUN, SLIPPED, in_traffic
from tests.twin.report.looking import ask, clock, cursor, has, on_chart, on_screen, pixels, scrub, status
from twin.report import report
from twin.report.notebook import run_html, schedule_html, shop_html
from twin.report.style import JOBS
from twin.running import simulate, validate

FAULT = "#b3260a"


def cells(page, table):
    return [row.split("\t") for row in page.locator(f"#{table} tbody tr").all_inner_texts()]


def test_each_violation_of_a_run_jumps_to_its_moment(show):
    page = show(SLIPPED)
    items = page.locator("#violations li")
    assert items.count() == len(SLIPPED.violations) == 6
    for index, violation in enumerate(SLIPPED.violations):
        items.nth(index).get_by_role("button").press("Enter")
        assert clock(page) == violation.time
        assert cursor(page) == pytest.approx(on_chart(page, None, violation.time)["x"], abs=1)
        assert violation.message in page.inner_text("#notice")
        assert ask(page, "byId('gantt').getBoundingClientRect().bottom < innerHeight")


def test_a_schedule_that_cannot_run_says_so_and_is_drawn_as_given(show):
    schedule = changed("operations", 3, machine="M7")
    page = show(SHOP, schedule)
    assert page.inner_text("#summary h2").startswith("The schedule cannot run")
    assert page.locator("#violations li span").all_inner_texts() == [
        v.message for v in validate(SHOP, schedule).violations
    ]
    page.locator("#violations li", has_text="wrong-machine").click()
    assert clock(page) == 16
    assert has(pixels(page, "gantt", on_chart(page, "M7", 16.15)), JOBS[2])
    assert has(pixels(page, "gantt", on_chart(page, "M7", 17), 1), FAULT)


@pytest.mark.parametrize("shop", [SHOP, ON_GRID], ids=["matrix", "graph"])
def test_nonsense_can_be_explored_without_an_error(show, shop):
    page = show(shop, NONSENSE)
    times = [max(-1e15, min(1e15, violation.time)) for violation in validate(shop, NONSENSE).violations]
    for index, time in enumerate(times):
        page.evaluate(f"document.querySelectorAll('#violations li')[{index}].click()")
        assert clock(page) == pytest.approx(time, abs=0.05)
    for index in range(page.locator("#selection option").count()):
        page.select_option("#selection", index=index)
        assert "undefined" not in status(page) and "NaN" not in status(page)
    page.locator("#violations li", has_text="duplicate-operation").click()
    assert ask(page, "gantt.to - gantt.from") < 100


def test_a_run_of_no_length_has_a_page(show):
    shop = random_shop(0, floor="zero", zeros=1, handling=False, releases=False)
    page = show(simulate(shop, plan(shop)))
    assert page.inner_text("#summary h2") == "The schedule runs. It finishes at 0, as planned."
    assert status(page).startswith(f"{len(shop.jobs)} of {len(shop.jobs)} jobs done")


def test_hostile_names_stay_text(show):
    schedule = plan(HOSTILE_SHOP)
    run = simulate(replace(HOSTILE_SHOP, fleet=replace(HOSTILE_SHOP.fleet, speed=0.5)), schedule)
    page = show(run)
    assert page.title() == f"{HOSTILE_SHOP.name}: schedule report" and page.inner_text("h1") == HOSTILE_SHOP.name
    assert page.locator("script").count() == 2 and page.locator("img").count() == 0
    assert [row[0] for row in cells(page, "jobs")] == HOSTILE
    assert page.locator("optgroup[label=Jobs] option").all_text_contents() == HOSTILE
    row = next(row for row in run.operations if (row.job, row.step) == (HOSTILE[0], 1))
    scrub(page, row.start + 1)
    page.mouse.click(*on_screen(page, "gantt", on_chart(page, row.machine, row.start + 2)))
    assert status(page) == page.inner_text("#tip").split("\n")[0] == f"{HOSTILE[1]} works on {HOSTILE[0]}, step 1"
    page.locator("#violations li").first.click()
    assert run.violations[0].message in page.inner_text("#notice")


def test_the_policy_stops_a_script_that_is_not_the_pages_own(browser, tmp_path):
    report(RUN, path := tmp_path / "run.html")
    path.write_text(path.read_text("utf-8").replace("<main>", "<main><script>window.ran = true</script>"), "utf-8")
    with browser.new_page(offline=True) as page:
        page.goto(path.as_uri())
        assert ask(page, "[window.ran, byId('clock').textContent]") == [None, "0.00"]


def test_it_survives_a_mailer_that_changes_the_line_ends(visit, tmp_path):
    report(RUN, path := tmp_path / "run.html")
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert clock(visit(path)) == 0


def test_without_scripts_the_answers_pictures_and_tables_are_there(show):
    page = show(RUN, java_script_enabled=False)
    assert page.inner_text("#summary h2") == "The schedule runs. It finishes at 18, as planned."
    assert [row[:3] for row in cells(page, "machines")] == [["M1", "9", "50%"], ["M2", "4", "22%"]]
    assert cells(page, "amrs")[1] == ["AMR2", "17%", "0%", "50%", "33%"]
    assert cells(page, "jobs")[1] == ["J2", "12", "12", "0", "12"]
    assert page.locator(".paper:visible").count() == 2 and not page.is_visible("#play")
    assert "Schematic placement" in page.inner_text("#player")


def test_print_has_pictures_in_place_of_the_player(show):
    page = show(in_traffic())
    assert page.locator(".paper:visible").count() == 0 and "chematic" not in page.inner_text("main")
    page.emulate_media(media="print")
    assert page.locator(".paper:visible").count() == 2 and page.locator("canvas:visible, #play:visible").count() == 0
    assert page.pdf().startswith(b"%PDF")
    page.emulate_media(media="screen")
    scrub(page, 5)
    assert cursor(page) == pytest.approx(on_chart(page, None, 5)["x"], abs=1) and ask(page, "gantt.width") > 400


def test_tables_sort(show):
    page = show(RUN)
    for order in (["J3", "J2", "J1"], ["J1", "J2", "J3"]):
        page.get_by_role("button", name="Done").click()
        assert [row[0] for row in cells(page, "jobs")] == order


def test_several_outputs_share_a_notebook_page(visit, tmp_path):
    hostile = simulate(HOSTILE_SHOP, plan(HOSTILE_SHOP))
    outputs = [run_html(RUN), run_html(hostile), shop_html(HOSTILE_SHOP), schedule_html(hostile.plan)]
    (path := tmp_path / "notebook.html").write_text('<!DOCTYPE html><meta charset="utf-8">' + "".join(outputs), "utf-8")
    page = visit(path)
    assert page.locator("[id], script, style, img").count() == 0
    assert HOSTILE[0][:8] in page.inner_text("body")
    for summary in page.get_by_text("Play the run").all():
        summary.press("Enter")  # Just after scrolling, Chromium may hand a click to the frame that was there.
    first, second = page.frames[1:]
    # A frame out of sight is not painted.
    first.frame_element().scroll_into_view_if_needed()
    scrub(first, 6.5)
    assert clock(first) == 6.5 and has(pixels(first, "gantt", on_chart(first, "M1", 9.6)), JOBS[1])
    second.frame_element().scroll_into_view_if_needed()
    assert clock(second) == 0
