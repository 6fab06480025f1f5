"""The ring of corrected beats, and the windows that the beat-by-beat indices take from it."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from dsp.beats.artefacts import LOOK_AHEAD_BEATS
from dsp.model.frames import CleanBeat
from dsp.model.ring import Ring
from dsp.model.samples import Floats

CAPACITY_BEATS = 1024
ARTEFACT_WINDOW_S = 120
FRESH_S = 3
# In exercise, successive beats differ by a few percent at most.
ERRATIC_BEATS, ERRATIC_JITTER = 30, 0.1
# A window with more of its time missing than this gives no index at all.
MOST_MISSING = 0.2


class BeatWindow(NamedTuple):
    t: Floats
    rr_ms: Floats
    corrected: Floats  # 1 or 0
    ripple_sum: Floats  # these two are views, to which each fit of the stride adds
    ripple_weight: Floats
    missing: float  # the share of its time that is gaps

    def clean_ms(self) -> Floats:
        """The intervals with the stride removed; `rr_ms` itself where nothing was."""
        if not self.ripple_sum.any():
            return self.rr_ms
        return self.rr_ms - self.ripple_sum / np.maximum(self.ripple_weight, 1e-9)


class BeatStore:
    def __init__(self) -> None:
        self._ring = Ring(5, CAPACITY_BEATS)
        self._judged_t: deque[float] = deque(maxlen=CAPACITY_BEATS)
        self._artefact_t: deque[float] = deque(maxlen=CAPACITY_BEATS)

    @property
    def count(self) -> int:
        return self._ring.count

    def add(self, beat: CleanBeat) -> None:
        self._ring.append((*beat, 0.0, 0.0))
        self._judged_t.append(beat.t)
        if beat.corrected:
            self._artefact_t.append(beat.t)

    def reject(self, t: float) -> None:
        self._judged_t.append(t)
        self._artefact_t.append(t)

    def is_fresh(self, now_t: float) -> bool:
        """Whether a usable beat has come lately, allowing for the corrector's look-ahead."""
        if not self.count:
            return False
        t, rr_ms = self._ring.last(1)[:2, 0].tolist()
        return bool(now_t - t <= FRESH_S + LOOK_AHEAD_BEATS * rr_ms / 1000)

    def is_erratic(self) -> bool:
        rr_ms, corrected = self._ring.last(ERRATIC_BEATS)[1:3].tolist()
        jitter = math.dist(rr_ms[1:], rr_ms[:-1]) * math.sqrt(len(rr_ms)) / sum(rr_ms)
        return bool(jitter > ERRATIC_JITTER or sum(corrected) > len(rr_ms) / 2)

    def artefact_pct(self, now_t: float) -> float | None:
        for times in (self._judged_t, self._artefact_t):
            while times and times[0] < now_t - ARTEFACT_WINDOW_S:
                times.popleft()
        return 100 * len(self._artefact_t) / len(self._judged_t) if self._judged_t else None

    def last_beats(self, count: int) -> BeatWindow | None:
        if self.count < count:
            return None
        rows = self._ring.last(count)
        return _window(rows, rows.item(0, -1) - rows.item(0, 0) + rows.item(1, 0) / 1000)

    def last_seconds(self, now_t: float, seconds: float) -> BeatWindow | None:
        rows = self._ring.last(round(4 * seconds))
        if now_t < seconds or not rows.size:
            return None
        return _window(rows[:, rows[0].searchsorted(rows.item(0, -1) - seconds) :], seconds)


def _window(rows: Floats, span_s: float) -> BeatWindow | None:
    t, rr_ms, corrected, ripple_sum, ripple_weight = rows
    missing = 1 - float(rr_ms.sum()) / 1000 / span_s
    return BeatWindow(t, rr_ms, corrected, ripple_sum, ripple_weight, missing) if missing <= MOST_MISSING else None
