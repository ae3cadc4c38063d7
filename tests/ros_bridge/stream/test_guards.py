"""Addresses, keys, and messages that are malformed or too large."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
import zmq
from hypothesis import given, settings
from hypothesis import strategies as st

import ros_bridge
from lineless_base.errors import InputError
from ros_bridge.lineless_ros import wire
from ros_bridge.lineless_ros.wire import PROTOCOL, State, Subscriber, WireError
from ros_bridge.lineless_ros.wire.connection import Address
from ros_bridge.lineless_ros.wire.messages import EVENTS, FROM_TWIN, MOST_BYTES, TO_TWIN, decode
from ros_bridge.stream.event_log import EventLog
from ros_bridge.stream.journal import Journal
from ros_bridge.stream.recording import RecordingSource
from ros_bridge.stream.sockets import Sockets
from ros_bridge.stream.wording import describe
from tests.ros_bridge.stream.support import ANY_PORT, LONG, Twin, check_story, drained, events_of, ft06, until

FROZEN = Path(__file__).parent / "frozen" / "lineless-stream-1.jsonl"


def message(**fields):
    return json.dumps({"protocol": PROTOCOL, **fields}).encode()


MALFORMED = [
    b"",
    b"\xff\xfe",
    b"[]",
    b"[" * 100_000,
    pickle.dumps({"type": "pause"}),
    b'{"protocol": "lineless-stream/2", "type": "pause"}',
    message(type=["pause"]),
    message(type="dance"),
    message(type="seek"),
    message(type="seek", value="3"),
    message(type="seek", value=True),
    message(type="seek", value=-1),
    message(type="seek", value=10**400),
    message(type="rate", value=float("nan")),
    message(type="rate", value=0),
    message(type="seek", value=1).replace(b"1}", b"1e999}"),
    message(type="step", value=-1),
    message(type="events", session="another", after=0),
    message(type="frame", session="s", poses={"AMR1": [0]}),
    message(type="event", session="s", seq=1, time=0, kind="move-started"),
]


@pytest.mark.parametrize(
    "bind", ["tcp://*:5556", "tcp://0.0.0.0:5556", "tcp://[::]:5556", "eth0:5556", "tcp://127.0.0.1.example:1"]
)
def test_an_address_beyond_loopback_is_refused_before_it_is_bound(bind, monkeypatch, tmp_path):
    bound = []
    monkeypatch.setattr(Sockets, "_bind", lambda self: bound.append(1 / 0))
    with pytest.raises(InputError, match=r"not a loopback address.*lineless keys.*--insecure"):
        ros_bridge.replay(ft06(), bind)
    ros_bridge.make_keys(tmp_path)
    for options in ({"insecure": True}, {"keys": tmp_path}):
        with pytest.raises(ZeroDivisionError):
            ros_bridge.replay(ft06(), bind, **options)


def test_addresses():
    assert Address.parse(wire.DEFAULT_ADDRESS).local and Address.parse("tcp://[::1]:7").local
    assert Address.parse("7000") == Address.parse("localhost:7000") == Address.parse("tcp://127.0.0.1:7000")
    assert Address.parse("7000").requests == "tcp://127.0.0.1:7001"
    for text in (
        "",
        "udp://127.0.0.1:1",
        "tcp://127.0.0.1",
        "tcp://127.0.0.1:65535",
        "tcp://127.0.0.1:1;0.0.0.0:2",
        "ipc://",
        7,
    ):
        with pytest.raises(WireError, match="is no address"):
            Address.parse(text)


@pytest.mark.parametrize("scheme", ["tcp", "ipc"])
def test_an_address_in_use_is_refused_and_its_twin_goes_on(scheme, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with Twin(ft06(), ANY_PORT if scheme == "tcp" else "ipc://twin") as twin:
        with pytest.raises(InputError, match="cannot bind"):
            ros_bridge.replay(ft06(), twin.address)
        assert twin.control("status")["status"] == "running"


def test_a_file_at_the_path_of_a_socket_is_kept(tmp_path):
    (tmp_path / "run.json").write_text("mine")
    with pytest.raises(InputError, match="would be lost"):
        ros_bridge.replay(ft06(), f"ipc://{tmp_path}/run.json")
    assert (tmp_path / "run.json").read_text() == "mine"


def test_with_keys_only_who_has_them_can_read_or_steer(tmp_path):
    own, stranger = tmp_path / "own", tmp_path / "stranger"
    ros_bridge.make_keys(own)
    ros_bridge.make_keys(stranger)
    shutil.copy(own / "twin.key", stranger)
    assert {(own / f"{name}.key_secret").stat().st_mode & 0o777 for name in ("twin", "subscriber")} == {0o600}
    with Twin(ft06(), keys=own, wait=1, rate=1e6) as twin:
        with Subscriber(twin.address) as plain, Subscriber(twin.address, keys=stranger) as unknown:
            for keys in (None, stranger):
                with pytest.raises(ros_bridge.StreamError, match="no twin answers"):
                    ros_bridge.control("stop", None, twin.address, keys=keys, timeout=0.3)
            assert twin.control("status")["status"] == "waiting"
            check_story(list(ros_bridge.watch(twin.address, keys=own)), ft06())
            assert plain.poll() == unknown.poll() == []
        twin.result()


def test_keys_are_never_overwritten_and_bad_ones_are_named(tmp_path):
    before = [path.read_bytes() for path in ros_bridge.make_keys(tmp_path)]
    with pytest.raises(InputError, match="exists"):
        ros_bridge.make_keys(tmp_path)
    assert sorted(before) == sorted(path.read_bytes() for path in tmp_path.iterdir())
    for text in (b"", b"public-key", b'public-key = "short"', before[0]):
        (tmp_path / "twin.key_secret").write_bytes(text)
        with pytest.raises(InputError, match=r"twin.key_secret: this is no secret CURVE key"):
            ros_bridge.replay(ft06(), ANY_PORT, keys=tmp_path)
    with pytest.raises(InputError, match="no such key file"):
        ros_bridge.replay(ft06(), ANY_PORT, keys=tmp_path / "nowhere")


def test_the_twin_refuses_what_is_malformed_or_too_large_and_goes_on_unharmed():
    with Twin(ft06(), paused=True, rate=1e6) as twin, zmq.Context() as context:
        requests = Address.parse(twin.address).requests
        with context.socket(zmq.REQ) as socket:
            socket.rcvtimeo, socket.linger = 1000 * LONG, 0
            socket.connect(requests)
            padded = message(type="resume", padding="x" * MOST_BYTES)
            for parts in [*([each] for each in MALFORMED), [padded], [message(type="resume")] * 2]:
                socket.send_multipart(parts)
                assert socket.recv_json()["type"] == "refused", parts[0][:80]
            with socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as monitor:
                socket.send(padded * 8)
                assert monitor.poll(1000 * LONG)
                socket.disable_monitor()
        assert [twin.control("status")[key] for key in ("status", "time", "rate")] == ["paused", 0, 1e6]
        with Subscriber(twin.address) as subscriber:
            events = events_of(until(lambda: subscriber.state, subscriber))
            assert subscriber.command("resume")
            check_story(events + events_of(until(lambda: subscriber.finished, subscriber)), ft06())


def test_a_subscriber_drops_what_is_malformed_or_too_large_and_mends_gaps_and_repeats(monkeypatch):
    publish, count = Sockets.publish, iter(range(10**9))

    def badly(self, data):
        turn = next(count) if b'"type":"event"' in data else None
        if turn == 100:
            publish(self, b" " * 2 * MOST_BYTES)
        for each in [data] if turn is None else [MALFORMED[turn % len(MALFORMED)], *[data] * (turn % 3)]:
            publish(self, each)

    monkeypatch.setattr(Sockets, "publish", badly)
    with Twin(ft06(), wait=1, rate=200) as twin, Subscriber(twin.address) as subscriber:
        got = until(lambda: subscriber.finished, subscriber)
    check_story(events_of(got), ft06())
    assert any("dropped a message" in each["message"] for each in got if each["type"] == "refused")


JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.sampled_from(["AMR1", "J1", "M1", "", *EVENTS]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["AMR1", "x"]), inner, max_size=2),
    max_leaves=4,
)


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(
    st.sampled_from(FROZEN.read_text().splitlines()),
    st.sampled_from(["amr", "job", "kind", "machine", "waypoints", "poses", "step", "time", "amrs", "jobs", "drift"]),
    JSON,
)
def test_whatever_passes_the_check_can_be_used(line, key, value):
    try:
        changed = decode(json.dumps(json.loads(line) | {key: value}).encode(), FROM_TWIN)
    except WireError:
        return
    head, *parts = map(json.loads, FROZEN.read_text().splitlines()[:5])
    state = State.from_snapshot(head, [*parts, changed] if changed["type"] == "part" else parts)
    if changed["type"] == "event":
        state.apply(changed)
        assert state.seq == changed["seq"]
    if changed["type"] in ("event", "frame"):
        assert describe(changed)


def test_the_first_version_is_still_read_and_all_of_it_is_documented():
    messages = [decode(line, FROM_TWIN) for line in FROZEN.read_bytes().splitlines()]
    assert {each["type"] for each in messages} == set(FROM_TWIN)
    added_since = {"may-turn", "setup-started", "setup-finished", "part-joined"}
    assert {each["kind"] for each in events_of(messages)} == set(EVENTS) - added_since
    manual = (Path(__file__).parents[3] / "docs" / "stream.md").read_text()
    for types in (FROM_TWIN, TO_TWIN, EVENTS):
        assert not [word for name, fields in types.items() for word in (name, *fields) if f"`{word}`" not in manual]


def test_the_wire_needs_nothing_of_the_project(tmp_path):
    shutil.copytree(Path(wire.__file__).parent, tmp_path / "moved")
    code = "import sys, moved; assert not {'layouts', 'twin', 'ros_bridge', 'numpy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=os.environ | {"PYTHONPATH": ""}, check=True)


def test_a_journal_goes_on_after_its_last_whole_line_and_leaves_other_files_alone(tmp_path):
    source, path = RecordingSource(ft06()), tmp_path / "events.jsonl"
    log = EventLog(source)
    events = [json.loads(log.add(event)) for event in drained(source)[:3]]
    journal = Journal(path)
    for event in events:
        journal.add(event)
    journal.close()
    path.write_bytes(path.read_bytes()[:-20])
    journal = Journal(path)
    assert journal.last == events[1]
    journal.add(events[2])
    journal.close()
    assert [json.loads(line) for line in path.read_text().splitlines()] == events
    whole = path.read_bytes()
    for edited in (whole[:-1], whole + b"\n", whole.replace(b"\n", b"\r\n")):
        path.write_bytes(edited)
        with closing(Journal(path)) as journal:
            assert journal.last == events[2] and path.read_bytes().startswith(edited)
    for text in (whole.decode().replace("\n", " "), "mine", "mine\n", '{"format": "lineless-run/1"}'):
        path.write_text(text)
        with pytest.raises(InputError, match="no file of events"):
            Journal(path)
        assert path.read_text() == text


def test_no_connection_is_made_that_could_hold_up_the_end_for_ever(monkeypatch):
    """A connection lingers as long as its socket said when it was bound, and -1 is without end."""
    lingers, bind = [], zmq.Socket.bind
    monkeypatch.setattr(zmq.Socket, "bind", lambda socket, at: (lingers.append(socket.linger), bind(socket, at)))
    Sockets(ANY_PORT, None, False).close()
    assert set(lingers) == {500}
