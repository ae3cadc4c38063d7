"""A run as a rosbag2 in MCAP: what the node publishes in mirror mode, and the stream's events."""

import json
import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from lineless_base import FilePath, InputError, InputWarning, checks
from ros_bridge.export.folders import atomic_folder
from ros_bridge.export.messages import Messages, nanoseconds
from ros_bridge.export.site import Site
from ros_bridge.lineless_ros import topics
from ros_bridge.stream.recording import RecordingSource, whole_tracks
from ros_bridge.stream.seconds import in_seconds
from twin.domain import Run
from twin.domain.run import refuse_standstill

EVENTS = "/lineless/events"
DEFAULT_HZ = 10.0
# The poses in a whole bag: the most by default, which takes well under a minute, and the most with --hz.
USUAL_POSES, MOST_POSES = 500_000, 100_000_000

Record = tuple[str, float, Any]  # topic, time and message


def export_bag(run: Run, folder: FilePath, *, hz: float | None = None) -> None:
    """Write a rosbag2 with the clock, each AMR's odometry and frame, markers, and the events of jobs and machines.

    It needs Lineless's extra `bag`.

    Args:
        run: The run to record, with its lengths in metres. Without a `time_unit`, its times are taken as seconds.
        folder: Where to write the bag. It must be new, empty or an earlier export.
        hz: The poses of each AMR in one second of the run. By default 10, or fewer in a very long run.

    Raises:
        InputError: If the extra is missing, the bag would be too large, or the folder cannot be written.

    Warns:
        InputWarning: If the run is so long that it gets fewer than 10 poses a second by default.
    """
    refuse_standstill(run, "exported")
    try:
        from rosbags.rosbag2 import StoragePlugin  # noqa: F401
        from rosbags.typesys import Stores, get_typestore
    except ImportError:
        advice = "add it with: pip install 'rosbags>=0.11'"
        raise InputError(f"writing a bag needs Lineless's extra `bag`; {advice}") from None
    run = in_seconds(run)
    end = max(track[-1][0] for track in whole_tracks(run).values())
    if not max(end, run.makespan) < 2**31:
        raise InputError(f"the run lasts {max(end, run.makespan):g} s, and ROS's clock ends at {2**31:g}")
    hz = _frequency(hz, end * run.shop.fleet.count)
    store = get_typestore(Stores.ROS2_JAZZY)
    with atomic_folder(folder, "bag") as root:
        _write(root, store, _records(run, hz, Messages(store.types)))


def _frequency(hz: float | None, robot_seconds: float) -> float:
    if hz is not None:
        if checks.positive(hz, "hz") * robot_seconds > MOST_POSES:
            raise InputError(f"at {hz:g} Hz the bag would have more than {MOST_POSES:,} poses; choose a lower --hz")
        return float(hz)
    if DEFAULT_HZ * robot_seconds <= USUAL_POSES:
        return DEFAULT_HZ
    most = USUAL_POSES / robot_seconds
    unit = 10.0 ** math.floor(math.log10(most))
    hz = math.floor(most / unit) * unit
    message = f"the run is long, so the bag has poses at {hz:g} Hz rather than {DEFAULT_HZ:g}; --hz asks for more"
    warnings.warn(message, InputWarning, stacklevel=3)
    return hz


def _records(run: Run, hz: float, messages: Messages) -> Iterator[Record]:
    recording, site = RecordingSource(run), Site(run)
    yield topics.MARKERS, 0.0, messages.markers(site)
    tick = 0
    while not recording.over:
        until = tick / hz
        for event in recording.advance(until):
            yield EVENTS, event["time"], messages.text(json.dumps(event))
        if recording.time < until and not recording.over:
            continue
        now, tick = recording.time, tick + 1
        poses = {site.names.amrs[amr]: pose for amr, pose in recording.poses().items()}
        yield topics.CLOCK, now, messages.clock(now)
        yield topics.TF, now, messages.transforms(now, poses)
        for name, pose in poses.items():
            yield f"/{name}/{topics.ODOM}", now, messages.odometry(now, name, pose)


def _write(path: Path, store: Any, records: Iterator[Record]) -> None:
    from rosbags import interfaces as qos
    from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

    never = qos.QosTime(0, 0)
    latched = qos.Qos(
        history=qos.QosHistory.KEEP_LAST,
        depth=1,
        reliability=qos.QosReliability.RELIABLE,
        durability=qos.QosDurability.TRANSIENT_LOCAL,
        deadline=never,
        lifespan=never,
        liveliness=qos.QosLiveliness.AUTOMATIC,
        liveliness_lease_duration=never,
        avoid_ros_namespace_conventions=False,
    )
    # Version 9 names its QoS policies, which Humble cannot read.
    writer = Writer(path, version=8, storage_plugin=StoragePlugin.MCAP)
    writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
    connections: dict[str, Any] = {}
    with writer:
        for topic, time, message in records:
            kind = message.__msgtype__
            if topic not in connections:
                offered = [latched] if topic == topics.MARKERS else []
                connections[topic] = writer.add_connection(topic, kind, typestore=store, offered_qos_profiles=offered)
            writer.write(connections[topic], nanoseconds(time), store.serialize_cdr(message, kind))
