"""The rising part of a test, second by second, and whether it really was an incremental test."""

import math
from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np

from dsp.model.frames import Frame
from dsp.model.samples import Floats
from dsp.model.thresholds import Point

LONGEST_RAMP_S = 3600
# A pause for a blood sample, or a dip in heart rate, does not end a ramp.
LONGEST_BREAK_S = 90
LIVE_COLUMNS = (
    "hr_bpm",
    "load",
    "dfa_a1_clean",
    "cf_clean_hz",
    "bw_clean_hz",
    "breathing_hz",
    "artefact_pct",
    "stride_hz",
)
COLUMNS = (*LIVE_COLUMNS, "hf_times_breathing")
RESTING_S = 180
BLOCK_S = 30
LOAD_WOBBLE = 0.04
LEAST_RISE_BPM = 20.0


class Ramp:
    """Rows are seconds since `start_t`. Seconds of a break stay unknown."""

    def __init__(self, start_t: int, rest_bpm: float | None) -> None:
        self.start_t = start_t
        self.rest_bpm = rest_bpm
        self.length = 0
        self.peak_bpm = 0.0
        self.last_t = start_t
        self._rows = np.full((len(COLUMNS), LONGEST_RAMP_S), np.nan, np.float32)
        self._erratic = np.zeros(LONGEST_RAMP_S, bool)

    def add(self, frame: Frame, *, erratic: bool = False) -> None:
        """`erratic` beats are no heart at work, whatever the corrector made of them. That holds once they settle."""
        self.last_t = max(self.last_t, frame.t)
        row = frame.t - self.start_t
        if 0 <= row < LONGEST_RAMP_S:
            self.length = max(self.length, row + 1)
            self._rows[:, row] = [getattr(frame, name) for name in COLUMNS]
            self._erratic[row] |= erratic
            if self._erratic[row]:
                self._rows[COLUMNS.index("hr_bpm"), row] = np.nan
            else:
                self.peak_bpm = max(self.peak_bpm, frame.hr_bpm or 0.0)

    def column(self, name: str) -> Floats:
        return self._rows[COLUMNS.index(name), : self.length].astype(float)

    def end_at_peak(self) -> None:
        """Drop what came after the highest load or heart rate: a recovery is seen late, and a protocol runs on."""
        hr_bpm, load = bridged(self.column("hr_bpm")), bridged(self.column("load"))
        if len(hr_bpm):
            self.length = min(self.length, int(np.flatnonzero(hr_bpm >= hr_bpm.max() - 2)[-1]) + 1)
        if len(load) and load.max() > 0:
            top = moving_mean(load, 10).max()
            self.length = min(self.length, int(np.flatnonzero(load >= (1 - LOAD_WOBBLE) * top)[-1]) + 1)


def bridged(values: Floats) -> Floats:
    """Straight lines across unknown seconds, for placing a threshold. Empty if nothing is known."""
    known = np.flatnonzero(~np.isnan(values))
    return np.interp(np.arange(len(values)), known, values[known]) if len(known) else np.empty(0)


