"""The ring of corrected beats, and the windows that the beat-by-beat indices take from it."""

from collections import deque
from typing import NamedTuple

import numpy as np

from dsp.artefacts import LOOK_AHEAD_BEATS
from dsp.frames import CleanBeat
from dsp.ring import Ring
from dsp.samples import Floats

CAPACITY_BEATS = 1024
ARTEFACT_WINDOW_S = 120
FRESH_S = 3
# A window with more of its time missing than this gives no index at all.
MOST_MISSING = 0.2


class BeatWindow(NamedTuple):
    t: Floats
    rr_ms: Floats
    corrected: Floats  # 1 or 0
    missing: float  # the share of its time that is gaps


class BeatStore:
    def __init__(self) -> None:
        self._ring = Ring(3, CAPACITY_BEATS)
        self._judged_t: deque[float] = deque(maxlen=CAPACITY_BEATS)
        self._artefact_t: deque[float] = deque(maxlen=CAPACITY_BEATS)

    @property
    def count(self) -> int:
        return self._ring.count

    def add(self, beat: CleanBeat) -> None:
        self._ring.append(beat)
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
        t, rr_ms, _ = self._ring.last(1)[:, 0].tolist()
        return bool(now_t - t <= FRESH_S + LOOK_AHEAD_BEATS * rr_ms / 1000)

    def artefact_pct(self, now_t: float) -> float | None:
        for times in (self._judged_t, self._artefact_t):
            while times and times[0] < now_t - ARTEFACT_WINDOW_S:
                times.popleft()
        return 100 * len(self._artefact_t) / len(self._judged_t) if self._judged_t else None

    def last_beats(self, count: int) -> BeatWindow | None:
        if self.count < count:
            return None
        t, rr_ms, corrected = self._ring.last(count)
        missing = 1 - float(np.sum(rr_ms[1:])) / 1000 / (t.item(-1) - t.item(0))
        return BeatWindow(t, rr_ms, corrected, missing) if missing <= MOST_MISSING else None
