"""Whether a spell of exercise is an incremental test, and what it looks like if it is not.

Heart rate climbs for two or three minutes at any steady pace, and drifts up after that. So what
counts is the rise after the first two minutes: a load that climbs step by step, or else a heart
rate that climbs faster and further than a drift does.
"""

from collections.abc import Sequence
from enum import Enum

import numpy as np

from dsp.model.samples import Floats
from dsp.model.stages import Stage
from dsp.thresholds.ramp import LONGEST_RAMP_S, Ramp, bridged, moving_mean
from dsp.thresholds.stages import are_rising, are_steps

BLOCK_S = 30
SETTLED_S = 120
SHORTEST_TEST_S, UNMISTAKABLE_S = 240, 360
STEP_SHARE = 0.025  # a smaller change of load is wobble
LONGEST_STAGE_S = 330
LONG_STAGE_S = 255
LEAD_IN_S = 180
RECENT_S, MOST_SAGS = 600, 0.2
# Heart rate two minutes in, as a share of the maximum.
HARD_START, TOO_HARD_START = 0.76, 0.88
TOO_LATE = 0.92  # a hard run ends up here too, and a test would have shown itself sooner
SLOWEST_BPM_A_MINUTE, HARD_BPM_A_MINUTE = 1.5, 3.5
DIP_BPM, LONGEST_DIP_S = 12.0, 180
# A faster rise is the start of an interval, or a strap that counts footfalls as beats.
FASTEST_BPM_A_MINUTE = 25.0
LEAST_KNOWN, NOISY_PCT, TOO_NOISY_PCT = 0.6, 15, 25
STRAP_ADVICE = "Next time, wet the strap and tighten it."


class Shape(Enum):
    """Each value completes "This looks like ..."."""

    TEST = "an incremental test"
    TOO_SHORT = "a warm-up, a short effort or intervals"
    WARM_UP = "a warm-up, in which the effort levels off"
    STEADY = "steady exercise"
    HARD = "a steady hard effort"
    UNEVEN = "intervals, or exercise at an uneven pace"
    LONG = "more than an hour of exercise"


