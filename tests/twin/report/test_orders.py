"""Reports of a shop with a clock, set-ups, shifts and due dates."""

from dataclasses import replace
from datetime import datetime

import pytest

import lineless
from lineless import Disturbances, Failure
from lineless_base.clock import Clock
from lineless_base.showing import moment
from tests.shops import random_shop
from tests.twin.report.looking import ask, has, on_chart, pixels, scrub, status
from tests.twin.two_orders import PLAN, SHOP
from twin.domain.schedule import SolverInfo
from twin.report.content.axis import clock_ticks
from twin.report.content.findings import findings_of
from twin.report.content.subject import Subject
from twin.report.style import SETUP


def answers(run):
    return {answer.question: f"{answer.short}. {answer.long}" for answer in findings_of(Subject.of_run(run)).answers}


def test_the_answers_are_about_due_dates_and_the_objective():
    solver = SolverInfo("ga", lower_bound=11, objective="tardiness", value=44)
    found = answers(lineless.simulate(SHOP, replace(PLAN, solver=solver)))
    assert found["Are the due dates kept?"] == (
        "1 of 2 on time. The latest is WO-2, by 22 min. Late orders waited longest for machine Saw."
    )
    assert found["When does it finish?"].startswith("Mon 2026-12-21 08:02.")
    assert found["How far from the bound?"] == (
        "75% gap. The plan's weighted tardiness is 44 min. No plan has less than 11 min, the lower bound."
    )
    # 90 minutes of work and 15 of set-ups, in 107 open minutes.
    assert found["What is the bottleneck?"].startswith("Saw. Machine Saw is busy 98% of the open time, counting 14%")


def test_a_bound_on_another_objective_is_not_shown():
    run = lineless.simulate(SHOP, replace(PLAN, solver=SolverInfo("ga", "optimal", lower_bound=122)))
    assert answers(run)["How far from the bound?"].startswith("Not known.")


def test_work_that_slips_out_of_its_shift_is_behind_the_plan_for_closed_time():
    shop = replace(SHOP, disturbances=Disturbances(failures=[Failure("Saw", at=100, until=470)]))
    assert "waiting for the next shift" in answers(lineless.simulate(shop, PLAN))["Why is it behind the plan?"]


def test_the_chart_has_set_ups_closed_time_and_due_dates():
    chart = Subject.of_run(lineless.simulate(SHOP, PLAN)).chart
    assert [bar[:3] for bar in chart.rows[0].bars if bar.kind == "setup"] == [("setup", 0, 10), ("setup", 40, 45)]
    assert [bar[1:3] for row in chart.rows for bar in row.closed] == [(60, 75), (60, 75)]
    assert chart.dues == [("WO-1", 60, 0, False), ("WO-2", 100, 0, True)]
    assert chart.axis(3) == [(0, "Mon 06:00"), (60, "Mon 07:00"), (120, "Mon 08:00")]


def test_the_axis_follows_the_clock_through_both_changes():
    spring, autumn = (Clock("h", datetime(2026, *day, 1), "Europe/Berlin") for day in ((3, 29), (10, 25)))
    assert list(clock_ticks(spring, 0, 2, 2)) == [(0, "Sun 01:00"), (1, "Sun 03:00"), (2, "Sun 04:00")]
    assert [text[4:] for _, text in clock_ticks(autumn, 0, 3, 3)] == ["01:00", "02:00 CEST", "02:00 CET", "03:00"]


@pytest.mark.parametrize("seed", range(8))
def test_every_mix_of_features_has_a_page_with_a_list_for_each_machine_and_amr(seed, tmp_path):
    shop = random_shop(seed, orders=True)
    lineless.report(lineless.run_policy(shop, None, "fifo"), tmp_path / "run.html")
    assert (tmp_path / "run.html").read_text().count("<h3>Dispatch list:") == len(shop.machines) + shop.fleet.count


def test_the_page_plays_by_the_clock_and_prints_each_list_on_a_sheet(show):
    shop = replace(SHOP, start=datetime(2026, 10, 25, 2), timezone="Europe/Berlin", shifts=())
    shop = replace(shop, closed=[lineless.Closed(60, 15)])
    page = show(lineless.simulate(shop, PLAN))
    times = [0, 59.5, 60, 119, 120]
    assert ask(page, f"{times}.map((time) => when(time))") == [moment(shop.clock, time) for time in times]
    assert ask(page, "clockTicks(0, 122, 30)") == [list(tick) for tick in clock_ticks(shop.clock, 0, 120, 4)]
    assert has(pixels(page, "gantt", on_chart(page, "Saw", 5)), SETUP)
    scrub(page, 70)
    assert "0 of 1 machines working" in status(page)
    assert page.locator("#clock").text_content() == "Sun 2026-10-25 02:10:00 CET"
    assert "=Trim <b>" in page.locator(".list.shown").text_content()
    page.evaluate("print = () => {}")
    for button, sheets in (("#print-lists", 2), ("#print-list", 1)):
        page.click(button)
        assert page.pdf(prefer_css_page_size=True).count(b"/Type /Page\n") == sheets
