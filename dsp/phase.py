"""Rest, exercise or recovery: from the load where there is one, else from cadence and heart rate."""

from collections import deque

from dsp.frames import Phase

CONFIRM_S = 8
SMOOTHING_S = 15
MOVING_STRIDE_HZ = 0.5
MOVING_LOAD = 1.0
EASED_LOAD_SHARE = 0.75
RESUMED_LOAD_SHARE = 0.9
RECOVERY_FALL_BPM = 12.0
RESUMED_RISE_BPM = 12.0
# With heart rate alone, exercise is the first of these, or the second when well above rest.
WORKING_BPM = 115.0
RAISED_BPM = 100.0
ABOVE_REST_BPM = 30.0


class PhaseTracker:
    def __init__(self) -> None:
        self.phase: Phase = "rest"
        self.began_t = 0
        self._hr_bpm: deque[float] = deque(maxlen=SMOOTHING_S)
        self._loads: deque[float] = deque(maxlen=SMOOTHING_S)
        self._lowest_bpm = float("inf")
        self._peak_bpm = 0.0
        self._peak_load = 0.0
        self._doubt_s = 0

    @property
    def working(self) -> bool:
        """In exercise, with no sign yet that it has ended."""
        return self.phase == "exercise" and not self._doubt_s

    def update(self, t: int, hr_bpm: float | None, load: float | None, stride_hz: float | None) -> Phase:
        if hr_bpm is not None:
            self._hr_bpm.append(hr_bpm)
        if load is not None:
            self._loads.append(load)
            self._peak_load = max(self._peak_load, min(self._loads))
        if not self._hr_bpm:
            return self.phase
        mean_bpm = sum(self._hr_bpm) / len(self._hr_bpm)
        self._lowest_bpm = min(self._lowest_bpm, mean_bpm)
        self._peak_bpm = max(self._peak_bpm, mean_bpm)
        self._doubt_s = self._doubt_s + 1 if self._looks_changed(mean_bpm, load, stride_hz) else 0
        if self._doubt_s >= CONFIRM_S:
            self.phase = "recovery" if self.phase == "exercise" else "exercise"
            self.began_t = t - CONFIRM_S + 1
            self._doubt_s = 0
            self._lowest_bpm = mean_bpm
            if self.phase == "exercise":
                self._peak_bpm, self._peak_load = mean_bpm, min(self._loads, default=0.0)
        return self.phase

    def _looks_changed(self, hr_bpm: float, load: float | None, stride_hz: float | None) -> bool:
        if load is not None:
            moving = load > MOVING_LOAD
        elif stride_hz is not None:
            moving = stride_hz > MOVING_STRIDE_HZ
        else:
            raised = hr_bpm > max(RAISED_BPM, self._lowest_bpm + ABOVE_REST_BPM)
            moving = self.phase != "rest" or raised or hr_bpm > WORKING_BPM
        if self.phase == "rest":
            return moving
        if self.phase == "exercise":
            if load is not None:
                return not moving or load < EASED_LOAD_SHARE * self._peak_load
            return not moving or hr_bpm < self._peak_bpm - RECOVERY_FALL_BPM
        load_is_back = load is not None and load >= RESUMED_LOAD_SHARE * self._peak_load
        return moving and (load_is_back or hr_bpm > self._lowest_bpm + RESUMED_RISE_BPM)