def _load_blocks(ramp: Ramp) -> Floats:
    """Medians of half-minutes up to the newest second. Seconds of standing still are left out."""
    load = ramp.column("load")
    load = bridged(np.where(load > 0, load, np.nan))
    return np.sort(load[len(load) % BLOCK_S :].reshape(-1, BLOCK_S), axis=1)[:, BLOCK_S // 2]


def _steps(blocks: Floats) -> list[int]:
    """The blocks at which the latest climb reached a new level. The first is the level that it started from."""
    steps = [1]
    for n in range(2, len(blocks)):
        if blocks[n] < (1 - 3 * STEP_SHARE) * blocks[steps[-1]]:
            steps = [n]
        elif blocks[n] > (1 + STEP_SHARE) * blocks[steps[-1]]:
            steps = [n - 1, n] if (n - steps[-1]) * BLOCK_S > LONGEST_STAGE_S else [*steps, n]
    return steps


def climb_start(ramp: Ramp) -> int:
    """The row at which the test began, if a long warm-up came before it."""
    blocks = _load_blocks(ramp)
    steps = _steps(blocks) if len(blocks) > 2 else []
    return max(0, steps[1] * BLOCK_S - LEAD_IN_S) if len(steps) > 3 else 0


def _load_shape(blocks: Floats) -> Shape:
    steps = _steps(blocks)
    settled = SETTLED_S // BLOCK_S - 1
    late = [n for n in steps[1:] if n > settled]
    # A machine's load never sags. A pace that is chosen freely does, and then has to rise further to count.
    recent = blocks[max(1, len(blocks) - RECENT_S // BLOCK_S) :]
    sags = float(np.mean(recent[1:] < (1 - STEP_SHARE / 2) * recent[:-1]))
    if len(late) >= 2 and (len(blocks) - late[-1]) * BLOCK_S <= LONGEST_STAGE_S and sags <= MOST_SAGS:
        base = blocks[max(settled, steps[0])]
        rise, span_s = blocks[-1] - base, (late[-1] - late[0]) * BLOCK_S
        surge = max(blocks[min(n + 1, len(blocks) - 1)] - blocks[n - 1] for n in late)
        if span_s >= 90 and surge <= 0.7 * rise and span_s / (len(late) - 1) <= LONG_STAGE_S:
            # A warm-up gains speed quickly at first, and then ever more slowly.
            slowing = rise / (len(blocks) - 1 - settled) < 0.5 * (blocks[settled] - blocks[1]) / (settled - 1)
            if rise >= (0.3 if sags else 0.2 if slowing else 0.08) * base:
                return Shape.TEST
            if slowing:
                return Shape.WARM_UP
    return Shape.UNEVEN if np.mean(blocks[1:] < 0.85 * np.maximum.accumulate(blocks[1:])) > 0.1 else Shape.STEADY


class _Climb:
    """How heart rate has risen since it first settled."""

    def __init__(self, ramp: Ramp) -> None:
        whole = moving_mean(bridged(ramp.column("hr_bpm")), 20)
        level = self._level = whole[SETTLED_S - BLOCK_S :]
        self.highs = np.maximum.accumulate(level)
        self.base = float(level[:BLOCK_S].mean())
        self.onset = self.base - min(float(whole[0]), ramp.rest_bpm or np.inf)
        self.rise = float(self.highs[-1]) - self.base
        self.bpm_a_minute = 60 * self.rise / len(level)
        near_top = np.flatnonzero(level >= self.highs - DIP_BPM)
        self.dipped = np.diff(near_top, append=len(level)).max() > LONGEST_DIP_S

    @property
    def is_straight(self) -> bool:
        return bool(np.corrcoef(self._level, np.arange(len(self._level)))[0, 1] > 0.96) if self.rise > 0 else False

    def over_last(self, seconds: int) -> float:
        """In bpm a minute."""
        highs = self.highs[-seconds:]
        return 60 * float(highs[-1] - highs[0]) / len(highs)

    def sharpest(self, seconds: int) -> Floats:
        return self.highs[seconds:] - self.highs[:-seconds] if len(self.highs) > seconds else np.zeros(1)


def live_shape(ramp: Ramp, stages: Sequence[Stage], max_bpm: float, *, declared: bool) -> Shape:
    """So far. A test is `declared` by its protocol, or by having been one at VT1."""
    if ramp.last_t - ramp.start_t >= LONGEST_RAMP_S:
        return Shape.LONG
    if ramp.length < SETTLED_S + BLOCK_S or np.isnan(ramp.column("hr_bpm")).all():
        return Shape.TOO_SHORT
    climb, blocks = _Climb(ramp), _load_blocks(ramp)
    if climb.sharpest(60)[-BLOCK_S:].max() > FASTEST_BPM_A_MINUTE:
        return Shape.UNEVEN
    by_load = Shape.TEST if declared or are_steps(stages) else _load_shape(blocks) if len(blocks) else None
    if by_load is Shape.TEST:
        return Shape.TEST if climb.rise >= 4 else Shape.STEADY
    if by_load:
        # A load that never moves at all may be a wrong one, or the incline may be raised unseen.
        unseen = np.ptp(blocks[1:]) <= STEP_SHARE * blocks[-1] and climb.rise >= 25 and climb.is_straight
        return Shape.TEST if unseen and climb.over_last(240) >= HARD_BPM_A_MINUTE else by_load
    return Shape.UNEVEN if climb.dipped else _heart_rate_shape(climb, ramp.length, max_bpm)


def _heart_rate_shape(climb: _Climb, seconds: int, max_bpm: float) -> Shape:
    high = climb.base > HARD_START * max_bpm
    if climb.base > TOO_HARD_START * max_bpm:
        return Shape.HARD
    if climb.onset >= (35 if high else 55):  # after such a leap, heart rate goes on climbing for minutes
        still_rising = seconds >= 360 and climb.rise >= 25 and climb.over_last(120) >= HARD_BPM_A_MINUTE
        in_time = climb.highs[-1] < TOO_LATE * max_bpm
        return Shape.TEST if still_rising and in_time and climb.is_straight else Shape.HARD if high else Shape.STEADY
    if high and (climb.rise < 15 or climb.bpm_a_minute < HARD_BPM_A_MINUTE):
        return Shape.HARD
    rising = min(climb.over_last(240), climb.bpm_a_minute) >= SLOWEST_BPM_A_MINUTE
    return Shape.TEST if climb.rise >= 8 and rising else Shape.STEADY


def is_plain_climb(ramp: Ramp, *, finished: bool) -> bool:
    """Whether heart rate alone shows a test so plainly that a load which says otherwise must be wrong."""
    if ramp.length < UNMISTAKABLE_S or np.isnan(ramp.column("hr_bpm")).all():
        return False
    climb = _Climb(ramp)
    brisk = climb.bpm_a_minute >= 2 if finished else climb.over_last(240) >= HARD_BPM_A_MINUTE
    return climb.rise >= (35 if finished else 25) and climb.is_straight and brisk


def loads_rose(ramp: Ramp, stages: Sequence[Stage]) -> bool:
    if are_steps(stages):
        return True
    blocks = _load_blocks(ramp)
    return len(blocks) >= SHORTEST_TEST_S // BLOCK_S and _load_shape(blocks) is Shape.TEST


def final_shape(ramp: Ramp, stages: Sequence[Stage], *, declared: bool) -> Shape:
    """Of a ramp that ends at its peak. It is `declared` by a protocol, or by a word on the effort."""
    if ramp.last_t - ramp.start_t >= LONGEST_RAMP_S and not are_steps(stages):
        return Shape.LONG
    if ramp.held_after_peak_s > LONGEST_STAGE_S:  # nobody goes on for long after the top of a test
        return Shape.HARD if ramp.peak_bpm > 175 else Shape.STEADY
    if ramp.length < SHORTEST_TEST_S or np.isnan(ramp.column("hr_bpm")).all():
        return Shape.TOO_SHORT
    climb, blocks = _Climb(ramp), _load_blocks(ramp)
    if loads_rose(ramp, stages) or (declared and are_rising(stages)):
        return Shape.TEST if climb.rise >= 12 else Shape.STEADY
    if climb.dipped:
        return Shape.UNEVEN
    late_rise = float(climb.highs[-1] - climb.highs[len(climb.highs) // 2])
    rose = climb.rise >= (12 if declared else 25) and climb.bpm_a_minute >= 1.2 and late_rise >= 0.15 * climb.rise
    by_load = _load_shape(blocks) if len(blocks) else None
    # Against the word of a load, heart rate has more to prove.
    proven = by_load is None or declared or (climb.rise >= 30 and climb.is_straight)
    # In a short test, any 90 s of an even climb hold much of its rise.
    most_at_once = max(0.5, 1.4 * 90 / len(climb.highs) * climb.is_straight) * climb.rise
    if rose and proven and climb.sharpest(90).max() <= max(most_at_once, 25):
        return Shape.TEST
    if by_load not in (None, Shape.STEADY):
        return by_load
    return Shape.HARD if climb.base > 160 else Shape.UNEVEN if rose else Shape.STEADY


def corrected_pct(ramp: Ramp) -> float:
    return float(np.mean(np.nan_to_num(ramp.column("artefact_pct")))) if ramp.length else 0.0


def final_reason(ramp: Ramp, stages: Sequence[Stage], *, declared: bool) -> str | None:
    """Why no threshold can be told, if so."""
    working = ramp.column("hr_bpm")[ramp.column("belt") != 0]
    known = float(np.mean(~np.isnan(working))) if len(working) else 1.0
    artefact_pct = corrected_pct(ramp)
    shape = final_shape(ramp, stages, declared=declared)
    judged = shape not in (Shape.LONG, Shape.TOO_SHORT)
    # Noise bends the course of heart rate, and beats that are thrown out look like gaps.
    if artefact_pct > (TOO_NOISY_PCT if shape is Shape.TEST and known >= LEAST_KNOWN else NOISY_PCT):
        return f"The signal is too noisy: {artefact_pct:.0f} % of the beats needed correcting. {STRAP_ADVICE}"
    if judged and known < LEAST_KNOWN:
        return f"The signal is too poor: heart rate is known for only {known:.0%} of the test. {STRAP_ADVICE}"
    return None if shape is Shape.TEST else f"This is not an incremental test. It looks like {shape.value}."


def loads_follow_heart(ramp: Ramp) -> bool:
    """Of a load that wobbles too much to show a test by itself, as a watch's speed on a treadmill does."""
    load, hr_bpm = (moving_mean(bridged(ramp.column(name)), 60)[BLOCK_S:] for name in ("load", "hr_bpm"))
    if len(load) < SHORTEST_TEST_S or load[-1] < 1.25 * load[0]:
        return False
    return bool(np.corrcoef(load, hr_bpm)[0, 1] > 0.9)
