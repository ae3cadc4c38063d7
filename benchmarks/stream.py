"""100 robots at 50 Hz over ZeroMQ: `python -m benchmarks.stream`. Exit status 1 means a missed target.

The twin is the real command in a process of its own. Latency runs from before the twin works out a frame's poses to
after the subscriber has checked it. The peer is bare pyzmq, sending one such frame again and again with no checks.
"""

import argparse
import gc
import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import numpy as np
import zmq

import lineless
import ros_bridge
from benchmarks.traffic import shop_on
from ros_bridge.lineless_ros.wire import Message, Subscriber

AMRS, HZ, MOST_MILLISECONDS = 100, 50, 10.0


class Received(NamedTuple):
    frames: list[Message]
    latencies: list[float]
    events: int | None = None
    events_lost: int = 0


def from_the_twin(source: list[str], rate: float, keys: Path | None) -> Received:
    options = ["--bind", "tcp://127.0.0.1:0", "--wait", "1", "--hz", str(HZ), "--rate", str(rate)]
    command = [sys.executable, "-m", "lineless", "replay", *source, *options, *(["--keys", str(keys)] if keys else [])]
    frames: list[Message] = []
    latencies, numbers = [], []
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as twin:
        assert twin.stderr is not None
        with Subscriber(twin.stderr.readline().split()[2].rstrip(","), keys=keys) as subscriber:
            while not subscriber.finished and twin.poll() is None:
                messages, now = subscriber.poll(1), time.time()
                for message in messages:
                    if message["type"] == "event":
                        numbers.append(message["seq"])
                    elif message["type"] == "frame" and message["status"] == "running":
                        latencies.append(now - message["sent"])
                        frames.append(message if not frames else {key: message[key] for key in ("number", "sent")})
            assert subscriber.finished and numbers == sorted(set(numbers))
            return Received(frames, latencies, len(numbers), subscriber.seq - len(numbers))


def _send_bare(frame: Message, count: int, back: Connection) -> None:
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
    with context, context.socket(zmq.XPUB) as socket:
        back.send(socket.bind_to_random_port("tcp://127.0.0.1"))
        socket.recv()
        began = time.perf_counter()
        for number in range(count):
            time.sleep(max(0.0, began + number / HZ - time.perf_counter()))
            socket.send(json.dumps(frame | {"number": number, "sent": time.time()}).encode())


def from_bare_zeromq(frame: Message, seconds: float) -> Received:
    here, there = multiprocessing.Pipe()
    sender = multiprocessing.get_context("spawn").Process(target=_send_bare, args=(frame, int(seconds * HZ), there))
    sender.start()
    frames, latencies = [], []
    context: zmq.Context[zmq.Socket[bytes]] = zmq.Context()
    with context, context.socket(zmq.SUB) as socket:
        socket.subscribe(b"")
        socket.connect(f"tcp://127.0.0.1:{here.recv()}")
        while socket.poll(2000):
            message = json.loads(socket.recv())
            latencies.append(time.time() - message["sent"])
            frames.append({key: message[key] for key in ("number", "sent")})
    sender.join()
    return Received(frames, latencies)


def row(name: str, received: Received, judged: bool = True) -> bool:
    first, last = received.frames[0], received.frames[-1]
    lost = last["number"] - first["number"] + 1 - len(received.frames) + received.events_lost
    hz = (len(received.frames) - 1) / (last["sent"] - first["sent"])
    median, p99, most = 1000 * np.percentile(received.latencies, (50, 99, 100))
    target = f"0 lost, p99 under {MOST_MILLISECONDS:g} ms" if judged else ""
    cells = name, f"{hz:.1f}", len(received.frames), received.events or "", lost
    times = f"{median:.2f} ms | {p99:.2f} ms | {most:.2f} ms"
    print(f"| {' | '.join(map(str, cells))} | {times} | {target} |", flush=True)
    return bool(not lost and p99 < MOST_MILLISECONDS and hz > 0.99 * HZ)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stream", description=__doc__)
    parser.add_argument("--seconds", type=float, default=10.0, help="of each stream (default: 10)")
    seconds = parser.parse_args().seconds
    shop = shop_on("grid", AMRS, 10, AMRS)
    run = lineless.simulate(shop, lineless.solve(shop, solver="ga", time_limit=1))
    rate = max(move.end for move in run.moves) / seconds
    print(f"| {AMRS} AMRs | Hz | Frames | Events | Lost | Median | p99 | Worst | Target |\n" + "|---" * 9 + "|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        files = [str(folder / f"{kind}.json") for kind in ("run", "shop", "schedule")]
        lineless.save_run(run, files[0])
        lineless.save_shop(shop, files[1])
        lineless.save_schedule(run.plan, files[2])
        ros_bridge.make_keys(folder)
        gc.freeze()  # A real subscriber has no solver in its memory for the collector to scan.
        plain = from_the_twin(files[:1], rate, None)
        assert len(plain.frames[0]["poses"]) == AMRS
        met = row("replay", plain)
        met &= row("replay with CURVE keys", from_the_twin(files[:1], rate, folder))
        row(f"live simulation, {rate:.0f} times real time", from_the_twin(files[1:], rate, None), judged=False)
    row("bare pyzmq", from_bare_zeromq(plain.frames[0], seconds), judged=False)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
