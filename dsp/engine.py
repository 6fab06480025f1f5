"""The one engine behind live tests, replays and analysis."""

import math
from collections import deque
from collections.abc import Iterable
from copy import copy

from dsp.alerts import AliasWatch, EventLog, SignalWatch
from dsp.artefacts import ArtefactCorrector, Verdict
from dsp.beats import BeatStore
from dsp.cadence import CadenceRepair
from dsp.cfbw import CftDetector, Window, spectrum_shape
from dsp.frames import Frame, LoadUnit, Output
from dsp.modulation import RateSignal
from dsp.motion import MotionTracker
from dsp.phase import PhaseTracker
from dsp.readings import Readings, SmoothedFrequency
from dsp.samples import LONGEST_RECORDING_S, Acceleration, Beat, Mark, Quantity, Reading, Sample, SensorChange
from dsp.settings import Settings
from dsp.spectral import SpectralAnalyser

CAPACITY_S = 512
# Seconds settle ten at a time, 100 to 109 s late: the SPWVD's windows reach 89 s ahead.
SETTLE_DELAY_S = 100
SETTLE_BLOCK_S = 10
# Beats drive the clock. Other samples move it only this far behind them, since beats can come late.
LATE_BEATS_S = 6
SILENT_S = 3
LOST_S = 5
# CFT is only looked for in windows at least this good.
CFT_MOST_ARTEFACT_PCT = 10.0
CFT_MOST_MISSING = 0.05
MARK_MESSAGES = {"note": "Mark.", "stage": "Next stage.", "recovery": "Recovery."}


