"""Fills the fields that come from trailing windows of beats: CF, BW and α1, raw and cleaned, and breathing."""

import numpy as np

from dsp.beats.store import BeatStore, BeatWindow
from dsp.effort.motion import MotionTracker
from dsp.indices.breathing import STEP_S, Breath, BreathingTracker
from dsp.indices.cfbw import spectrum_shapes
from dsp.indices.detrend import detrend
from dsp.indices.dfa import dfa_alpha1
from dsp.indices.ridges import WINDOW_S, Evidence, Ridges, chest_breathing_hz
from dsp.indices.stride import StridePhase, StrideRemover
from dsp.model.frames import Frame
from dsp.model.samples import Floats
from dsp.model.settings import Settings

FIT_EVERY_S = 2
RECENT_BEATS, FEWEST_BEATS = 20, 12


class Indices:
    def __init__(self, beats: BeatStore, motion: MotionTracker, settings: Settings, capacity_s: int) -> None:
        self._beats = beats
        self._motion = motion
        self._method = settings.method
        self._phase = StridePhase(capacity_s)
        self._remover = StrideRemover(self._phase, settings.method) if settings.remove_stride else None
        self._ridges = Ridges()
        self.breathing = BreathingTracker()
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
        if not window:
            return None
        shapes = spectrum_shapes(window.rr_ms, _raw_and_clean(window), self._method)
        if not shapes[0]:
            return None
        frame.cf_hz, frame.bw_hz = shapes[0]
        frame.cf_clean_hz, frame.bw_clean_hz = shapes[-1] or (None, None)
        return window if shapes[-1] else None

    def fill_alpha1(self, frame: Frame) -> None:
        method = self._method
        window = self._beats.last_seconds(frame.t, method.dfa_window_s)
        if window is None or len(window.t) < 3 * method.dfa_largest_box:
            return
        boxes = method.dfa_smallest_box, method.dfa_largest_box
        series = detrend(_raw_and_clean(window), method.dfa_smoothness)
        raw, clean = series[0], series[-1]
        alphas = [dfa_alpha1(row, *boxes) for row in series]
        frame.dfa_a1, frame.dfa_a1_clean = alphas[0], alphas[-1]
        if self._remover and frame.stride_hz is not None and frame.dfa_a1 is not None:
            frame.stride_locked = max(0.0, 1 - float(clean @ clean) / float(raw @ raw))

    def track_breathing(self, frame: Frame, *, beating: bool) -> Breath | None:
        """Call it every second. It works in the seconds in which the stride's fit does not."""
        if frame.t % STEP_S:
            self.breathing.add(frame.t, self.weigh_breathing(frame) if beating else None)
            recent = self._beats.last_beats(RECENT_BEATS)
            self._breath = self.breathing.now(1000 * RECENT_BEATS / float(recent.rr_ms.sum())) if recent else None
        return self._breath if beating else None

    def weigh_breathing(self, frame: Frame) -> Evidence | None:
        window = self._beats.last_seconds(frame.t, WINDOW_S)
        if window is None or len(window.t) < FEWEST_BEATS:
            return None
        chest_hz = chest_breathing_hz(self._motion, frame.t, frame.stride_hz)
        return self._ridges.weigh(window, *self._phase.at(window.t), chest_hz)


def _raw_and_clean(window: BeatWindow) -> Floats:
    """One row where nothing was removed."""
    clean_ms = window.clean_ms()
    return window.rr_ms[None] if clean_ms is window.rr_ms else np.array((window.rr_ms, clean_ms))
