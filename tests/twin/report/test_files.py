"""The files that `report` writes, from Python and from the command line."""

import re
from dataclasses import replace
from pathlib import Path

import pytest
from PIL import Image, ImageChops

import lineless
from lineless.cli import main
from lineless_base.errors import InputError
from optimizers import lower_bound
from tests.shops import any_shop
from tests.twin.examples import PLAN, SHOP, without
from tests.twin.planner import plan
from tests.twin.report.cases import HOSTILE_SHOP, NONSENSE, ON_GRID, RUN, disturbed
from twin.domain.disturbances import Battery, Disturbances
from twin.domain.schedule import Schedule
from twin.report import report, report_schedule
from twin.running import simulate


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `lineless report` beside a shop, a schedule and a run. Gives the status and what was printed."""
    monkeypatch.chdir(tmp_path)
    lineless.save_shop(SHOP, "shop.yaml")
    lineless.save_schedule(PLAN, "plan.json")
    lineless.save_schedule(without("moves", 1), "broken.json")
    lineless.save_run(RUN, "run.json")

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(["report", *line.split()])
        return ended.value.code, "".join(capsys.readouterr())

    return run


def text(name):
    return Path(name).read_text(encoding="utf-8")


def test_a_plan_without_a_bound_gets_one(command):
    assert command("run.json -o run.html")[0] == 0
    assert f"before {lower_bound(SHOP):g}" in text("run.html")
    assert not re.search(r"https?:|\bsrc=|href=\"(?!data:)|url\(|@import", text("run.html"))


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("plan.json --shop shop.yaml", 0, "The schedule runs. It finishes at 18, as planned."),
        ("plan.json --shop shop.yaml --speed 1", 1, "The schedule does not run as written."),
        ("plan.json --shop shop.yaml --amrs 1", 1, "the shop has no AMR &#39;AMR2&#39;"),
        ("plan.json --shop shop.yaml --floor grid --speed 50 --traffic", 0, "with the AMRs sharing lanes"),
        ("broken.json --shop shop.yaml", 1, "The schedule cannot run"),
        ("shop.yaml --amrs 7", 0, "7 dedicated AMRs"),
    ],
)
def test_a_schedule_is_simulated_first(command, line, status, words):
    assert command(f"{line} -o out.html")[0] == status
    assert words in text("out.html")


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("plan.json -o out.html", 2, "add --shop"),
        ("run.json --traffic -o out.html", 2, "need --shop"),
        ("run.json --amrs 3 -o out.html", 2, "not a shop"),
        ("run.json --shop shop.yaml -o out.html", 2, "run.json: "),
        ("shop.yaml -o out.gif", 2, "needs a run"),
        (". -o out.html", 2, "not the folder of a sweep"),
        ("plan.json --shop shop.yaml -o out.jpg", 2, "cannot draw a .jpg"),
        ("broken.json --shop shop.yaml -o out.png", 1, "An .html report shows why"),
    ],
)
def test_what_cannot_be_reported_leaves_no_file(command, line, status, words):
    code, printed = command(line)
    assert code == status and words in printed
    assert not list(Path().glob("out*"))


def test_a_sweeps_folder_gets_its_page(command):
    Path("scenario.yaml").write_text("shop: shop.yaml\nvary: {amrs: [1, 2]}\nsolver: ga\ntime_limit: 0.2\n")
    with pytest.raises(SystemExit, match="0"):
        main(["sweep", "scenario.yaml", "--workers", "1", "-o", "study"])
    assert command("study -o study.html")[0] == 0
    assert "Content-Security-Policy" in text("study.html")


def test_moves_that_are_derived_are_shown_even_if_the_run_fails(tmp_path):
    flat = Disturbances(battery=Battery(4, 1, per_metre=1, charge_below=0, chargers=["LOAD"]))
    table = Schedule(PLAN.operations, [], derive_moves=True)
    verdict = report_schedule(replace(SHOP, disturbances=flat), table, tmp_path / "a.html")
    assert [violation.kind for violation in verdict.violations] == ["battery-flat"]
    assert '["loaded",' in text(tmp_path / "a.html")


def test_a_schedule_alone_or_a_bad_bound_is_refused(tmp_path):
    with pytest.raises(InputError, match="simulate it first"):
        report(PLAN, tmp_path / "a.html")
    with pytest.raises(InputError, match="lower bound"):
        report(RUN, tmp_path / "a.html", lower_bound=float("nan"))


@pytest.mark.parametrize("seed", range(30))
def test_every_kind_of_shop_has_a_page_and_always_the_same(tmp_path, seed):
    shop = any_shop(seed)
    run = simulate(shop, plan(shop, seed, slack=0.2))
    lineless.save_run(run, tmp_path / "run.json")
    report(run, tmp_path / "a.html")
    report(lineless.load_run(tmp_path / "run.json"), tmp_path / "b.html")
    assert text(tmp_path / "a.html") == text(tmp_path / "b.html")
    finish = "Mon 2026-12-21" if shop.start else f"{round(run.makespan, 2):g}"
    assert f"finishes at {finish}" in text(tmp_path / "a.html") or run.makespan < 1


def test_the_animation_moves_in_both_views_and_is_small(tmp_path):
    report(disturbed(), path := tmp_path / "run.gif")
    with Image.open(path) as gif:
        first = gif.convert("RGB")
        gif.seek(gif.n_frames // 2)
        moved = ImageChops.difference(first, gif.convert("RGB"))
        assert gif.n_frames == 150 and gif.info["loop"] == 0
    assert moved.crop((0, 60, 370, 340)).getbbox() and moved.crop((370, 60, 900, 340)).getbbox()
    assert path.stat().st_size < 1e6


def test_the_animation_does_not_grow_with_the_fleet_and_takes_any_names_and_rows(tmp_path):
    shop = replace(HOSTILE_SHOP, fleet=replace(HOSTILE_SHOP.fleet, count=120))
    report(simulate(shop, plan(shop)), tmp_path / "large.gif")
    assert not report_schedule(ON_GRID, NONSENSE, tmp_path / "nonsense.gif").valid
    for name in ("large.gif", "nonsense.gif"):
        with Image.open(tmp_path / name) as gif:
            assert gif.width == 900 and gif.height < 660 and gif.n_frames <= 150
