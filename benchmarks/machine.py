"""Run a command and measure it, and say on what it ran."""

import contextlib
import os
import platform
import re
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Looking at the process tree takes time from the contestant, so it is done seldom.
SAMPLE_EVERY = 0.2


@dataclass(frozen=True)
class Usage:
    wall: float
    megabytes: float
    error: str


def measure(command: Sequence[str | Path], timeout: float, environment: Mapping[str, str] | None = None) -> Usage:
    """Wall time, and the peak of the resident memory summed over the process and all its descendants."""
    with tempfile.TemporaryFile() as output, ThreadPoolExecutor(1) as waiter:
        began, peak = time.perf_counter(), 0
        process = subprocess.Popen(
            command, cwd=ROOT, env={**os.environ, **(environment or {})}, stdout=output, stderr=output, process_group=0
        )
        # A blocking wait sees the end at once, where a wait with a timeout would poll.
        ended = waiter.submit(process.wait)
        try:
            while not wait([ended], SAMPLE_EVERY).done and time.perf_counter() < began + timeout:
                peak = max(peak, _resident(process.pid))
            wall, finished = time.perf_counter() - began, ended.done()
        finally:
            if not ended.done():
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
        error = "" if finished else f"still running after {timeout:.0f} s"
        if finished and ended.result():
            output.seek(0)
            last = output.read().decode(errors="replace").strip().rpartition("\n")[2]
            error = f"exit status {ended.result()}: {last}"
    return Usage(wall, peak / 1e6, error)


def _resident(pid: int) -> int:
    import psutil

    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        root = psutil.Process(pid)
        for process in (root, *root.children(recursive=True)):
            with contextlib.suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


def hardware() -> str:
    import psutil

    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}, Python {platform.python_version()}"
    )


def commit() -> str:
    """The checkout's commit, marked if tracked files differ from it."""
    try:
        described = subprocess.run(
            ["git", "describe", "--always", "--dirty", "--exclude=*"], cwd=ROOT, capture_output=True, text=True
        )
    except FileNotFoundError:
        return "unknown"
    return described.stdout.strip() or "unknown"
