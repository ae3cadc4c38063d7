"""An AMR's track, from the steps of its routes.

Each step gives a *block* of poses, which begins with its start. Steps along the same leg share their block. NaN in a
block stands for the value in the pose before.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from layouts.legs import Leg, turn_profile
from layouts.motion import Kinematics, Point, turn_angle
from lineless_base.packed import Packed
from twin.domain.calendar import Calendar
from twin.domain.tracks import Pose, Track, track_between
from twin.simulation.steps import Step, Turn

# The columns of a block. A pose is left out unless it is more than `_GAP` later than the one before.
_TIME, _X, _Y, _YAW, _GAP, _DRIVES = range(6)
_HALT = 1e-9  # A shorter halt would only show rounding errors as speed.
Block = NDArray[np.float64]


class PackedTrack(Packed[Pose]):
    def __init__(self, poses: NDArray[np.float64]) -> None:
        self._poses = poses

    def __len__(self) -> int:
        return len(self._poses)

    def __array__(self, *_: Any, **__: Any) -> NDArray[np.float64]:
        return self._poses

    def __getitem__(self, index: Any) -> Any:
        return super().__getitem__(index) if isinstance(index, slice) else tuple(self._poses[index].tolist())

    def unpack(self) -> tuple[Pose, ...]:
        return tuple(zip(*self._poses.T.tolist(), strict=True))


class Poses:
    """A schematic floor keeps stations apart even at distance 0, so there an AMR `may_leap`."""

    def __init__(self, limits: Kinematics, may_leap: bool) -> None:
        self._limits, self._gap = limits, -math.inf if may_leap else 0.0
        self._of_leg: dict[Leg, Block] = {}
        self._of_turn: dict[tuple[float, float, float], Block] = {}

    def track(self, home: Point, steps: Sequence[Step], down: Calendar, recorded: Track = ()) -> PackedTrack:
        blocks, starts, scales = [np.array([(0.0, *home, 0.0, 0.0, 0.0)])], [0.0], [1.0]
        for step in steps:
            start, scale = step.start, 1.0
            if isinstance(step, Turn):
                block = self._of_turn.get((step.heading, step.new_heading, step.time))
                if step.end - start > step.time + 1e-9:
                    start, block = 0.0, _turn_block(start, self._paused_turn(step, down))
                elif block is None:
                    key = step.heading, step.new_heading, step.time
                    block = self._of_turn[key] = _turn_block(0.0, _turn_samples(*key, self._limits))
            elif step.recorded_times:
                start, block = 0.0, self._drive_block(track_between(recorded, start, step.end))
            else:
                scale, block = step.scale, self._of_leg.get(step.leg)
                if block is None:
                    block = self._of_leg[step.leg] = self._leg_block(step.leg)
            blocks.append(block)
            starts.append(start)
            scales.append(scale)
        poses, counts = np.concatenate(blocks), np.fromiter(map(len, blocks), np.intp)
        poses[:, _TIME] = np.repeat(starts, counts) + np.repeat(scales, counts) * poses[:, _TIME]
        return PackedTrack(_joined(poses))

    def _leg_block(self, leg: Leg) -> Block:
        """A pose has the heading of the way to the next."""
        samples = leg.samples_on_floor()
        headings = [math.nan if sample[3] is None else sample[3] for sample in samples]
        places = [(0.0, math.nan, math.nan), *(sample[:3] for sample in samples)]
        return self._drive_block([(*place, yaw) for place, yaw in zip(places, [*headings, math.nan], strict=True)])

    def _drive_block(self, poses: Track) -> Block:
        (start, _, _, yaw), *rest = poses
        return np.array([(start, math.nan, math.nan, yaw, _HALT, 1.0), *((*pose, self._gap, 1.0) for pose in rest)])

    def _paused_turn(self, turn: Turn, down: Calendar) -> list[tuple[float, float]]:
        """The times of a turn during which its AMR is down, and the headings then."""
        profile, sign = turn.profile(self._limits), math.copysign(1.0, turn.angle)
        own = _turn_samples(turn.heading, turn.new_heading, turn.time, self._limits)
        samples = [(down.finish(turn.start, time), yaw) for time, yaw in own]
        for since, until in down.between(turn.start, turn.end):
            spent = since - turn.start - down.lost(turn.start, since)
            yaw = turn.heading + sign * profile.state_at(spent * profile.time / turn.time)[0]
            samples += (since, yaw), (until, yaw)
        return sorted(samples)


def _turn_block(start: float, samples: Sequence[tuple[float, float]]) -> Block:
    return np.array([(time, math.nan, math.nan, yaw, _HALT, 0.0) for time, yaw in [(start, math.nan), *samples]])


@lru_cache(maxsize=1024)
def _turn_samples(heading: float, new_heading: float, time: float, limits: Kinematics) -> list[tuple[float, float]]:
    """The times since a turn began, and the headings then."""
    angle = turn_angle(heading, new_heading)
    profile = turn_profile(abs(angle), limits)
    # One entry that takes longer than a turn should would read as a halt.
    is_slow = len(profile.samples) == 1 and time > profile.time * (1 + 1e-9)
    samples = [(profile.time / 2, profile.length / 2), *profile.samples] if is_slow else profile.samples
    return [(spent * time / profile.time, heading + math.copysign(turned, angle)) for spent, turned in samples]


def _joined(poses: Block) -> NDArray[np.float64]:
    """Fill in the blanks, and leave out the poses that come too soon. Those of a drive hand their heading back."""
    numbers, times = np.arange(len(poses)), poses[:, _TIME]

    def last_where(marked: NDArray[np.bool_]) -> NDArray[np.intp]:
        return np.maximum.accumulate(numbers * marked)

    is_kept = np.append(True, times[1:] > np.maximum.accumulate(times)[:-1] + poses[1:, _GAP])
    has_yaw = ~np.isnan(poses[:, _YAW])
    handing_back = np.flatnonzero(~is_kept & has_yaw & (poses[:, _DRIVES] > 0))
    takers = last_where(is_kept)[handing_back]
    poses[takers, _YAW], has_yaw[takers] = poses[handing_back, _YAW], True
    place, yaw = last_where(is_kept & ~np.isnan(poses[:, _X]))[is_kept], last_where(is_kept & has_yaw)[is_kept]
    return np.column_stack([times[is_kept], poses[place, _X], poses[place, _Y], poses[yaw, _YAW]])
