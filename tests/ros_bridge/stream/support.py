"""Runs to stream, and twins to stream them: in a thread, or as the real command."""

import re
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from functools import cache
from queue import SimpleQueue

import lineless
import ros_bridge
from tests.twin.planner import plan, shuffled
from tests.twin.traffic.scenes import scene

ANY_PORT = "tcp://127.0.0.1:0"
LONG = 60  # seconds after which a test stops waiting for what should have come at once


@cache
def ft06():
    shop = lineless.load_shop("ft06", floor="grid", amrs=4)
    return lineless.simulate(shop, plan(shop, 1), traffic=True)


@cache
def on_a_matrix():
    shop = lineless.load_shop("sample")
    return lineless.simulate(shop, plan(shop))


def simulation(seed, traffic=True, **hazard):
    shop = scene(seed, **hazard)
    return ros_bridge.Simulation(shop, shuffled(plan(shop, seed, slack=0.3 * (seed % 2)), seed), traffic, seed)


def run_of(given):
    return lineless.simulate(given.shop, given.schedule, traffic=given.traffic, seed=given.seed)


def drained(source):
    events = []
    while not source.over:
        events += source.advance(float("inf"))
    return events


def bare(events):
    """Without what differs between two sessions of one run."""
    return [
        {key: value for key, value in event.items() if key not in ("protocol", "type", "session", "seq")}
        for event in events
    ]


def check_story(events, run):
    """The events are exactly the run's rows, in order of time, and nobody does two things at once."""
    times = [event["time"] for event in events]
    assert times == sorted(times)
    assert events[-1]["kind"] == "ended"
    began, rows, places, busy = {}, Counter(), {job.name: run.shop.load for job in run.shop.jobs}, set()
    for event in events:
        what, _, change = event["kind"].partition("-")
        if what not in ("operation", "move"):
            continue
        job, worker = event["job"], event.get("machine") or event["amr"]
        if change == "started":
            assert worker not in began and job not in busy, event
            assert job is None or places[job] == event.get("from", worker), event
            began[worker] = event["time"]
            busy |= {job} - {None}
        else:
            rows[
                job, worker, event.get("step") or event["to"], round(began.pop(worker), 4), round(event["time"], 4)
            ] += 1
            places[job] = event.get("to", worker)
            busy.discard(job)
    expected = [(row.job, row.machine, row.step, row) for row in run.operations]
    expected += [(row.job, row.amr, row.destination, row) for row in run.moves]
    assert rows == Counter((*key, round(row.start, 4), round(row.end, 4)) for *key, row in expected)
    finished = {event["job"]: round(event["time"], 4) for event in events if event["kind"] == "job-finished"}
    assert finished == {name: round(job.completion, 4) for name, job in run.kpis.jobs.items()}


def until(condition, subscriber=None):
    """Wait for a condition, and return what the subscriber got meanwhile."""
    deadline, found = time.monotonic() + LONG, []
    while not condition():
        assert time.monotonic() < deadline, "it never came to that"
        found += subscriber.poll(0.05) if subscriber else time.sleep(0.02) or []
    return found


def events_of(messages):
    return [message for message in messages if message["type"] == "event"]


class Twin:
    """`replay` in a thread, on ports of its own."""

    def __init__(self, run, bind=ANY_PORT, **options):
        self.lines, self._outcome, self._keys = [], SimpleQueue(), options.get("keys")
        self._thread = threading.Thread(target=self._replay, args=(run, bind), kwargs=options, daemon=True)
        self._thread.start()
        until(lambda: self.lines or not self._thread.is_alive())
        self.address = re.search(r"\w+://[^,]+", self.lines[0])[0] if self.lines else self.result()

    def _replay(self, run, bind, **options):
        try:
            self._outcome.put(ros_bridge.replay(run, bind, tell=self.lines.append, **options))
        except Exception as error:
            self._outcome.put(error)

    def control(self, command, value=None):
        return ros_bridge.control(command, value, self.address, keys=self._keys, timeout=LONG)

    def result(self):
        if isinstance(outcome := self._outcome.get(timeout=LONG), Exception):
            raise outcome
        self._thread.join()
        return outcome

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._thread.is_alive():
            with suppress(ros_bridge.StreamError):
                ros_bridge.control("stop", None, self.address, keys=self._keys, timeout=1)


class Commands:
    """Starts `lineless` in processes of its own, and leaves none behind."""

    def __init__(self, folder):
        self.folder, self.started = folder, []

    def start(self, *arguments, stdout=subprocess.PIPE):
        line = [sys.executable, "-m", "lineless", *map(str, arguments)]
        self.started.append(subprocess.Popen(line, cwd=self.folder, stdout=stdout, stderr=subprocess.PIPE, text=True))
        return self.started[-1]

    def replay(self, *arguments, bind=ANY_PORT):
        process = self.start("replay", *arguments, "--bind", bind)
        line = process.stderr.readline()
        assert line.startswith("publishing on "), line
        return process, line.split()[2].rstrip(",")

    def close(self):
        for process in self.started:
            process.kill()
            with process:
                pass
