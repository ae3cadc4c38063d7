"""How smooth the report's page is in Chromium: `python -m benchmarks.page`. Exit status 1 means a missed target."""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean, quantiles

from playwright.sync_api import Browser, Page, sync_playwright

import lineless
from benchmarks.traffic import shop_on

# Without these, Chromium keeps calling home.
_FLAGS = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"  # noqa: E501
FRAMES = 80
# Of 20 frames 19 take at most two turns of a 60 Hz screen.
MOST_MILLISECONDS = 34
# A single click feels instant if it shows within this time.
CLICK_MILLISECONDS = 100

# What a user does once, and then on frame `n`.
GESTURES = {
    "play": ("setPlaying(true)", ""),
    "play with a job highlighted": ("select({job: 7}); setPlaying(true)", ""),
    "scrub": ("", "change({time: run.end * ((n * 0.37) % 1)})"),
    "zoom the chart": ("change({time: run.end / 2})", "gantt.zoom(n % 40 < 20 ? 1.1 : 1 / 1.1)"),
    "pan the chart": ("gantt.zoom(2)", "gantt.drag(n % 40 < 20 ? -8 : 8, n % 40 < 20 ? -8 : 8)"),
    "zoom the floor": ("change({time: run.end / 2})", "floor.zoom(n % 40 < 20 ? 1.05 : 1 / 1.05)"),
    "highlight another job": ("change({time: run.end / 2})", "select({job: n % run.jobs.length})"),
}
_TIMED = """async () => {
  change({playing: false, time: run.end / 4}); select(); gantt.fit(); floor.fit();
  ONCE;
  const frame = () => new Promise(requestAnimationFrame), times = [];
  await frame();
  for (let n = 0, last = await frame(); n < FRAMES; n++) {
    EACH;
    const now = await frame();
    times.push(now - last);
    last = now;
  }
  return times;
}"""


def find_chromium() -> str | None:
    """The one that LINELESS_CHROMIUM names, or else the one on PATH."""
    given = os.environ.get("LINELESS_CHROMIUM")
    names = [given] if given else ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(path: str) -> Iterator[Browser]:
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=path, args=_FLAGS.split()) as browser,
    ):
        yield browser


def _processor_clock(page: Page) -> Callable[[], float]:
    """Reads the seconds of CPU that the page's process has used, which other work on the machine hardly changes."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable")
    return lambda: next(
        float(each["value"])
        for each in session.send("Performance.getMetrics")["metrics"]
        if each["name"] == "ProcessTime"
    )


def main() -> int:
    if not (path := find_chromium()):
        sys.exit("there is no chromium on PATH; install it, or name it in LINELESS_CHROMIUM")
    shop = shop_on("grid", 100, 20, 50, places=60)
    run = lineless.simulate(shop, lineless.solve(shop, solver="ga", time_limit=3, seed=1), traffic=True)
    title = f"{len(run.operations):,} operations, {shop.fleet.count} AMRs in traffic"
    print(f"| {title} | Measured | Target |\n|---|---|---|")
    met = True

    def row(what: str, measured: str, target: str, good: bool) -> None:
        nonlocal met
        met &= good
        print(f"| {what} | {measured} | {target}{'' if good else ', missed'} |", flush=True)

    with tempfile.TemporaryDirectory() as folder:
        for name, most in (("run.html", 3), ("run.gif", 10)):
            file, began = Path(folder, name), time.perf_counter()
            lineless.report(run, file)
            took, size = time.perf_counter() - began, file.stat().st_size / 1e6
            row(f"write {file.suffix}", f"{took:.1f} s, {size:.1f} MB", f"{most} s, 5 MB", took < most and size < 5)
        with chromium(path) as browser:
            page = browser.new_page(viewport={"width": 1920, "height": 1080})
            page.goto(Path(folder, "run.html").as_uri())
            took = page.evaluate("new Promise(requestAnimationFrame).then(() => performance.now() / 1000)")
            row("open the page", f"{took:.1f} s", "2 s", took < 2)
            page.locator("#player").scroll_into_view_if_needed()
            processor_time = _processor_clock(page)
            for gesture, (once, each) in GESTURES.items():
                before = processor_time()
                times = page.evaluate(_TIMED.replace("ONCE", once).replace("EACH", each).replace("FRAMES", str(FRAMES)))
                slow = quantiles(times, n=20)[-1]
                measured = f"{1000 / fmean(times):.0f} frames a second, 95% within {slow:.0f} ms"
                measured += f"; {1000 * (processor_time() - before) / FRAMES:.0f} ms of CPU a frame"
                most = CLICK_MILLISECONDS if "select" in each else MOST_MILLISECONDS
                row(gesture, measured, f"{most} ms", slow <= most)
            print(f"\nChromium {browser.version}, headless at 1920 x 1080, drawing without a GPU.")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
