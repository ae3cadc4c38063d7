"""What the commands say about a shop with a clock, quantities and due dates."""

from dataclasses import replace

import lineless
from lineless.cli import summaries
from tests.twin.two_orders import PLAN, SHOP
from twin.domain.reading import Reading
from twin.domain.schedule import SolverInfo


def test_a_summary_begins_with_what_was_read():
    reading = Reading(left_out=["Customer", "Price"], operations_done=2)
    assert summaries.of_shop(replace(SHOP, reading=reading)) == [
        "shop         shop: 2 jobs, 1 machine, 1 pooled AMR at speed 1 per min",
        "read         2 orders, 2 operations, none with alternative machines, 2 due dates",
        "work         90 min, 2 set-ups of 15 min in all",
        "times        in min, from Mon 2026-12-21 06:00, with closed time",
        "done         2 operations, not planned again",
        "left out     the columns Customer, Price",
    ]


def test_a_shop_of_bare_times_has_one_line():
    assert len(summaries.of_shop(lineless.load_shop("sample"))) == 1


def test_the_bound_and_the_gap_follow_the_objective():
    solver = SolverInfo("ga", lower_bound=11, objective="tardiness", value=44)
    assert summaries.of_schedule(replace(PLAN, solver=solver), SHOP)[:-1] == [
        "tardiness    44 min (weighted)",
        "lower bound  11 min",
        "gap          75.00%",
        "makespan     122 min",
        "ends         Mon 2026-12-21 08:02",
        "on time      1 of 2 orders",
        "late         WO-2 by 22 min",
    ]


def test_an_amr_is_neither_idle_nor_waiting_while_it_is_closed():
    lines = summaries.of_run(lineless.simulate(SHOP, PLAN))
    # Of its 107 open minutes it drives 8 loaded and 4 empty.
    assert lines[-1].startswith("AMRs         7% loaded, 4% empty,")


def test_a_violation_has_clock_times_and_the_unit():
    early = replace(PLAN.operations[0], start=9, end=39)
    verdict = lineless.validate(SHOP, replace(PLAN, operations=[early, PLAN.operations[1]]))
    assert summaries.of_verdict(verdict, SHOP)[1] == (
        "  setup-overlap at Mon 2026-12-21 06:09: WO-1 step 1 on Saw (Mon 2026-12-21 06:09 to 06:39) starts 1 min "
        "before the set-up of Saw for WO-1 step 1 (Mon 2026-12-21 06:00 to 06:10) ends"
    )
