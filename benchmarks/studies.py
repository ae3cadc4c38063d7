"""How studies scale: `python -m benchmarks.studies`. Exit status 1 means a missed target."""

import json
import sys
import tempfile
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import lineless
from benchmarks.machine import Usage, measure
from benchmarks.shops import generated_shop

LEAST_SPEEDUP, MOST_SECONDS, MOST_GROWTH = 1.8, 20.0, 1.05
FLEETS, PLAN_SECONDS = [3, 4, 5, 6, 7, 8], 8.0
FEW, MANY = 40, 240  # combinations
DISTURBANCES = lineless.Disturbances(
    processing=[lineless.Variation(cv=0.15)], failures=[lineless.Failure("machines", mtbf=2000, mttr=40)]
)

Line = tuple[str, str, str, bool]  # what, the figure, the target, and whether it is met


def replications(shop: lineless.Shop) -> Line:
    schedule = lineless.solve(shop, solver="ga", time_limit=0.5)
    began = time.perf_counter()
    lineless.replicate(shop, schedule, 1000, workers=1)
    took = time.perf_counter() - began
    what = "1,000 replications of 15 x 10, on one core"
    return what, f"{took:.1f} s", f"under {MOST_SECONDS:g} s", took < MOST_SECONDS


def speedup(folder: Path) -> Line:
    """The whole command, with its start and its plots. Fleet sizes alone are the hard case, as they form one chain."""
    scenario = {"shop": "shop.json", "vary": {"amrs": FLEETS}, "solver": "ga", "time_limit": PLAN_SECONDS}
    seconds = [_sweep(scenario, folder / f"workers-{workers}", workers).wall for workers in (1, 2)]
    ratio, what = seconds[0] / seconds[1], f"Two workers against one, {len(FLEETS)} fleet sizes of 15 x 10"
    figure = f"{ratio:.2f} times ({seconds[0]:.1f} s, {seconds[1]:.1f} s)"
    return what, figure, f"at least {LEAST_SPEEDUP}", ratio >= LEAST_SPEEDUP


def memory(folder: Path) -> Line:
    """Of the sweep and its workers together. Both sweeps are large enough to fill the plots, whose size is capped."""
    peaks = []
    for combinations in (FEW, MANY):
        vary = {"speed": [1 + step / 10 for step in range(combinations // 4)], "amrs": [1, 2, 3, 4]}
        scenario = {"shop": "sample", "vary": vary, "solver": "classic-ga", "generations": 0, "replications": 5}
        scenario |= {"options": {"population": 4}, "disturbances": {"processing": {"cv": 0.1}}}
        peaks.append(_sweep(scenario, folder / f"combinations-{combinations}", 2).megabytes)
    what, figure = f"Peak memory with {FEW} and {MANY} combinations", f"{peaks[0]:.0f} MB and {peaks[1]:.0f} MB"
    return what, figure, f"within {MOST_GROWTH - 1:.0%}", peaks[1] <= MOST_GROWTH * peaks[0]


def _sweep(scenario: Mapping[str, object], folder: Path, workers: int) -> Usage:
    (path := folder.with_suffix(".json")).write_text(json.dumps(scenario))
    usage = measure([sys.executable, "-m", "lineless", "sweep", path, "--workers", str(workers), "-o", folder], 300)
    if usage.error:
        sys.exit(usage.error)
    return usage


def main() -> int:
    shop = replace(generated_shop(15, 10, 5, seed=1), disturbances=DISTURBANCES)
    with tempfile.TemporaryDirectory() as name:
        lineless.save_shop(shop, Path(name, "shop.json"))
        lines = [replications(shop), speedup(Path(name)), memory(Path(name))]
    print("| Study | Measured | Target | Met |\n" + "|---" * 4 + "|")
    for what, figure, target, met in lines:
        print(f"| {what} | {figure} | {target} | {'yes' if met else 'NO'} |")
    return 0 if all(met for *_, met in lines) else 1


if __name__ == "__main__":
    sys.exit(main())
