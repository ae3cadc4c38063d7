import json
import math
import sys
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory

import lineless
from ros_bridge.export import bag, export_bag
from tests.ros_bridge.export.runs import HOSTILE, grid_run, hostile_run, read_yaml, small_run


def read_bag(folder):
    """Each topic's times and messages, by a reader that shares nothing with the writer."""
    about = read_yaml(folder / "metadata.yaml")["rosbag2_bagfile_information"]
    [name] = about["relative_file_paths"]
    topics, times = defaultdict(list), []
    with (folder / name).open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        for _, channel, record, message in reader.iter_decoded_messages(log_time_order=False):
            topics[channel.topic].append((record.log_time / 1e9, message))
            times.append(record.log_time)
    assert times == sorted(times)
    counts = {each["topic_metadata"]["name"]: each["message_count"] for each in about["topics_with_message_count"]}
    assert (about["storage_identifier"], counts) == ("mcap", {topic: len(own) for topic, own in topics.items()})
    return topics


def seconds(stamp):
    return stamp.sec + stamp.nanosec / 1e9


@pytest.fixture(scope="module")
def topics(tmp_path_factory):
    folder = tmp_path_factory.mktemp("bag")
    export_bag(grid_run(), folder, hz=2)
    return read_bag(folder)


def test_the_poses_are_the_tracks(topics):
    run = grid_run()
    times = [time for time, _ in topics["/clock"]]
    assert times[:-1] == [tick / 2 for tick in range(len(times) - 1)]
    assert times[-1] == pytest.approx(max(track[-1][0] for track in run.tracks.values()))
    assert [seconds(message.clock) for _, message in topics["/clock"]] == pytest.approx(times)
    for index, (amr, track) in enumerate(run.tracks.items()):
        t, x, y, _ = np.array(track).T
        expected = np.column_stack([np.interp(times, t, x), np.interp(times, t, y)])
        odometry = [message for _, message in topics[f"/{amr}/odom"]]
        frames = [message.transforms[index] for _, message in topics["/tf"]]
        for points in ([each.pose.pose.position for each in odometry], [each.transform.translation for each in frames]):
            assert np.array([(point.x, point.y) for point in points]) == pytest.approx(expected, abs=1e-6)
        for own in (odometry, frames):
            assert {(each.header.frame_id, each.child_frame_id) for each in own} == {("map", f"{amr}/base_link")}
            assert [seconds(each.header.stamp) for each in own] == pytest.approx(times)
        moving = [(time, each) for time, each in zip(times, odometry, strict=True) if each.twist.twist.linear.x]
        assert moving
        for time, each in moving:
            yaw = 2 * math.atan2(each.pose.pose.orientation.z, each.pose.pose.orientation.w)
            # At a corner, either side's.
            sides = np.array([np.diff(np.interp([time - 1e-6, time, time + 1e-6], t, each)) for each in (x, y)]) / 1e-6
            speed = each.twist.twist.linear.x
            assert pytest.approx([speed * math.cos(yaw), speed * math.sin(yaw)], abs=1e-4) in sides.T.tolist()


def test_every_operation_is_an_event_at_its_time(topics):
    events = [(time, json.loads(message.data)) for time, message in topics["/lineless/events"]]
    for kind, end in (("operation-started", "start"), ("operation-finished", "end")):
        found = {(each["job"], each["step"], each["machine"]): time for time, each in events if each["kind"] == kind}
        rows = grid_run().operations
        assert found == pytest.approx({(row.job, row.step, row.machine): getattr(row, end) for row in rows})
    assert (events[-1][1]["kind"], events[-1][1]["makespan"]) == ("ended", grid_run().makespan)


def test_markers_show_the_floor_and_ride_on_the_robots(topics):
    [(_, array)] = topics["/lineless/markers"]
    shop = grid_run().shop
    painted = sum(each.scale.x for each in array.markers if each.ns == "lanes")
    assert painted == pytest.approx(sum(map(shop.floor.length_of, shop.floor.lanes)))
    assert {each.text for each in array.markers if each.ns == "labels"} == {*shop.floor.stations, *shop.fleet.names}
    riding = {each.header.frame_id for each in array.markers if each.ns == "amrs" and each.frame_locked}
    assert riding == {f"{amr}/base_link" for amr in shop.fleet.names}


def test_names_come_back_as_they_are(tmp_path):
    export_bag(hostile_run(), tmp_path, hz=0.1)
    events = [json.loads(message.data) for _, message in read_bag(tmp_path)["/lineless/events"]]
    assert sorted(each["job"] for each in events if each["kind"] == "job-finished") == sorted(HOSTILE)


def test_a_long_run_is_thinned_out_unless_asked(tmp_path, monkeypatch):
    run = small_run([(0, 0), (4, 0)])
    export_bag(run, tmp_path)
    assert len(read_bag(tmp_path)["/AMR1/odom"]) == 101
    monkeypatch.setattr(bag, "USUAL_POSES", 20)
    with pytest.warns(lineless.InputWarning, match="at 2 Hz"):
        export_bag(run, tmp_path)
    assert len(read_bag(tmp_path)["/AMR1/odom"]) == 21


@pytest.mark.parametrize("hz", [0, -1, math.nan, math.inf, 1e9, "5"])
def test_a_bad_frequency(hz, tmp_path):
    with pytest.raises(lineless.InputError, match="hz"):
        export_bag(grid_run(), tmp_path / "bag", hz=hz)
    assert not list(tmp_path.iterdir())


def test_a_run_beyond_the_clock_of_ros(tmp_path):
    with pytest.raises(lineless.InputError, match="ROS's clock ends"):
        export_bag(replace(grid_run(), makespan=3e9), tmp_path)


def test_without_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "rosbags.rosbag2", None)
    with pytest.raises(lineless.InputError, match=r"extra `bag`.*pip install"):
        export_bag(grid_run(), tmp_path / "bag")
    assert not list(tmp_path.iterdir())
