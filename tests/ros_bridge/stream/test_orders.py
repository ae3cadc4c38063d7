"""Shops in minutes, set-ups, closed time and lots, in the stream and the exports."""

import json
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

import lineless
import ros_bridge
from lineless_base import InputError
from ros_bridge.stream.event_log import EventLog
from ros_bridge.stream.live import LiveSource
from ros_bridge.stream.recording import RecordingSource
from ros_bridge.stream.seconds import SecondsSource, in_seconds, in_unit_of
from scenarios.control.policies import run_policy
from tests.ros_bridge.stream.support import ANY_PORT, check_story, drained
from tests.ros_bridge.stream.test_feedback import Floor, held
from tests.shops import random_shop
from twin import Closed, Fleet, Job, Operation, Shop
from twin.domain.rescaling import run_in_unit, shop_in_unit

JOBS = [
    Job("A", [Operation({"M1": 0}, 4, 6), Operation({"M2": 5}, setup=3)], quantity=3, lot_size=2),
    Job("B", [Operation({"M1": 7}, setup=2)]),
]
FLEET = Fleet(2, 1.5, "pooled", acceleration=1, turn_rate=2, pickup_time=1)
SECONDS = Shop(lineless.generate_floor("grid", ["M1", "M2"], parking=2), JOBS, FLEET, time_unit="s")


def run_of(shop, traffic=True):
    return run_policy(shop, None, "fifo", traffic=traffic)


def check_setups(events, run):
    told = Counter(
        (each["kind"], each["job"], each["step"], round(each["time"], 4)) for each in events if "setup" in each["kind"]
    )
    ends = (("setup-started", "start"), ("setup-finished", "end"))
    assert told == Counter(
        (kind, row.job, row.step, round(getattr(row, key), 4)) for row in run.setups for kind, key in ends
    )


def test_stored_and_live_runs_tell_their_set_ups():
    count = 0
    for seed in range(15):
        run = run_of(random_shop(seed, orders=True), traffic=False)
        live = LiveSource(run.shop, run.plan, False, 0)
        for source in (RecordingSource(run), live):
            events = drained(source)
            check_story(events, source.result())
            check_setups(events, source.result())
        count += len(run.setups)
    assert count > 10


@pytest.mark.parametrize("unit", ["min", "h"])
def test_a_shop_in_another_unit_is_streamed_in_seconds(unit):
    run = run_of(SECONDS)
    other = run_in_unit(run, unit)
    assert other.makespan == pytest.approx(run.makespan / other.shop.clock.seconds)
    live = SecondsSource(LiveSource(other.shop, other.plan, True, 0))
    plain = LiveSource(run.shop, run.plan, True, 0)
    for source, meant in ((RecordingSource(in_seconds(other)), RecordingSource(run)), (live, plain)):
        amr = EventLog(source).state.amrs["AMR1"]
        assert (amr.speed, amr.acceleration, amr.turn_rate) == pytest.approx((1.5, 1, 2))
        for each in (source, meant):
            while each.time < 3:
                each.advance(3)
        assert source.poses()["AMR1"] == pytest.approx(meant.poses()["AMR1"])
        assert drained(source)[-1]["makespan"] == pytest.approx(drained(meant)[-1]["makespan"])
    assert ros_bridge.replay(other, ANY_PORT, rate=1e6) == other


def test_a_late_robot_puts_set_ups_off_and_nothing_starts_in_closed_time():
    shop = replace(SECONDS, closed=[Closed(60, 40)], setup_needs_job=True)
    run = run_of(shop_in_unit(shop, "min"))
    floor = Floor(in_seconds(run), pace=held("AMR1", 0, 35))
    real = floor.run()
    check_story(floor.events, real)
    check_setups(floor.events, real)
    assert real.setups[0].start > run.setups[0].start * 60 + 20
    for machine, figures in real.kpis.machines.items():
        rows = sorted((row.start, row.end) for row in (*real.operations, *real.setups) if row.machine == machine)
        assert all(earlier[1] <= later[0] for earlier, later in pairwise(rows))
        planned = run.kpis.machines[machine]
        assert (figures.busy, figures.setup) == pytest.approx((planned.busy * 60, planned.setup * 60))
    loaded = [move for move in real.moves if move.job]
    assert not [row for row in (*real.operations, *real.setups, *loaded) if 60 <= row.start < 100 - 1e-6]
    assert in_unit_of(run, real).makespan == pytest.approx(real.makespan / 60)
    with pytest.raises(InputError, match="--early cannot keep AMRs to their shifts"):
        Floor(in_seconds(run), early=True)


def test_exports_are_in_seconds(tmp_path):
    run = run_of(lineless.with_work_centres(SECONDS, {"M1": 2}))
    for name, each in (("s", run), ("min", run_in_unit(run, "min"))):
        ros_bridge.export_ros(each, tmp_path / name)
    for file in (tmp_path / "s").rglob("*.yaml"):
        assert (tmp_path / "min" / file.relative_to(tmp_path / "s")).read_text() == file.read_text()
    assert lineless.load_run(tmp_path / "min" / "run.json").shop.time_unit == "min"


def test_an_amr_list_is_in_seconds_and_refuses_set_ups(tmp_path):
    shop = replace(SECONDS, fleet=Fleet(1, 60), time_unit="min")
    with pytest.raises(InputError, match="cannot hold set-ups"):
        ros_bridge.export_amr_list(run_of(shop, False), tmp_path / "list.json")
    shop = replace(shop, jobs=[Job("A", [Operation({"M1": 0}, 0.5)], quantity=3)])
    ros_bridge.export_amr_list(run_of(shop, False), tmp_path / "list.json")
    assert json.loads((tmp_path / "list.json").read_text())["amr_list"][0]["ptime_sequence"] == [90, 3, 3]
