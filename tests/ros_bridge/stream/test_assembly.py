"""Free order and joins in the stream, with robots that report back, and in the exports."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import pytest

import lineless
import ros_bridge
from lineless import Buffer, Disturbances, Fleet, InvalidScheduleError, Job, Move, Operation, Schedule
from lineless import ScheduledOperation as Row
from lineless_base import InputError
from ros_bridge.lineless_ros.wire import State
from ros_bridge.lineless_ros.wire.messages import FROM_TWIN, decode
from ros_bridge.stream.event_log import EventLog
from ros_bridge.stream.live import LiveSource
from ros_bridge.stream.recording import RecordingSource
from ros_bridge.stream.wording import describe
from tests.ros_bridge.stream.support import check_story, drained, events_of
from tests.ros_bridge.stream.test_feedback import Floor, moody
from tests.shops import random_shop
from tests.twin.assembly_cases import RUN, SHOP, quick_plan
from tests.twin.traffic.checker import closest_approach
from twin.analysis.itineraries import itineraries, steps_of


def on_a_grid(seed, **given):
    shop = random_shop(seed, jobs=4, machines=2, amrs=2 + seed % 2, floor="zero", assembly=True, **given)
    floor = lineless.generate_floor("grid", ["M1", "M2"], parking=shop.fleet.count, unload=shop.unload)
    return replace(shop, floor=floor, fleet=replace(shop.fleet, speed=3))


def check_joins(events, shop):
    """Each part is delivered, goes into its join as that starts, and is not heard of again."""
    delivered, joined = set(), set()
    for event in events:
        assert event.get("job") not in joined, event
        if event["kind"] == "job-finished" and "part_of" in event:
            delivered.add(event["job"])
        elif event["kind"] == "operation-started":
            assert {part for part, join in shop.joins.items() if join == (event["job"], event["step"])} <= delivered
        elif event["kind"] == "part-joined":
            assert shop.joins[event["job"]] == (event["part_of"], event["step"])
            joined.add(event["job"])
    assert joined == set(shop.joins)


def test_a_part_is_finished_at_its_delivery_and_gone_once_its_join_starts():
    source = RecordingSource(RUN)
    log = EventLog(source)
    lines = [describe(decode(log.add(event), FROM_TWIN)).split(maxsplit=1) for event in source.advance(36)]
    assert [(time, text) for time, text in lines if "deliver" in text or "into" in text] == [
        ("7.00", "fork is delivered for bike"),
        ("25.00", "frame is delivered for bike"),
        ("25.00", "frame goes into bike at S1"),
        ("25.00", "fork goes into bike at S1"),
    ]
    head, *parts = (decode(message, FROM_TWIN) for message in log.snapshot())
    state = State.from_snapshot(head, parts)
    jobs = {name: (job.status, job.done, job.joined) for name, job in state.jobs.items()}
    assert jobs == {"frame": ("finished", 1, "bike"), "fork": ("finished", 1, "bike"), "bike": ("moving", 2, None)}
    assert [amr.job for amr in state.amrs.values()] == [None, None, "bike"]  # which the lamps show


def test_the_first_stream_with_joins_is_still_read():
    lines = (Path(__file__).parent / "frozen" / "lineless-stream-1-joins.jsonl").read_bytes().splitlines()
    messages = [decode(line, FROM_TWIN) for line in lines]
    check_joins(events_of(messages), SHOP)
    head, *parts = (message for message in messages if message["type"] != "event")
    assert State.from_snapshot(head, parts).jobs["frame"].joined == "bike"


@pytest.mark.parametrize("seed", range(16))
def test_stored_and_live_runs_tell_the_same_joins(seed):
    shop, traffic = on_a_grid(seed, orders=["setups"] * (seed % 4 == 0)), seed % 3 > 0
    shop = replace(shop, disturbances=Disturbances([lineless.Variation(cv=0.5)]))
    live = LiveSource(shop, quick_plan(shop, seed), traffic, seed)
    events, run = drained(live), live.result()
    for own in (events, drained(RecordingSource(run))):
        check_story(own, run)
        check_joins(own, shop)


@pytest.mark.parametrize("seed", range(8))
def test_robots_of_any_pace_keep_the_joins_and_the_order_that_was_taken(seed):
    shop = on_a_grid(seed, mode=("dedicated", "pooled")[seed % 4 == 3], orders=["setups"] * (seed % 3 == 0))
    schedule = quick_plan(shop, seed)
    try:
        run = lineless.simulate(
            replace(shop, disturbances=Disturbances(buffers=[Buffer(input=1, output=1)])), schedule, traffic=True
        )
    except InvalidScheduleError:
        run = lineless.simulate(shop, schedule, traffic=True)
    floor = Floor(run, early=seed % 2 == 1, pace=moody(seed))
    real = floor.run()
    for one, other in combinations(real.tracks.values(), 2):
        assert closest_approach(one, other) >= 2 * shop.fleet.radius - 0.01
    ways = (itineraries(shop, each.operations, each.moves).values() for each in (run, real))
    assert list(map(steps_of, next(ways))) == list(map(steps_of, next(ways)))
    check_story(floor.events, real)
    check_joins(floor.events, shop)
    verdict = lineless.validate(shop, Schedule(real.operations, real.moves, setups=real.setups))
    assert {each.kind for each in verdict.violations} <= {"amr-too-fast"}


def test_an_amr_list_has_the_order_that_was_taken_and_refuses_joins(tmp_path):
    path = tmp_path / "list.json"
    with pytest.raises(InputError, match=r"cannot hold joins: .* frame is a part of bike"):
        ros_bridge.export_amr_list(RUN, path)
    shop = replace(SHOP, jobs=[Job("J", [Operation({"S1": 4}), Operation({"S2": 5})], order="free")], fleet=Fleet(1))
    ends = ("LOAD", "S2", 0, 2), ("S2", "S1", 7, 9), ("S1", "UNLOAD", 13, 15)
    plan = Schedule([Row("J", 1, "S1", 9, 13), Row("J", 2, "S2", 2, 7)], [Move("AMR1", "J", *each) for each in ends])
    ros_bridge.export_amr_list(lineless.simulate(shop, plan), path)
    [entry] = json.loads(path.read_text())["amr_list"]
    assert (entry["machine_sequence"], entry["ptime_sequence"]) == ([2, 1, -2, -1], [5, 4, 3, 3])
