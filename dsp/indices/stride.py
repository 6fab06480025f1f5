"""Taking the stride's ripple out of the beats, causally.

The stride's phase is known at each beat up to a slow drift, so the ripple is a sine of once and
twice that phase, whatever frequency it folds to. It is fitted in short overlapping windows that
end at the newest beat, and the fits that cover a beat are averaged.

Two guards keep the heart's own rhythms. A line is removed only as far as it stands above the
spectrum beside it. And where it lies in LF or on the breathing peak, no more power is removed
than the line had while it was in the clear.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from dsp.beats.store import BeatWindow
from dsp.effort.motion import MotionTracker
from dsp.indices.detrend import detrend
from dsp.model.ring import Ring
from dsp.model.samples import Floats
from dsp.model.settings import Method
from dsp.spectrum.bands import fold

# Cadence drifts from the true phase within a minute; a measured phase allows a longer, narrower fit.
CADENCE_WINDOW_BEATS = 80
MEASURED_WINDOW_BEATS = 128
OVERSAMPLING = 4
SEARCH_STEPS = 3  # quarter bins on each side of the line
FLOOR_STEPS = np.r_[-36:-9:2, 10:37:2]
# A line this many times the floor is left alone, or removed whole; between, in part.
NOISE_RATIO, SURE_RATIO = 3.0, 7.0
GUARD_HZ = 0.05
MEMORY_FITS = 20
MEMORY_MARGIN = 1.5
PHASE_DELAY_S = 3


class StridePhase:
    """The stride's phase at each second: summed from cadence, and pinned by the accelerometer where there is one."""

    def __init__(self, capacity_s: int) -> None:
        self._ring = Ring(3, capacity_s)  # phase, frequency, whether measured

    def advance(self, t: int, stride_hz: float | None, motion: MotionTracker | None) -> None:
        previous = self._ring.last(1)
        rate = 2 * math.pi * (stride_hz or 0.0)
        self._ring.append(((previous.item(0) if previous.size else 0.0) + rate, stride_hz or 0.0, 0.0))
        measured = motion.step_phase(t - PHASE_DELAY_S, 2 * stride_hz) if motion and stride_hz else None
        if measured is not None:
            phase, _, pinned = self._ring.last(PHASE_DELAY_S + 1)
            phase += math.remainder(measured - 2 * phase[0], 2 * math.pi) / 2
            pinned[:] = 1

    def measured(self, seconds: int) -> bool:
        return bool(self._ring.last(seconds)[2].min() > 0)

    def at(self, t: Floats) -> tuple[Floats, Floats]:
        """The phase at these times, and the frequency: 0 where there was no stride."""
        start = max(math.floor(t[0]), self._ring.oldest)
        phase, stride_hz, _ = self._ring.window(start, self._ring.count)
        seconds = np.arange(start, self._ring.count, dtype=float)
        return np.interp(t, seconds, phase), stride_hz.take((t - (start - 1)).astype(np.intp), mode="clip")


class StrideRemover:
    def __init__(self, phase: StridePhase, method: Method) -> None:
        self._phase = phase
        self._method = method
        self._clear_power: dict[int, float] = {}  # by harmonic

    def window_beats(self) -> int:
        return MEASURED_WINDOW_BEATS if self._phase.measured(60) else CADENCE_WINDOW_BEATS

    def fit(self, beats: BeatWindow, breathing_hz: float | None) -> None:
        """Add this window's fit to the beats' running estimate of their ripple."""
        phase, stride_hz = self._phase.at(beats.t)
        striding = stride_hz > 0
        taper = _taper(len(phase))
        weight = taper * striding * (1 - beats.corrected)
        if weight.sum() < taper.sum() / 2:
            return
        hr_hz = 1000 / float(weight @ beats.rr_ms / weight.sum())
        mean_stride_hz = float(weight @ stride_hz / weight.sum())
        series = detrend(beats.rr_ms, self._method.dfa_smoothness)
        ripple = np.zeros(len(series))
        stride_carrier = np.exp(1j * phase)
        for harmonic, carrier in ((2, stride_carrier**2), (1, stride_carrier)):
            alias_hz = fold(harmonic * mean_stride_hz, hr_hz)
            in_lf = alias_hz < self._method.lf_high_hz + GUARD_HZ
            on_breath = breathing_hz is not None and abs(alias_hz - fold(breathing_hz, hr_hz)) < 2 * GUARD_HZ
            ripple += self._line(harmonic, series - ripple, weight, carrier, shared=in_lf or on_breath)
        beats.ripple_sum[:] += taper * ripple * striding * (1 - beats.corrected)
        beats.ripple_weight[:] += taper

    def _line(
        self, harmonic: int, series: Floats, weight: Floats, carrier: NDArray[np.complex128], *, shared: bool
    ) -> Floats | float:
        total = float(weight.sum())
        spectrum = _near_zero(len(series)) @ (weight * series / total * carrier.conj())
        power = spectrum.real**2 + spectrum.imag**2
        reach = 1 if len(series) == MEASURED_WINDOW_BEATS else SEARCH_STEPS
        offset = max(range(-reach, reach + 1), key=power.item)
        # The median of an exponential spread is ln 2 of its mean.
        floor = float(np.sort(power[SEARCH_STEPS + 1 : -SEARCH_STEPS])[len(FLOOR_STEPS) // 2]) / math.log(2)
        line = power.item(offset) + 1e-12
        ratio = line / (floor + 1e-12)
        gain = min(1.0, max(0.0, (ratio - NOISE_RATIO) / (SURE_RATIO - NOISE_RATIO))) * (1 - 1 / ratio)
        remembered = self._clear_power.get(harmonic)
        if not shared:
            heard = max(0.0, line - floor)
            self._clear_power[harmonic] = (
                heard if remembered is None else remembered + (heard - remembered) / MEMORY_FITS
            )
        elif remembered is not None:
            gain = min(gain, 1 - math.sqrt(max(0.0, 1 - MEMORY_MARGIN * remembered / line)))
        if gain <= 0:
            return 0.0
        carrier = carrier * _near_zero(len(series))[offset].conj()
        # Near 0 and half the heart rate a line meets its mirror image, and least squares has to part them.
        mirror = complex(weight @ carrier.conj() ** 2) / total
        seen = spectrum.item(offset)
        amplitude = (seen - 0.98 * mirror * seen.conjugate()) / (1 - abs(0.98 * mirror) ** 2)
        return (2 * gain * amplitude * carrier).real


@cache
def _near_zero(length: int) -> NDArray[np.complex128]:
    """The few rows of the Fourier transform that are needed: the search, indexed as in an FFT, round the floor."""
    steps = np.r_[: SEARCH_STEPS + 1, FLOOR_STEPS, -SEARCH_STEPS:0]
    return np.exp(-2j * np.pi * np.outer(steps, np.arange(length)) / (OVERSAMPLING * length))


@cache
def _taper(length: int) -> Floats:
    """A Hann window with no zero ends, so that the newest beat gets an estimate too."""
    return np.hanning(length + 2)[1:-1]