class Engine:
    """Turns samples into frames and events, in fixed memory.

    The result depends on the order of the samples alone, never on how they are cut into batches.
    Each second is worked out from earlier samples only.
    """

    def __init__(self, settings: Settings | None = None) -> None:
        self._settings = settings or Settings()
        method = self._method = self._settings.method
        self._load_source: Quantity | None = None
        self._corrector = ArtefactCorrector(method)
        self._beats = BeatStore()
        self._rate = RateSignal(method, CAPACITY_S)
        self._readings = Readings()
        self._stride = SmoothedFrequency(method.mean_cutoff_hz, CAPACITY_S)
        self._breathing = SmoothedFrequency(method.mean_cutoff_hz, CAPACITY_S)
        self._spectral = SpectralAnalyser(self._rate, method)
        self._phase = PhaseTracker()
        self._log = EventLog()
        self._alias_watches = [AliasWatch(band, method, self._log) for band in ("LF", "HF")]
        self._cft = CftDetector(method)
        self._loads: deque[float | None] = deque(maxlen=CAPACITY_S)
        self._unsettled: list[Frame] = []
        self._next_t = 0
        self._last_beat_t = 0.0
        self._now = Frame(t=0)
        self._signal = SignalWatch(self._log)
        self._motion = MotionTracker()
        self._cadence = CadenceRepair()
        self._finished = False
        self._output = Output()

    @property
    def load_unit(self) -> LoadUnit | None:
        """The unit of `load` in frames and events; `None` until a load has been seen."""
        if self._load_source is None:
            return None
        return "W" if self._load_source == "power_w" else "km/h"

    def push(self, samples: Iterable[Sample]) -> Output:
        """Take samples in the order they became known, and give what follows from them.

        A beat that is no later than the last one is a repeat, and is ignored.
        """
        if self._finished:
            raise ValueError("This engine has finished. Make a new one for the next test.")
        for sample in samples:
            if not abs(sample.t) <= LONGEST_RECORDING_S:
                raise ValueError(f"A sample's time must be within 48 hours of the start: {sample}")
            if isinstance(sample, Beat):
                self._add_beat(sample)
            else:
                self._advance(sample.t - LATE_BEATS_S)
                self._add_other(sample)
        return self._take_output()

    def finish(self) -> Output:
        """End the test, and settle its last seconds with the data that there is."""
        self._finished = True
        self._store(self._corrector.flush())
        while self._unsettled:
            self._settle_block()
        return self._take_output()

    def _take_output(self) -> Output:
        output, self._output = self._output, Output()
        output.events = self._log.take()
        return output

    def _add_beat(self, beat: Beat) -> None:
        if beat.t <= self._last_beat_t or not 0 < beat.rr_ms < math.inf:
            return
        self._advance(beat.t)
        self._store(self._corrector.add(beat))
        self._last_beat_t = beat.t
        if beat.rr_ms <= 1000 * LOST_S:
            self._signal.regain("strap", self._now, beat.t)

    def _add_other(self, sample: Sample) -> None:
        match sample:
            case Reading():
                self._readings.add(sample)
            case Acceleration():
                self._motion.add(sample)
            case Mark(t, kind, text):
                self._log.add("mark", self._now, text or MARK_MESSAGES[kind], t=t, raised_t=t, subject=kind)
            case SensorChange(t, sensor, working=False):
                self._signal.lose(sensor, t, self._now, t)
            case SensorChange(t, sensor) if sensor != "strap":  # a strap is back when its beats are
                self._signal.regain(sensor, self._now, t)

    def _store(self, verdict: Verdict) -> None:
        for beat in verdict.beats:
            self._beats.add(beat)
            self._rate.add(beat)
        for t in verdict.rejected_t:
            self._beats.reject(t)
        self._output.beats += verdict.beats

    def _advance(self, until_t: float) -> None:
        while self._next_t <= until_t:
            self._work_out_second(self._next_t)
            self._next_t += 1
            if len(self._unsettled) == SETTLE_DELAY_S + SETTLE_BLOCK_S:
                self._settle_block()

    def _work_out_second(self, t: int) -> None:
        silent = t - self._last_beat_t > SILENT_S
        if silent:
            self._store(self._corrector.flush())
        beating = not silent and self._beats.is_fresh(t)
        lasting = self._read_inputs(t)
        lasting.artefact_pct = self._beats.artefact_pct(t)
        window = self._fill_indices(lasting) if beating else None

        frame = copy(lasting)
        self._smooth(frame)
        bands = self._spectral.fill_provisional(frame) if beating else None
        frame.phase = lasting.phase = self._phase.update(t, frame.hr_bpm, frame.load, frame.stride_hz)

        self._now = frame
        if t - self._last_beat_t > LOST_S:
            self._signal.lose("strap", self._last_beat_t, frame, t)
        for watch in self._alias_watches:
            watch.update(frame, bands)
        self._watch_cft(frame, window)
        self._unsettled.append(lasting)
        self._output.frames.append(frame)

    def _read_inputs(self, t: int) -> Frame:
        values = self._readings.at(t)
        sport = self._settings.sport
        if "speed_kmh" in values and sport != "bike":
            self._load_source = self._load_source or "speed_kmh"
        elif "power_w" in values and sport != "run":
            self._load_source = self._load_source or "power_w"
        frame = Frame(
            t=t,
            stride_hz=values.get("stride_hz"),
            load=values.get(self._load_source) if self._load_source else None,
            breathing_hz=values.get("breathing_hz"),
            breathing_source="measured" if "breathing_hz" in values else None,
            vo2_l_min=values.get("vo2_l_min"),
        )
        if sport != "bike" and self._load_source != "power_w":
            frame.stride_hz = self._cadence.repair(frame.stride_hz, values.get("speed_kmh"))
            if gait := self._motion.gait(t):
                frame.stride_hz = gait.vertical_hz / 2
                frame.acc_vertical_hz, frame.acc_lateral_hz, frame.acc_forward_hz = gait
        self._stride.append(frame.stride_hz)
        self._breathing.append(frame.breathing_hz)
        self._loads.append(frame.load)
        return frame

    def _smooth(self, frame: Frame) -> None:
        if frame.stride_hz:
            frame.stride_hz = self._stride.at(frame.t)
        if frame.breathing_hz:
            frame.breathing_hz = self._breathing.at(frame.t)

    def _fill_indices(self, frame: Frame) -> Window | None:
        beats = self._beats.last_beats(self._method.cf_window_beats)
        shape = beats and spectrum_shape(beats.rr_ms, self._method)
        if not beats or not shape:
            return None
        frame.cf_hz, frame.bw_hz = frame.cf_clean_hz, frame.bw_clean_hz = shape
        if beats.missing > CFT_MOST_MISSING or 100 * beats.corrected.mean() > CFT_MOST_ARTEFACT_PCT:
            return None
        middle = len(beats.t) // 2
        middle_t = beats.t.item(middle)
        seconds_ago = min(frame.t - round(middle_t), len(self._loads) - 1)
        hr_bpm = 60_000 / float(beats.rr_ms[middle - 15 : middle + 15].mean())
        return Window(self._beats.count, shape, middle_t, hr_bpm, self._loads[-1 - seconds_ago])

    def _watch_cft(self, frame: Frame, window: Window | None) -> None:
        if window is None:
            self._cft.interrupt()
            return
        found = self._cft.add(window, self._phase.began_t if self._phase.working else None)
        messages = (
            "CFT: heart-rate variability has shifted sharply to faster rhythms.",
            "BWT: the spectrum of heart-rate variability began to widen here.",
        )
        for type, at, message in zip(("cft", "bwt"), found or (), messages, strict=False):
            self._log.add(type, frame, message, t=at.t, hr_bpm=at.hr_bpm, load=at.load)

    def _settle_block(self) -> None:
        block, self._unsettled = self._unsettled[:SETTLE_BLOCK_S], self._unsettled[SETTLE_BLOCK_S:]
        for frame in block:
            frame.settled = True
            self._smooth(frame)
        self._spectral.fill_settled(block)
        self._output.frames += block
