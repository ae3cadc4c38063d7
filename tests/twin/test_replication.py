from dataclasses import replace

import pytest

from tests.scenarios.test_rescheduling import even_shop
from tests.shops import any_shop
from tests.twin.planner import plan
from tests.twin.traffic.scenes import scene
from twin import Battery, Disturbances, Failure, Fleet, Move, Schedule, ScheduledOperation, Variation, simulate
from twin.analysis.open_time import fleet_shares
from twin.replication import outcomes


@pytest.mark.parametrize("seed", range(90))
def test_a_replication_is_the_run_of_its_seed(seed):
    shop, traffic = scene(seed), seed % 9 == 0
    if seed % 3:  # these take the shortcut
        failures = [Failure("machines", 30, 8), Failure("amrs", 40, 6)]
        chance = Disturbances([Variation(cv=0.4)], [Variation(cv=0.5)], failures)
        shop = replace(shop if seed % 2 else any_shop(seed, jobs=5), disturbances=chance)
    schedule = plan(shop, seed, slack=0.2 * (seed % 5 == 0))
    for outcome in outcomes(shop, schedule, [seed, seed + 1], traffic=traffic):
        run = simulate(shop, schedule, traffic=traffic, seed=outcome.seed)
        assert outcome.makespan == pytest.approx(run.makespan)
        assert outcome.delay == pytest.approx(run.delay.parts, abs=1e-5)
        assert outcome.mean_flow_time == pytest.approx(run.kpis.mean_flow_time)
        assert outcome.machines == pytest.approx({name: each.utilisation for name, each in run.kpis.machines.items()})
        for state, share in outcome.amrs.items():
            mean = sum(getattr(amr, state) for amr in run.kpis.amrs.values()) / shop.fleet.count
            if shop.has_closed_time:  # The shares are then of the open time.
                mean = fleet_shares(run)[state] * run.makespan
            assert share * run.makespan == pytest.approx(mean, abs=1e-5), state


def two_jobs():
    operations = [ScheduledOperation("J1", 1, "A", 1, 3), ScheduledOperation("J2", 1, "B", 1, 10)]
    moves = [Move("AMR1", "J1", "LOAD", "A", 0, 1), Move("AMR1", "J1", "A", "UNLOAD", 3, 4)]
    moves += [Move("AMR2", "J2", "LOAD", "B", 0, 1), Move("AMR2", "J2", "B", "UNLOAD", 10, 11)]
    return even_shop([[{"A": 2}], [{"B": 9}]], Fleet(2)), Schedule(operations, moves)


def test_only_the_longer_job_is_critical():
    [outcome] = outcomes(*two_jobs(), [0])
    assert outcome.critical == {"B", "AMR2"}


@pytest.mark.parametrize(("release", "critical"), [(0, {"A", "B", "AMR1"}), (20, {"B", "AMR1"})])
@pytest.mark.parametrize("battery", [None, Battery(100, charge_rate=1, chargers=["LOAD"])])  # it rules out the replay
def test_work_that_is_over_before_the_last_job_is_released_is_not_critical(release, critical, battery):
    start = max(5, release)
    operations = [ScheduledOperation("J1", 1, "A", 1, 3), ScheduledOperation("J2", 1, "B", start + 1, start + 10)]
    moves = [Move("AMR1", "J1", "LOAD", "A", 0, 1), Move("AMR1", "J1", "A", "UNLOAD", 3, 4)]
    moves += [Move("AMR1", None, "UNLOAD", "LOAD", 4, 5), Move("AMR1", "J2", "LOAD", "B", start, start + 1)]
    moves += [Move("AMR1", "J2", "B", "UNLOAD", start + 10, start + 11)]
    shop = even_shop([[{"A": 2}], [{"B": 9}]], Fleet(1))
    jobs = [shop.jobs[0], replace(shop.jobs[1], release=release)]
    shop = replace(shop, jobs=jobs, disturbances=Disturbances(battery=battery))
    [outcome] = outcomes(shop, Schedule(operations, moves), [0])
    assert outcome.critical == critical


def test_a_flat_battery_is_an_outcome():
    shop, schedule = two_jobs()
    [outcome] = outcomes(replace(shop, disturbances=Disturbances(battery=Battery(1.5, 1, per_metre=1))), schedule, [0])
    assert outcome.makespan is None
    assert "battery-flat" in outcome.failure
