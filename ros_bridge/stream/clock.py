"""The playback clock: how far the run's time may have got by now, given the rate and any pause, step or seek."""

import math
import time

from ros_bridge.lineless_ros.wire import WireError

MOST_RATE = 1e9
_LONGEST_GAP = 1.0  # A process that was suspended goes on where it was.


class PlaybackClock:
    """`target` is the time to play up to. Without a `rate` the robots' clock runs, and this one only stops it."""

    def __init__(self, rate: float | None, paused: bool) -> None:
        self.rate, self.paused = rate, paused
        self.target = 0.0
        self._asked_for = 0.0  # by the last seek or step, which a pause does not cut short
        self._wall = time.perf_counter()

    def until(self, reached: float, held: bool) -> float:
        """The time to play up to. The source has `reached` a time, and is `held` before it begins and after its end."""
        now = time.perf_counter()
        elapsed, self._wall = min(now - self._wall, _LONGEST_GAP), now
        self.target = max(self.target, reached)
        if self.rate is None and held:
            return reached
        if self.rate is None:
            return self.target if self.paused else math.inf
        if not (held or self.paused):
            self.target += elapsed * self.rate
        return self.target

    def set_rate(self, rate: float) -> None:
        if self.rate is None:
            raise WireError("the robots' clock sets the rate: change it in their simulator")
        if not 0 < rate <= MOST_RATE:
            raise WireError(f"the rate must be above zero and at most {MOST_RATE:g}, but is {rate:g}")
        self.rate = float(rate)

    def pause(self, reached: float) -> None:
        self.paused, self.target = True, max(reached, self._asked_for)

    def seek(self, to: float) -> None:
        self.target = self._asked_for = to

    def step(self, reached: float, seconds: float) -> None:
        if seconds <= 0:
            raise WireError(f"a step must be above zero, but is {seconds:g}")
        self.pause(reached)
        self.seek(self.target + seconds)
