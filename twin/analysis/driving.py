"""When an AMR is in motion, read from its track."""

import math
from typing import Any

from layouts.motion import Kinematics
from twin.domain.calendar import Period
from twin.domain.tracks import Track

# A real robot at rest trembles and creeps, by steps of less than this many metres or radians.
_SMALL = 0.005
# Small steps are motion only at more than this share of the top speed, and if so many to each side lead somewhere.
_CREEP, _NEIGHBOURS = 0.01, 8


def driving_periods(track: Track, limits: Kinematics) -> list[Period]:
    """When it drives, or turns on the spot. They are in order of time, and do not touch."""
    import numpy as np

    if len(track) < 2:
        return []
    times, x, y, yaw = np.asarray(track, float).T
    took, steps, angles = np.diff(times), np.diff(x + 1j * y), (np.diff(yaw) + math.pi) % math.tau - math.pi
    drives = (abs(steps) > _SMALL) | _is_motion(steps, limits.speed * took)
    rate = limits.turn_rate if limits.turn_rate < math.inf else limits.speed
    turns = ~drives & _is_motion(angles, rate * took)
    # A turn in no time shows as a new heading at the end of a halt. A real turn of one entry takes just its time.
    doubtful = turns & np.append(drives[1:], False) & ~np.append(False, turns[:-1])
    for index in np.flatnonzero(doubtful).tolist():
        turns[index] = math.isclose(took[index], limits.turn_time(0.0, float(angles[index])), rel_tol=1e-3)

    edges = np.diff((drives | turns).astype(np.int8), prepend=0, append=0)
    starts, ends = times[edges > 0].tolist(), times[edges < 0].tolist()
    return [(start, end) for start, end in zip(starts, ends, strict=True) if end > start]


def _is_motion(steps: Any, at_top_speed: Any) -> Any:
    """For each step in an array, whether it is neither creeping nor trembling."""
    import numpy as np

    def around(values: Any) -> Any:
        sums = np.cumsum(np.concatenate([np.zeros(_NEIGHBOURS + 1), values, np.zeros(_NEIGHBOURS)]))
        return sums[2 * _NEIGHBOURS + 1 :] - sums[: len(values)]

    sizes = abs(steps)
    is_small, is_quick = sizes <= _SMALL, sizes > _CREEP * at_top_speed
    if not (is_small & is_quick).any():
        return is_quick
    trembles = is_small & (abs(around(steps * is_small)) < around(sizes * is_small) / 2)
    return is_quick & ~trembles
