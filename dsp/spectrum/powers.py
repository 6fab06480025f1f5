"""Fills a frame's time-frequency fields: at once from cut windows, and again when they are whole."""

import math
from collections.abc import Sequence

from dsp.model.frames import Frame, MapColumn
from dsp.model.samples import Floats
from dsp.model.settings import SAMPLE_RATE_HZ, Method
from dsp.spectrum.bands import Bands, band_power, place_bands, union
from dsp.spectrum.modulation import Modulation, RateSignal, Stretch, modulate, modulate_newest
from dsp.spectrum.overlap import OverlapCorrector
from dsp.spectrum.spwvd import cumulative_power, shade, spwvd

PROVISIONAL_SPAN_S = 72
# What the mean filter and the Hilbert transform need before the first sample that the windows use.
RUN_IN_S = 60
# A second with no beat this near is in a gap.
NEAREST_BEAT_S = 1.5
# The share of the time window that must hold beats. At the newest second it is a half at best.
SETTLED_COVERAGE = 0.45
PROVISIONAL_COVERAGE = 0.3
# Runners often breathe once a stride, or once every two.
LOCKED_SHARE = 0.02
# Where HF lies until there is a window of beats to place it by.
USUAL_BEATS_A_BREATH = 4.0


class BandPowers:
    def __init__(self, rate: RateSignal, method: Method) -> None:
        self._rate = rate
        self._method = method
        self._map_columns: list[MapColumn] = []
        self._correctors = {settled: OverlapCorrector(method.dominance_window_s) for settled in (False, True)}

    def take_map_columns(self) -> list[MapColumn]:
        columns, self._map_columns = self._map_columns, []
        return columns

    def fill_provisional(self, frame: Frame, hf_hz: float | None) -> None:
        """Describe the newest instant that has been corrected, a beat or three before `frame.t`.

        `hf_hz` is the middle of the HF band if the frame has no breathing.
        """
        now = frame.t * SAMPLE_RATE_HZ
        if stretch := self._rate.stretch(now - PROVISIONAL_SPAN_S * SAMPLE_RATE_HZ, now + 1, sketched=True):
            signal = modulate_newest(stretch.rate_hz, self._method.mean_cutoff_hz)
            newest = len(signal.valid) - 1
            self._fill([frame], [hf_hz], signal, range(newest, newest + 1), PROVISIONAL_COVERAGE)

    def stretch_for(self, frames: Sequence[Frame]) -> Stretch | None:
        """All that settling these consecutive seconds needs."""
        method = self._method
        reach = (method.time_window_samples + method.lag_window_samples) // 2 + RUN_IN_S * SAMPLE_RATE_HZ
        return self._rate.stretch(frames[0].t * SAMPLE_RATE_HZ - reach, frames[-1].t * SAMPLE_RATE_HZ + reach)

    def fill_settled(self, frames: Sequence[Frame], hf_hz: Sequence[float | None], stretch: Stretch) -> None:
        first, last = (frame.t * SAMPLE_RATE_HZ - stretch.start for frame in (frames[0], frames[-1]))
        if columns := range(first, min(last + 1, len(stretch.rate_hz)), SAMPLE_RATE_HZ):
            signal = modulate(stretch.rate_hz, self._method.mean_cutoff_hz)
            self._fill(frames, hf_hz, signal, columns, SETTLED_COVERAGE)

    def _fill(
        self,
        frames: Sequence[Frame],
        hf_hz: Sequence[float | None],
        signal: Modulation,
        columns: range,
        coverage: float,
    ) -> None:
        method = self._method
        cumulative = cumulative_power(spwvd(signal.analytic, columns, method, signal.valid))
        near, half_window = math.ceil(NEAREST_BEAT_S * SAMPLE_RATE_HZ), method.time_window_samples // 2
        lowest_middle_hz = method.lf_high_hz + method.band_width_hz / 2
        for frame, likeliest_hz, column, power, shades in zip(
            frames, hf_hz, columns, cumulative, shade(cumulative), strict=False
        ):
            if not (signal.valid.item(column) or signal.valid[max(0, column - near) : column + near + 1].any()):
                continue
            hr_hz = signal.mean_hz.item(column)
            frame.hr_bpm = 60 * hr_hz
            middle_hz = frame.breathing_hz or max(likeliest_hz or hr_hz / USUAL_BEATS_A_BREATH, lowest_middle_hz)
            bands = place_bands(hr_hz, frame.stride_hz, middle_hz, method)
            if frame.stride_hz is not None:
                frame.overlap_lf, frame.alias_lf = bands.overlap_lf, bands.overlap_lf > method.alias_share
                if frame.breathing_hz or not frame.stride_hz:
                    frame.overlap_hf, frame.alias_hf = bands.overlap_hf, bands.overlap_hf > method.alias_share
            if frame.stride_hz and frame.breathing_hz:
                locks_hz = (frame.stride_hz / 2, frame.stride_hz)
                frame.breathing_locked = any(abs(frame.breathing_hz / hz - 1) < LOCKED_SHARE for hz in locks_hz)
            held = signal.valid[max(0, column - half_window) : column + half_window + 1].sum()
            if held >= coverage * method.time_window_samples:
                self._map_columns.append(MapColumn(frame.t, frame.settled, shades))
                self._fill_powers(frame, bands, power)

    def _fill_powers(self, frame: Frame, bands: Bands, cumulative: Floats) -> None:
        frame.p_lf = band_power(cumulative, bands.lf)
        frame.p_total = band_power(cumulative, bands.total)
        if frame.stride_hz is not None:
            frame.p_stride = band_power(cumulative, *union(bands.stride))
        if not bands.hf.width:
            return
        frame.p_hf = frame.p_hf_corrected = hf = band_power(cumulative, bands.hf)
        if bands.stride:
            powers = [hf, *(band_power(cumulative, band) for band in bands.stride)]
            corrected = self._correctors[frame.settled].correct((bands.hf, *bands.stride), powers)
            frame.p_hf_corrected = corrected.hf
        if frame.breathing_hz:
            frame.hf_times_breathing = frame.p_hf_corrected * frame.breathing_hz
