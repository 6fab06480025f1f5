"""What one window of beats says about the breathing rate.

Rates are in breaths a beat, because breathing rises and falls with heart rate. Each gets a log
likelihood against "no breathing shows", from how far the spectrum stands above its own background.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from dsp.beats.store import BeatWindow
from dsp.effort.motion import RATE_HZ, MotionTracker, peak
from dsp.model.samples import Bools, Floats

WINDOW_S = 28
SLOWEST_HZ, SLOWEST_RATE = 0.13, 0.11  # below either lies LF
LOG_STEP = 0.02
LOG_RATES = np.arange(math.log(SLOWEST_RATE), math.log(0.6), LOG_STEP)
RATES = np.exp(LOG_RATES)
FFT_SIZE = 256
BINS = np.arange(FFT_SIZE // 2 + 1) / FFT_SIZE
BIN_OF_RATE = np.rint(np.minimum(RATES, 1 - RATES) * FFT_SIZE).astype(int)
# The spectrum of differenced noise is a power of this: the second for white noise, the fourth for timing jitter.
TILT = np.log(np.maximum(np.sin(np.pi * BINS), 0.1))
NEIGHBOURS = (np.abs(BINS - BINS[:, None]) <= 0.185).astype(float)
# In windows. The level may lag only so far, or a burst of noise would show as a ridge everywhere.
SHAPE_MEMORY, LEVEL_MEMORY, LEVEL_SLACK = 40, 15, 0.4
STRIDE_GUARD_HZ = 0.06
MOST_CORRECTED = 0.25
# A ridge is taken to be this many times its background. One far taller says no more than one of `TALLEST`.
RIDGE, TALLEST = 1.9, 5.0
BACKGROUND_DOUBT = 0.02  # the background is itself an estimate, and a track seeks out where it is too low
# Under a stride band breathing cannot be ruled out, and what shows there may be the feet's.
HIDDEN_RANGE = (0.0, 0.25)
CHEST_CLEAR_SHARE, CHEST_SPREAD, CHEST_WEIGHT = 0.6, 0.04, 6.0


class Evidence(NamedTuple):
    hr_hz: float
    log_likelihood: Floats  # for each of `RATES`
    hidden: Bools  # under a stride band
    chest_hz: float | None


class Ridges:
    def __init__(self) -> None:
        self._windows = 0
        self._shape, self._level = np.zeros(len(BINS)), 0.0  # of the background

    def weigh(self, beats: BeatWindow, phase: Floats, stride_hz: Floats, chest_hz: float | None) -> Evidence:
        """`phase` and `stride_hz` are the stride's at each beat."""
        hr_hz = 1000 * len(beats.t) / float(beats.rr_ms.sum())
        under_stride, slowest = _under_stride(phase, stride_hz, hr_hz), max(SLOWEST_RATE, SLOWEST_HZ / hr_hz)
        hidden, too_slow = under_stride[BIN_OF_RATE], slowest > RATES
        clear = ~under_stride & (slowest < BINS)
        if beats.corrected.sum() > MOST_CORRECTED * len(beats.t) or clear.sum() < len(BINS) / 5:
            support = np.zeros(len(RATES))
        else:
            ratio = self._above_background(_log_power(beats.rr_ms, phase, stride_hz > 0), clear)[BIN_OF_RATE]
            support = (1 - 1 / RIDGE) * np.minimum(ratio, TALLEST) - math.log(RIDGE)
            support = np.where(hidden, support.clip(*HIDDEN_RANGE), support - BACKGROUND_DOUBT)
        support[too_slow] = -math.log(RIDGE)
        if chest_hz:
            support += CHEST_WEIGHT * np.exp(-0.5 * ((LOG_RATES - math.log(chest_hz / hr_hz)) / CHEST_SPREAD) ** 2)
        return Evidence(hr_hz, support, hidden, chest_hz)

    def _above_background(self, log_power: Floats, clear: Bools) -> Floats:
        """The background is a tilt and a moving mean of what that leaves, both in logarithms.

        Such a mean ignores a narrow peak; for noise it falls short by Euler's constant.
        """
        weight = clear + 1e-6
        share = weight / weight.sum()
        tilt = TILT - share @ TILT
        tilt *= (share * tilt) @ log_power / ((share * tilt) @ tilt)
        shape = tilt + NEIGHBOURS @ (weight * (log_power - tilt)) / (NEIGHBOURS @ weight)
        shape -= share @ shape
        self._windows += 1
        self._shape += (shape - self._shape) / min(self._windows, SHAPE_MEMORY)
        flattened = log_power - self._shape
        level = float(share @ flattened)
        self._level += (level - self._level) / min(self._windows, LEVEL_MEMORY)
        self._level = min(max(self._level, level - LEVEL_SLACK), level + 2 * LEVEL_SLACK)
        return np.exp(flattened - (self._level + np.euler_gamma))


def _log_power(rr_ms: Floats, phase: Floats, striding: Bools) -> Floats:
    """With the trend and the stride's two lines fitted and taken out, so that their skirts hide nothing."""
    taper = _taper(len(rr_ms) - 1)
    steps = (rr_ms[1:] - rr_ms[:-1]) * taper
    if striding.any():
        stride = np.exp(1j * phase[1:]) * striding[1:]
        step = stride * stride
        lines = np.array([stride.real, stride.imag, step.real, step.imag, np.ones(len(taper))]) * taper
        steps -= np.linalg.solve(lines @ lines.T + _STEADYING, lines @ steps) @ lines
    else:
        steps -= taper * (taper @ steps / (taper @ taper))
    spectrum = np.fft.rfft(steps, FFT_SIZE)
    return np.log(spectrum.real**2 + spectrum.imag**2 + 1e-6)


_STEADYING = 1e-3 * np.eye(5)  # the lines coincide where an alias lies at 0 or at half the heart rate


def _under_stride(phase: Floats, stride_hz: Floats, hr_hz: float) -> Bools:
    """An alias can move far within a window, so it is placed at three points of it."""
    under, quarter = np.zeros(len(BINS), bool), len(phase) // 4
    guard = STRIDE_GUARD_HZ / hr_hz
    for middle in (quarter, 2 * quarter, 3 * quarter):
        first, last = max(0, middle - 4), min(len(phase) - 1, middle + 4)
        if stride_hz.item(middle):
            strides_a_beat = (phase.item(last) - phase.item(first)) / (2 * math.pi * (last - first))
            for harmonic in (1, 2):
                alias = abs(math.remainder(harmonic * strides_a_beat, 1))
                under[max(0, math.ceil((alias - guard) * FFT_SIZE)) : int((alias + guard) * FFT_SIZE) + 1] = True
    return under


@cache
def _taper(length: int) -> Floats:
    return np.hanning(length + 2)[1:-1]


def chest_breathing_hz(motion: MotionTracker, t: int, stride_hz: float | None) -> float | None:
    """The chest's own slow rhythm, if one axis shows it clearly."""
    window = motion.recent(t, WINDOW_S * RATE_HZ)
    if window is None:
        return None
    tapered = (window - window.mean(axis=1, keepdims=True)) * _taper(window.shape[1])
    power = np.abs(np.fft.rfft(tapered, 2048)[:, :128]) ** 2
    highest_hz = min(1.5, max(0.3, 0.85 * stride_hz)) if stride_hz else 1.2
    hz, share = max(
        (peak(axis, RATE_HZ / 2048, (0.12, highest_hz), reach=4) for axis in power), key=lambda found: found[1]
    )
    return hz if share > CHEST_CLEAR_SHARE and hz > SLOWEST_HZ else None
