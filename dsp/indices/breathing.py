"""Breathing frequency from the beats, with help from a chest accelerometer.

A probability over frequencies is carried from second to second, because breathing changes
slowly, and is updated by how far the spectrum of the cleaned beats stands above its own
background. A peak in a stride band cannot start a track, but a track can pass through one.
"""

import math
from typing import NamedTuple

import numpy as np

from dsp.effort.motion import RATE_HZ, MotionTracker, peak
from dsp.model.frames import BreathingSource
from dsp.model.samples import Floats

WINDOW_S = 28
LAG_S = WINDOW_S // 2  # an estimate describes the middle of its window
FFT_SIZE = 512
LOG_STEP = 0.015
GRID_HZ = np.exp(np.arange(math.log(0.15), math.log(1.4), LOG_STEP))
LOG_GRID = np.log(GRID_HZ)
BACKGROUND_HZ = 0.22
STRIDE_GUARD_HZ = 0.06
FOLLOW_HZ = 0.05
# Overlapping windows repeat their evidence, so each second counts for this much.
EVIDENCE_A_SECOND = 0.3
STRONGEST_RATIO = 20.0
STRIDE_BAND_RATIO = 2.0
DRIFT = np.exp(-0.5 * (np.arange(-4, 5) * LOG_STEP / 0.015) ** 2)
DRIFT /= DRIFT.sum()
JUMP = 1e-4
# People take about four beats to a breath, at rest and at exhaustion alike.
BEATS_A_BREATH, BEATS_SPREAD = 4.1, 0.35
PRIOR_A_SECOND = 0.12
NEAR_STEPS = 6
SURE_MASS = 0.8
SURE_RATIO, UNSURE_RATIO = 4.2, 3.0
RATIO_MEMORY_S = 30
CHEST_CLEAR_SHARE = 0.6


class Breath(NamedTuple):
    hz: float
    source: BreathingSource


class BreathingTracker:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._belief = np.full(len(GRID_HZ), 1 / len(GRID_HZ))
        self._strength = 1.0
        self._sure = False
        self._hz: float | None = None
        self._hr_hz: float | None = None

    def update(self, clean_ms: Floats, hr_hz: float, aliases_hz: list[float], chest_hz: float | None) -> Breath | None:
        """Take the last `WINDOW_S` of cleaned beats. Gives `None` when unsure."""
        ratio = _above_background(clean_ms, hr_hz)
        hidden = np.zeros(len(GRID_HZ), bool)
        for alias_hz in aliases_hz:
            hidden |= np.abs(GRID_HZ - alias_hz) < STRIDE_GUARD_HZ
        if self._sure and self._hz:
            # A sure track goes on through a stride band, where the removal has left breathing's share.
            hidden &= np.abs(GRID_HZ - self._hz) > FOLLOW_HZ
        evidence = np.minimum(ratio, np.where(hidden, STRIDE_BAND_RATIO, STRONGEST_RATIO))
        if chest_hz:
            evidence += STRONGEST_RATIO * np.exp(-0.5 * ((LOG_GRID - math.log(chest_hz)) / 0.03) ** 2)
        unusual = ((LOG_GRID - math.log(hr_hz / BEATS_A_BREATH)) / BEATS_SPREAD) ** 2 / 2
        # Breathing tends to rise and fall with heart rate.
        shift = math.log(hr_hz / (self._hr_hz or hr_hz))
        self._hr_hz = hr_hz
        belief = np.convolve(np.interp(LOG_GRID - shift, LOG_GRID, self._belief), DRIFT, "same") + JUMP / len(GRID_HZ)
        belief *= np.exp(EVIDENCE_A_SECOND * 2 * np.sqrt(evidence) - PRIOR_A_SECOND * unusual)
        belief = self._belief = belief / belief.sum()

        best = int(belief.argmax())
        near = slice(max(0, best - NEAR_STEPS), best + NEAR_STEPS + 1)
        mass = float(belief[near].sum())
        hz = self._hz = math.exp(float(belief[near] @ LOG_GRID[near]) / mass)
        from_chest = chest_hz is not None and abs(chest_hz / hz - 1) < 0.1
        self._strength += (min(evidence.item(best), STRONGEST_RATIO / 2) - self._strength) / RATIO_MEMORY_S
        self._sure = self._strength > (UNSURE_RATIO if self._sure else SURE_RATIO)
        if not self._sure or mass < SURE_MASS:
            return None
        return Breath(hz, "accelerometer" if from_chest else "rr")


def _above_background(clean_ms: Floats, hr_hz: float) -> Floats:
    """The spectrum over its own smooth background, on the grid; 1 where the heart cannot show a rhythm."""
    steps = clean_ms[1:] - clean_ms[:-1]  # differencing takes off the trend and most of LF
    spectrum = np.fft.rfft((steps - steps.sum() / len(steps)) * np.hanning(len(steps)), FFT_SIZE)
    power = spectrum.real**2 + spectrum.imag**2 + 1e-6
    reach = min(round(BACKGROUND_HZ / hr_hz * FFT_SIZE), len(power) - 2)
    # A mean of logarithms ignores a narrow peak; for noise it falls short by Euler's constant.
    log_power = np.log(power)
    lowest = min(round(0.08 / hr_hz * FFT_SIZE), len(power) - 1)
    log_power[:lowest] = log_power[lowest : 2 * lowest].mean()
    sums = np.cumsum(np.concatenate((log_power[reach + 1 : 0 : -1], log_power, log_power[-2 : -reach - 2 : -1])))
    background = np.exp((sums[2 * reach + 1 :] - sums[: len(power)]) / (2 * reach + 1) + np.euler_gamma)
    return np.interp(GRID_HZ * (FFT_SIZE / hr_hz), np.arange(len(power)), power / background, right=1.0)


def chest_breathing_hz(motion: MotionTracker, t: int, stride_hz: float | None) -> float | None:
    """The chest's own slow rhythm, if one axis shows it clearly."""
    window = motion.recent(t, WINDOW_S * RATE_HZ)
    if window is None:
        return None
    tapered = (window - window.mean(axis=1, keepdims=True)) * np.hanning(window.shape[1])
    power = np.abs(np.fft.rfft(tapered, 2048)) ** 2
    highest_hz = max(0.3, 0.85 * stride_hz) if stride_hz else 1.2
    hz, share = max(
        (peak(axis, RATE_HZ / 2048, (0.12, highest_hz), reach=4) for axis in power), key=lambda found: found[1]
    )
    return hz if share > CHEST_CLEAR_SHARE and hz > GRID_HZ[0] else None
