"""Times one run in traffic, in a process of its own: `python traffic_timer.py SHOP SCHEDULE`.

It prints the seconds and the peak megabytes after the run, and again after reading all its tracks and passages. It uses
only the public API, so it can time any release.
"""

import sys
import time
from pathlib import Path

import lineless


def megabytes() -> float:
    """`getrusage` would count the peak of the process that started this one too."""
    peak = next(line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return int(peak.split()[1]) / 1024


def main() -> None:
    tiny = lineless.Shop(lineless.generate_floor("loop", ["M"]), [lineless.Job("J", [lineless.Operation({"M": 1})])])
    lineless.run_policy(tiny, None, "fifo", traffic=True)  # which loads the compiled router
    shop, schedule = lineless.load_shop(sys.argv[1]), lineless.load_schedule(sys.argv[2])
    began = time.perf_counter()
    run = lineless.simulate(shop, schedule, traffic=True)
    print(time.perf_counter() - began, megabytes())
    assert all([*run.tracks.values(), *run.passages.values()])
    print(time.perf_counter() - began, megabytes())


if __name__ == "__main__":
    main()
