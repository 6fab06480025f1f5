"""Raising VT1 and then VT2 while the test runs."""

from dataclasses import replace

from dsp.alerts import EventLog
from dsp.model.frames import Frame, LoadUnit
from dsp.model.settings import Settings
from dsp.model.thresholds import Name, Threshold, Thresholds
from dsp.thresholds.estimator import Evidence, Reserve, Shares, weighted_mean
from dsp.thresholds.ramp import Ramp, Ramps, bridged, is_rising
from dsp.thresholds.refine import LEAST_APART_BPM, refine

CHECK_EVERY_S = 3
# An alert needs this long of unbroken exercise with beats, and then heart rate above its mark for this long.
STEADY_S = 20
HOLD_S = 10
MOST_ARTEFACT_PCT = 25.0
NEAR_BPM = 15.0
# More than this in a minute, well into a ramp, is a strap counting footfalls as beats.
FASTEST_RISE_BPM = 30.0
TITLES = {"vt1": "VT1, the first ventilatory threshold,", "vt2": "VT2, the second ventilatory threshold,"}


class ThresholdWatch:
    def __init__(self, settings: Settings, log: EventLog, shares: Shares) -> None:
        self.thresholds = Thresholds()
        self.ramps = Ramps()
        self._settings = settings
        self._log = log
        self._shares = shares
        self._steady_s = 0
        self._benitez_w: dict[str, float] | None = None

    def update(self, frame: Frame, began_t: int, unit: LoadUnit | None, *, working: bool, erratic: bool) -> None:
        self.ramps.add(frame, began_t, erratic=erratic)
        clean = not erratic and (frame.artefact_pct or 0) <= MOST_ARTEFACT_PCT
        usable = working and clean and frame.hr_bpm is not None
        self._steady_s = self._steady_s + 1 if usable else 0
        ramp = self.ramps.current
        if ramp and self._steady_s >= STEADY_S and frame.t % CHECK_EVERY_S == 0 and not self.thresholds.vt2:
            name: Name = "vt2" if self.thresholds.vt1 else "vt1"
            if found := self._crossed(name, ramp, frame, unit):
                self._raise(name, found, frame)
        frame.zone = self._zone(frame)

    def predict_loads(self, frame: Frame, bwt_w: float, cft_w: float) -> None:
        model = self._settings.benitez
        self._benitez_w = predicted = model.predict(bwt_w, cft_w)
        if predicted:
            self.thresholds = replace(self.thresholds, benitez_w=predicted)
            loads = "VT1 at {vt1:.0f} W, VT2 at {vt2:.0f} W and a maximum of {maximum:.0f} W".format(**predicted)
            message = f"Benítez's formula, fitted on {model.fitted_on}, predicts {loads}. It can be far off for others."
            self._log.add("benitez", frame, message)

    def finish(self, unit: LoadUnit | None) -> None:
        refined = refine(self.ramps.hardest, self._settings, self._shares, on_bike=self._on_bike(unit))
        self.thresholds = replace(refined, benitez_w=self._benitez_w)

    def _on_bike(self, unit: LoadUnit | None) -> bool:
        return self._settings.sport == "bike" or unit == "W"

    def _crossed(self, name: Name, ramp: Ramp, frame: Frame, unit: LoadUnit | None) -> Threshold | None:
        share = self._shares.reserve_share[name]
        prior_bpm = Reserve.of(self._settings, ramp).at(share)
        if (frame.hr_bpm or 0) < prior_bpm - NEAR_BPM or not is_rising(ramp):
            return None
        evidence = Evidence(ramp, self._settings, on_bike=self._on_bike(unit))
        votes = evidence.votes(name, prior_bpm, self._shares)
        hr_bpm = weighted_mean([(vote.hr_bpm, vote.weight) for vote in votes.values()])
        if self.thresholds.vt1:
            hr_bpm = max(hr_bpm, self.thresholds.vt1.hr_bpm + LEAST_APART_BPM)
        trace_bpm = bridged(ramp.column("hr_bpm"))
        if trace_bpm[-HOLD_S:].min() < hr_bpm or trace_bpm[-1] - trace_bpm[-60:].min() > FASTEST_RISE_BPM:
            return None
        return evidence.threshold(evidence.course.row_of(hr_bpm), hr_bpm, votes, share)

    def _raise(self, name: Name, found: Threshold, frame: Frame) -> None:
        if name == "vt1":
            self.thresholds = replace(self.thresholds, vt1=found, reason="VT2 is not reached yet.")
        else:
            self.thresholds = replace(self.thresholds, vt2=found, reason=None)
        self._log.add(
            name,
            frame,
            f"{TITLES[name]} was probably crossed near {found.hr_bpm:.0f} bpm "
            f"(likely {found.hr_low_bpm:.0f} to {found.hr_high_bpm:.0f}). {found.evidence}",
            **{key: getattr(found, key) for key in ("t", "hr_bpm", "load", "hr_low_bpm", "hr_high_bpm")},
        )

    def _zone(self, frame: Frame) -> int | None:
        """Known only once VT1 has been found: before that, a heart rate belongs to no zone."""
        if frame.hr_bpm is None or not self.thresholds.vt1:
            return None
        return 1 + sum(frame.hr_bpm >= found.hr_bpm for found in (self.thresholds.vt1, self.thresholds.vt2) if found)
