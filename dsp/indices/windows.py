"""Fills the fields that come from trailing windows of beats: CF, BW and α1, raw and cleaned, and breathing."""

import numpy as np

from dsp.beats.store import BeatStore, BeatWindow
from dsp.effort.motion import MotionTracker
from dsp.indices.breathing import WINDOW_S, Breath, BreathingTracker, chest_breathing_hz
from dsp.indices.cfbw import spectrum_shape
from dsp.indices.detrend import detrend
from dsp.indices.dfa import dfa_alpha1
from dsp.indices.stride import StridePhase, StrideRemover
from dsp.model.frames import Frame
from dsp.model.settings import Settings
from dsp.spectrum.bands import fold

FIT_EVERY_S = 2
BREATHING_MOST_CORRECTED = 0.25


class Indices:
    def __init__(self, beats: BeatStore, motion: MotionTracker, settings: Settings, capacity_s: int) -> None:
        self._beats = beats
        self._motion = motion
        self._method = settings.method
        self._phase = StridePhase(capacity_s)
        self._remover = StrideRemover(self._phase, settings.method) if settings.remove_stride else None
        self._tracker = BreathingTracker()
        self._breath: Breath | None = None

    def advance(self, frame: Frame) -> None:
        """Call it every second, with or without beats."""
        self._phase.advance(frame.t, frame.stride_hz, self._motion if frame.acc_vertical_hz else None)

    def remove_stride(self, frame: Frame) -> None:
        if self._remover and frame.stride_hz and frame.t % FIT_EVERY_S == 0:
            window = self._beats.last_beats(self._remover.window_beats())
            if window:
                self._remover.fit(window, frame.breathing_hz or (self._breath and self._breath.hz))

    def fill_shape(self, frame: Frame) -> BeatWindow | None:
        """Gives the window, if it had a shape."""
        window = self._beats.last_beats(self._method.cf_window_beats)
        shape = window and spectrum_shape(window.rr_ms, window.rr_ms, self._method)
        if not window or not shape:
            return None
        clean_ms = window.clean_ms()
        clean = shape if clean_ms is window.rr_ms else spectrum_shape(window.rr_ms, clean_ms, self._method)
        frame.cf_hz, frame.bw_hz = shape
        frame.cf_clean_hz, frame.bw_clean_hz = clean or (None, None)
        return window if clean else None

    def fill_alpha1(self, frame: Frame) -> None:
        method = self._method
        window = self._beats.last_seconds(frame.t, method.dfa_window_s)
        if window is None or len(window.t) < 3 * method.dfa_largest_box:
            return
        boxes = method.dfa_smallest_box, method.dfa_largest_box
        raw = clean = detrend(window.rr_ms, method.dfa_smoothness)
        frame.dfa_a1 = frame.dfa_a1_clean = dfa_alpha1(raw, *boxes)
        if (clean_ms := window.clean_ms()) is not window.rr_ms:
            clean = detrend(clean_ms, method.dfa_smoothness)
            frame.dfa_a1_clean = dfa_alpha1(clean, *boxes)
        if self._remover and frame.stride_hz is not None and frame.dfa_a1 is not None:
            frame.stride_locked = max(0.0, 1 - float(clean @ clean) / float(raw @ raw))

    def track_breathing(self, frame: Frame) -> Breath | None:
        window = self._beats.last_seconds(frame.t, WINDOW_S)
        if window is None or np.sum(window.corrected) > BREATHING_MOST_CORRECTED * len(window.t):
            self._tracker.reset()
            self._breath = None
            return None
        hr_hz = 1000 * len(window.t) / float(window.rr_ms.sum())
        aliases_hz = [fold(n * frame.stride_hz, hr_hz) for n in (1, 2)] if frame.stride_hz else []
        chest_hz = chest_breathing_hz(self._motion, frame.t, frame.stride_hz)
        self._breath = self._tracker.update(window.clean_ms(), hr_hz, aliases_hz, chest_hz)
        return self._breath