def moving_mean(values: Floats, seconds: int) -> Floats:
    """Centred, and narrower towards the ends so that a slope is not bent there."""
    sums, row = np.concatenate(([0.0], np.cumsum(values))), np.arange(len(values))
    reach = np.minimum(seconds // 2, np.minimum(row, row[::-1]))
    return (sums[row + reach + 1] - sums[row - reach]) / (2 * reach + 1)


class Course:
    """A ramp's heart rate and load as curves that only rise, so that each value has one time."""

    def __init__(self, ramp: Ramp) -> None:
        self.start_t = ramp.start_t
        # Sorting takes out the dips and keeps the time spent below each level.
        self.hr_bpm = np.sort(moving_mean(bridged(ramp.column("hr_bpm")), 20))
        self.load = moving_mean(bridged(ramp.column("load")), 60)
        self.rows = np.arange(len(self.hr_bpm), dtype=float)

    def row_of(self, hr_bpm: float) -> float:
        return float(np.interp(hr_bpm, self.hr_bpm, self.rows))

    def hr_at(self, row: float) -> float:
        return float(np.interp(row, self.rows, self.hr_bpm))

    def load_at(self, row: float) -> float | None:
        return round(float(np.interp(row, self.rows, self.load)), 1) if len(self.load) else None

    def point(self, row: float) -> Point:
        return Point(t=round(self.start_t + row), hr_bpm=round(self.hr_at(row), 1), load=self.load_at(row))


def point_at(ramp: Ramp | None, hr_bpm: float) -> Point:
    """Where a finished test passed this heart rate, for a threshold that is set by hand."""
    course = Course(ramp) if ramp and not why_not_a_test(ramp) else None
    if course and course.hr_bpm[0] <= hr_bpm <= course.hr_bpm[-1]:
        return replace(course.point(course.row_of(hr_bpm)), hr_bpm=hr_bpm)
    return Point(t=0, hr_bpm=hr_bpm, load=None)


def _blocks(values: Floats) -> Floats:
    """Medians of half-minutes up to the newest second, without the first, in which the athlete gets going."""
    values = bridged(values)[BLOCK_S:]
    return np.sort(values[len(values) % BLOCK_S :].reshape(-1, BLOCK_S), axis=1)[:, BLOCK_S // 2]


def _only_rises(blocks: Floats, wobble: Floats | float) -> bool:
    return bool(np.mean(blocks >= np.maximum.accumulate(blocks) - wobble) >= 0.85)


def is_rising(ramp: Ramp) -> bool:
    """Whether the test looks incremental so far: the load, or else the heart rate, is still climbing."""
    hr_bpm, load = _blocks(ramp.column("hr_bpm")), _blocks(ramp.column("load"))
    if len(hr_bpm) < 3 or ramp.last_t - ramp.start_t >= LONGEST_RAMP_S:
        return False
    if hr_bpm[-1] < np.nanmin(ramp.column("hr_bpm")) + LEAST_RISE_BPM:
        return False
    if len(load):
        climbed = load[-1] >= 1.1 * load[:2].max() and load[-1] > 1.02 * load[-11:].min()
        return bool(climbed) and _only_rises(load, LOAD_WOBBLE * load)
    # Heart rate climbs for two or three minutes at any steady pace.
    return len(hr_bpm) >= 6 and hr_bpm[-1] - hr_bpm[-4] >= 3 and _only_rises(hr_bpm, 5.0)


def why_not_a_test(ramp: Ramp) -> str | None:
    """After the test: why no threshold can be told, if so."""
    if ramp.last_t - ramp.start_t >= LONGEST_RAMP_S:
        return "This is not an incremental test: the exercise went on for more than an hour."
    if ramp.length < 240:
        return "This is not an incremental test: the effort rose for less than four minutes."
    known = float(np.mean(~np.isnan(ramp.column("hr_bpm"))))
    artefact_pct = float(np.mean(np.nan_to_num(ramp.column("artefact_pct"))))
    if known < 0.6 or artefact_pct > 25:
        return (
            f"The signal is too poor: beats cover {known:.0%} of the test, and {artefact_pct:.0f} % needed correcting."
        )
    hr_bpm, load = _blocks(ramp.column("hr_bpm")), _blocks(ramp.column("load"))
    if len(load) and not (_only_rises(load, LOAD_WOBBLE * load) and load[-1] >= 1.25 * load[0]):
        return "This is not an incremental test: the load did not rise step by step."
    rise = hr_bpm[-1] - hr_bpm[1]
    late_rise = hr_bpm[-1] - hr_bpm[len(hr_bpm) // 2]
    if rise < LEAST_RISE_BPM or late_rise < 0.2 * rise or not _only_rises(hr_bpm, 8.0):
        return "This is not an incremental test: heart rate did not rise steadily."
    return None


class Ramps:
    """Keeps the ramp under way, and the hardest one before it."""

    def __init__(self) -> None:
        self.current: Ramp | None = None
        self._earlier: Ramp | None = None
        self._resting_bpm: deque[float] = deque(maxlen=RESTING_S)

    def add(self, frame: Frame, began_t: int, *, erratic: bool) -> None:
        if frame.phase == "rest" and frame.hr_bpm:
            self._resting_bpm.append(frame.hr_bpm)
        if frame.phase != "exercise":
            return
        if self.current is None or frame.t - self.current.last_t > LONGEST_BREAK_S:
            self._earlier = self.hardest
            rest_bpm = median(self._resting_bpm) if len(self._resting_bpm) >= 45 else None
            self.current = Ramp(began_t, rest_bpm)
        self.current.add(frame, erratic=erratic)

    def settle(self, frame: Frame) -> None:
        for ramp in (self.current, self._earlier):
            if ramp and frame.phase == "exercise" and ramp.start_t <= frame.t <= ramp.last_t:
                ramp.add(frame)

    @property
    def hardest(self) -> Ramp | None:
        return max((self._earlier, self.current), key=lambda ramp: ramp.peak_bpm if ramp else -math.inf)
