"""From beat times to the modulating signal m (Bailón 2013, section II-C), at 4 Hz."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.interpolate import make_interp_spline

from dsp.model.frames import CleanBeat
from dsp.model.ring import Ring
from dsp.model.samples import Bools, Floats
from dsp.model.settings import SAMPLE_RATE_HZ, Method

MIRRORED_BEATS = 8
# A spline of order 7 forgets a knot by half with each beat: 16 beats leave 4e-5 of an edge's error.
SPLINE_MEMORY_BEATS = 16
EDGE_SAMPLES = 8 * SAMPLE_RATE_HZ
PADDING_SAMPLES = 60 * SAMPLE_RATE_HZ
FILTER_ORDER = 4


class Modulation(NamedTuple):
    mean_hz: Floats
    analytic: NDArray[np.complex128]  # its real part is m; zero in gaps
    valid: Bools


def instantaneous_rate(beat_t: Floats, at_t: Floats, order: int) -> Floats:
    """Heart rate in Hz: the slope of a spline through (beat time, beat number).

    The intervals are mirrored at both ends, where a high-order spline would otherwise swing.
    """
    intervals = beat_t[1:] - beat_t[:-1]
    mirrored = intervals[_mirror_index(len(intervals))]
    knots = np.zeros(len(mirrored) + 1)
    np.cumsum(mirrored, out=knots[1:])
    knots += beat_t[0] - knots[MIRRORED_BEATS]
    spline = make_interp_spline(knots, np.arange(len(knots), dtype=float), k=order, check_finite=False)
    return np.asarray(spline(at_t, 1))


@cache
def _mirror_index(count: int) -> NDArray[np.int64]:
    return np.pad(np.arange(count), MIRRORED_BEATS, mode="symmetric")


def modulate(rate_hz: Floats, cutoff_hz: float) -> Modulation:
    """Split heart rate, NaN in gaps, into its mean and m = (rate - mean) / mean.

    The mean has the response of a Butterworth filter run both ways. Gaps are bridged for that
    filter alone, and stay marked as not valid.
    """
    valid = ~np.isnan(rate_hz)
    whole = bool(valid.all())
    bridged = rate_hz if whole else _bridge_gaps(rate_hz, valid)
    count = len(bridged)
    size = fft.next_fast_len(count + 2 * PADDING_SAMPLES, real=True)
    first, last = bridged[:EDGE_SAMPLES], bridged[-EDGE_SAMPLES:]
    padded = np.empty(size)
    padded[:count] = bridged
    padded[count : count + PADDING_SAMPLES] = last.sum() / len(last)
    padded[count + PADDING_SAMPLES :] = first.sum() / len(first)
    mean_hz = np.fft.irfft(np.fft.rfft(padded) * _low_pass(size, cutoff_hz), size)[:count]
    modulating = bridged / mean_hz - 1
    if not whole:
        modulating *= valid
    one_sided = np.fft.rfft(modulating, size)
    one_sided[1 : (size + 1) // 2] *= 2
    analytic = np.fft.ifft(one_sided, size)[:count]
    return Modulation(mean_hz, analytic if whole else analytic * valid, valid)


@cache
def _low_pass(size: int, cutoff_hz: float) -> Floats:
    frequency_hz = np.fft.rfftfreq(size, 1 / SAMPLE_RATE_HZ)
    return np.asarray(1 / (1 + (frequency_hz / cutoff_hz) ** (2 * FILTER_ORDER)))


def _bridge_gaps(rate_hz: Floats, valid: Bools) -> Floats:
    """Join the local means on either side, so that the phase of breathing does not tilt the bridge."""
    known = np.flatnonzero(valid)
    sums = np.concatenate(([0.0], np.cumsum(rate_hz[known])))
    low = np.searchsorted(known, known - EDGE_SAMPLES)
    high = np.searchsorted(known, known + EDGE_SAMPLES, side="right")
    local_mean = (sums[high] - sums[low]) / (high - low)
    return np.where(valid, rate_hz, np.interp(np.arange(len(rate_hz)), known, local_mean))


class RateSignal:
    """The last few minutes of instantaneous heart rate, refitted near its end as beats arrive."""

    def __init__(self, method: Method, capacity_s: int) -> None:
        self._method = method
        self._grid = Ring(1, capacity_s * SAMPLE_RATE_HZ)
        self._run_t: list[float] = []
        self._final_beats = 0
        self._unfitted_beats = 0

    def add(self, beat: CleanBeat) -> None:
        start_t = beat.t - beat.rr_ms / 1000
        if not self._run_t or abs(start_t - self._run_t[-1]) > 1e-6:
            self._refit()
            self._run_t, self._final_beats = [start_t], 0
        self._run_t.append(beat.t)
        self._unfitted_beats += 1
        if self._unfitted_beats >= SPLINE_MEMORY_BEATS:
            self._refit()

    def modulation(self, start: int, stop: int) -> tuple[int, Modulation] | None:
        """The signal between two sample numbers, cut to what is known, and the number of its first sample."""
        self._refit()
        start = max(start, self._grid.oldest)
        rate_hz = self._grid.window(start, stop)[0]
        if np.isnan(rate_hz).all():
            return None
        return start, modulate(rate_hz, self._method.mean_cutoff_hz)

    def _refit(self) -> None:
        if not self._unfitted_beats:
            return
        self._unfitted_beats = 0
        run_t = self._run_t
        stop = math.floor(run_t[-1] * SAMPLE_RATE_HZ) + 1
        self._grid.grow_to(stop)
        start = max(math.ceil(run_t[self._final_beats] * SAMPLE_RATE_HZ - 1e-6), self._grid.oldest)
        if start < stop:
            at_t = np.arange(start, stop) / SAMPLE_RATE_HZ
            self._grid.window(start, stop)[0] = instantaneous_rate(np.array(run_t), at_t, self._method.spline_order)
        del run_t[: -2 * SPLINE_MEMORY_BEATS]
        self._final_beats = max(0, len(run_t) - SPLINE_MEMORY_BEATS)
