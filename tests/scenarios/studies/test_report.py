import json
import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from PIL import Image

import lineless
from layouts import InputError
from scenarios.studies import Scenario, is_sweep, load_sweep, report_sweep, sweep
from scenarios.studies.report import bars, curves, write_pictures
from scenarios.studies.report.selection import select
from scenarios.studies.results.columns import Row
from tests.scenarios.studies.cases import HASTY, VARIED, lined_up
from tests.tables import read_table

FROZEN = Path(__file__).parent / "frozen/sweep-1"
NASTY = "<script>document.title='lost'</script>$x^$"


def test_the_first_format_still_reads_and_reports(run):
    result = load_sweep(FROZEN)
    assert is_sweep(FROZEN) and not is_sweep(FROZEN.parent)
    assert (result.name, result.vary, len(result.rows)) == ("Hall 2", ("mode", "amrs", "policy"), 12)
    assert result.smallest_fleet == min(row["amrs"] for row in result.rows if row["on_time"] >= 0.75)
    run(f"report {FROZEN} -o all.pdf")
    assert Path("all.pdf").read_bytes().startswith(b"%PDF")
    assert "cannot draw a sweep as .gif" in run(f"report {FROZEN} -o all.gif", 2).err


@pytest.mark.parametrize(
    "damage",
    [
        lambda record: record.update(format="lineless-sweep/2"),
        lambda record: record.update(rows=[]),
        lambda record: record.update(vary=["colour"]),
        lambda record: record["rows"][0].pop(),
        lambda record: record["rows"][0].__setitem__(record["columns"].index("makespan_mean"), None),
        lambda record: record["rows"][0].__setitem__(record["columns"].index("amrs"), "two"),
    ],
)
def test_a_damaged_record_is_a_clear_error(damage):
    damage(record := json.loads((FROZEN / "results.json").read_text()))
    Path("results.json").write_text(json.dumps(record))
    with pytest.raises(InputError, match=r"^results\.json: "):
        load_sweep(".")


def test_the_plots_show_the_tables_figures():
    result = load_sweep(FROZEN)
    rows = result.advice[0].rows
    shown = select(replace(result, rows=rows))
    curves.draw_values(figure := Figure(), shown)
    lines = [list(line.get_ydata()) for line in figure.axes[0].lines]
    assert all([row[key] for row in rows] in lines for key in ("makespan_mean", "lower_bound", "planned_makespan"))
    band = {y for _, y in figure.axes[0].collections[0].get_paths()[0].vertices}
    assert band == {row[f"makespan_ci_{end}"] for row in rows for end in ("low", "high")} and [90, 90] in lines
    bars.draw_time(figure := Figure(), select(result))
    ends = [[bar.get_x() + bar.get_width() for bar in axes.containers[-1]] for axes in figure.axes]
    assert ends[0] == pytest.approx([row["makespan_mean"] for row in select(result).rows])
    assert ends[1] == pytest.approx([1] * 12)


def test_a_large_sweep_shows_its_best():
    result = load_sweep(FROZEN)
    columns = ("speed", *result.columns)
    rows = [Row(columns, {**row, "speed": speed}) for speed in range(1, 101) for row in result.rows]
    shown = select(large := replace(result, vary=("speed", *result.vary), rows=rows))
    assert (len(shown.series), len(shown.rows)) == (8, 36) and any(row is large.best.row for row in shown.rows)
    assert shown.title("Time", False) == "Time (the best 36 of 1200 combinations)"


def test_the_page_works_offline_in_a_browser_and_names_stay_text(inline):
    shop = lined_up([("=1+1", 10)], [(NASTY, 5)], distance=1, name=NASTY, disturbances=VARIED)
    floors = {NASTY: shop.floor, "=1+1": "grid", "small": lineless.generate_floor("aisle", 1)}
    result = sweep(Scenario(shop, {"floor": floors}, replications=3, deadline=30, **HASTY), "out")
    write_pictures(result, Path("out"))
    assert all(Image.open(f"out/{name}.png").width > 1000 for name in ("makespan", "utilisation", "time"))
    for kind in ("csv", "xlsx"):
        assert [row[0] for row in read_table(f"out/results.{kind}")[1]] == list(floors)
    report_sweep(load_sweep("out"), "page.html")
    assert Path("page.html").read_text() == Path("out/report.html").read_text()

    if not (chromium := shutil.which("chromium")):
        assert not os.environ.get("CI")
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page, events = playwright.chromium.launch(executable_path=chromium, timeout=0).new_page(offline=True), []
        page.on("request", lambda request: request.url.startswith(("file:", "data:")) or events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.goto(Path("page.html").absolute().as_uri(), timeout=0)
        assert page.inner_text("h1") == NASTY and page.title() == f"{NASTY}: study"
        assert page.inner_text(".answer") == result.headline and "Failed: " in page.inner_text("tbody")
        assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 3
        assert not events and not page.locator("script").count()
