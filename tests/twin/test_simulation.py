import gc
from dataclasses import replace

import pytest

from lineless_base.errors import InputError
from tests.twin.examples import FLOOR, PLAN, POOLED, SHOP, added, changed, job, schedule, without
from twin.domain.kpis import AmrKpis, JobKpis, MachineKpis
from twin.domain.schedule import Move
from twin.domain.shop import Fleet, Shop
from twin.domain.verdict import InvalidScheduleError
from twin.running import simulate


def test_the_times_are_derived_from_the_decisions():
    def hurried(rows):
        return [replace(row, start=row.start / 10, end=row.end / 10) for row in rows]

    run = simulate(SHOP, replace(PLAN, operations=hurried(PLAN.operations), moves=hurried(PLAN.moves)))
    assert (run.operations, run.moves) == (PLAN.operations, PLAN.moves)
    assert (run.makespan, run.planned_makespan) == (18, 1.8)
    assert {violation.kind for violation in run.violations} == {"wrong-duration", "amr-too-fast"}


def test_a_delay_spreads_only_to_what_depends_on_it():
    slower = replace(SHOP, jobs=[SHOP.jobs[0], job("J2", ("M1", 20)), SHOP.jobs[2]])
    run = simulate(slower, PLAN)
    assert run.operations == changed("operations", 2, end=26).operations
    assert run.moves == changed("moves", 7, start=26, end=28).moves


def test_a_machine_keeps_its_order_for_a_late_job():
    late = replace(SHOP, jobs=[replace(SHOP.jobs[0], release=10), *SHOP.jobs[1:]])
    assert [(row.start, row.end) for row in simulate(late, PLAN).operations] == [(11, 16), (17, 20), (16, 20), (26, 27)]


def test_nothing_happens_before_its_planned_time():
    run = simulate(replace(SHOP, fleet=Fleet(2, speed=100)), PLAN)
    assert (run.operations, run.moves) == (PLAN.operations, PLAN.moves)


@pytest.mark.parametrize(
    ("plan", "kind"),
    [
        (without("operations", 0), "missing-operation"),
        (without("moves", 3), "amr-jump"),
        (changed("operations", 3, start=2, end=3), "stall"),
    ],
)
def test_what_cannot_be_executed_is_an_error(plan, kind):
    with pytest.raises(InvalidScheduleError, match=kind):
        simulate(SHOP, plan)
    assert gc.isenabled()


def test_a_bad_seed_is_an_input_error():
    with pytest.raises(InputError, match="seed"):
        simulate(SHOP, PLAN, seed=-1)


@pytest.mark.parametrize("shop", [SHOP, POOLED])
def test_kpis(shop):
    kpis = simulate(replace(shop, jobs=[*shop.jobs[:2], replace(shop.jobs[2], release=5)]), PLAN).kpis
    assert (kpis.makespan, kpis.mean_flow_time, kpis.max_flow_time) == (18, 12, 13)
    assert kpis.jobs == {"J1": JobKpis(11, 11), "J2": JobKpis(12, 12), "J3": JobKpis(18, 13)}
    assert kpis.machines == {"M1": MachineKpis(9, 9 / 18), "M2": MachineKpis(4, 4 / 18)}
    assert kpis.amrs == {"AMR1": AmrKpis(6, 3, 9, 0), "AMR2": AmrKpis(3, 0, 9, 6)}


def test_kpis_end_at_the_makespan():
    shop = replace(SHOP, fleet=Fleet(3, 2), finish="last-operation")
    kpis = simulate(shop, added(Move("AMR2", None, "UNLOAD", "LOAD", 16, 19))).kpis
    assert kpis.amrs == {"AMR1": AmrKpis(5, 3, 9, 0), "AMR2": AmrKpis(3, 1, 9, 4), "AMR3": AmrKpis(0, 0, 0, 17)}


def test_standing_at_the_load_station_is_idle():
    shop = Shop(FLOOR, [job("J1", ("M1", 2), release=4)], Fleet(1, 2))
    moves = [("AMR1", "J1", "LOAD", "M1", 4, 5), ("AMR1", "J1", "M1", "UNLOAD", 7, 9)]
    assert simulate(shop, schedule([("J1", 1, "M1", 5, 7)], moves)).kpis.amrs["AMR1"] == AmrKpis(3, 0, 2, 4)
