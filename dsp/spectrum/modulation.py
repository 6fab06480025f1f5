"""From beat times to the modulating signal m (Bailón 2013, section II-C), at 4 Hz."""

import math
from collections.abc import Callable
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
SKETCH_STEPS = 12  # to a beat
EDGE_SAMPLES = 8 * SAMPLE_RATE_HZ
PADDING_SAMPLES = 60 * SAMPLE_RATE_HZ
NEWEST_SAMPLES = 68 * SAMPLE_RATE_HZ
FILTER_ORDER = 4


class Modulation(NamedTuple):
    mean_hz: Floats
    analytic: NDArray[np.complex128]  # its real part is m; zero in gaps
    valid: Bools


class Stretch(NamedTuple):
    start: int  # the number of its first sample
    rate_hz: Floats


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


def sketched_rate(beat_t: Floats, at_t: Floats, order: int) -> Floats:
    """Nearly `instantaneous_rate`, at a tenth of the cost.

    The spline runs the other way, through (beat number, beat time). Its knots are then even, and
    its slope is a fixed weighting of the intervals.
    """
    beats, steps, weights = _slope_weights(len(beat_t) - 1, order)
    return 1 / np.interp(np.interp(at_t, beat_t, beats), steps, weights @ (beat_t[1:] - beat_t[:-1]))


@cache
def _slope_weights(intervals: int, order: int) -> tuple[Floats, Floats, Floats]:
    mirrored = np.eye(intervals)[_mirror_index(intervals)]
    times = np.vstack((np.zeros(intervals), mirrored.cumsum(axis=0)))
    steps = np.linspace(0, intervals, SKETCH_STEPS * intervals + 1)
    spline = make_interp_spline(np.arange(len(times)) - MIRRORED_BEATS, times, k=order)
    return np.arange(intervals + 1.0), steps, np.asarray(spline(steps, 1))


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
    mean_hz = _mean(bridged, cutoff_hz)
    modulating = bridged / mean_hz - 1
    return Modulation(mean_hz, _analytic(modulating) if whole else _analytic(modulating * valid) * valid, valid)


def _padded_size(count: int) -> int:
    return int(fft.next_fast_len(count + 2 * PADDING_SAMPLES, real=True))


def _mean(rate_hz: Floats, cutoff_hz: float) -> Floats:
    count, size = len(rate_hz), _padded_size(len(rate_hz))
    first, last = rate_hz[:EDGE_SAMPLES], rate_hz[-EDGE_SAMPLES:]
    padded = np.empty(size)
    padded[:count] = rate_hz
    padded[count : count + PADDING_SAMPLES] = last.sum() / len(last)
    padded[count + PADDING_SAMPLES :] = first.sum() / len(first)
    return np.fft.irfft(np.fft.rfft(padded) * _low_pass(size, cutoff_hz), size)[:count]


def _analytic(modulating: Floats) -> NDArray[np.complex128]:
    size = _padded_size(len(modulating))
    one_sided = np.fft.rfft(modulating, size)
    one_sided[1 : (size + 1) // 2] *= 2
    return np.fft.ifft(one_sided, size)[: len(modulating)]


def modulate_newest(rate_hz: Floats, cutoff_hz: float) -> Modulation:
    """`modulate` for the last `NEWEST_SAMPLES`. With no gap among them its two filters are fixed matrices."""
    rate_hz = rate_hz[-NEWEST_SAMPLES:]
    level_hz = float(rate_hz.sum()) / NEWEST_SAMPLES
    if len(rate_hz) < NEWEST_SAMPLES or math.isnan(level_hz):
        return modulate(rate_hz, cutoff_hz)
    low_pass, hilbert, valid = _newest_filters(cutoff_hz)
    swing_hz = (rate_hz - level_hz).astype(np.float32)
    slow_hz = low_pass @ swing_hz
    mean_hz = level_hz + slow_hz
    analytic = np.empty(NEWEST_SAMPLES, np.complex128)
    analytic.real = modulating = (swing_hz - slow_hz) / mean_hz
    analytic.imag = hilbert @ modulating
    return Modulation(mean_hz, analytic, valid)


@cache
def _newest_filters(cutoff_hz: float) -> tuple[NDArray[np.float32], NDArray[np.float32], Bools]:
    impulses = np.eye(NEWEST_SAMPLES)
    low_pass = np.array([_mean(impulse, cutoff_hz) for impulse in impulses], np.float32)
    hilbert = np.array([_analytic(impulse).imag for impulse in impulses], np.float32)
    return low_pass.T, hilbert.T, np.ones(NEWEST_SAMPLES, bool)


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
        self._unfitted_beats = self._sketched_beats = 0

    def add(self, beat: CleanBeat) -> None:
        start_t = beat.t - beat.rr_ms / 1000
        if not self._run_t or abs(start_t - self._run_t[-1]) > 1e-6:
            self._refit()
            self._run_t, self._final_beats = [start_t], 0
        self._run_t.append(beat.t)
        self._unfitted_beats += 1
        if self._unfitted_beats >= 2 * SPLINE_MEMORY_BEATS:
            self._refit()

    def stretch(self, start: int, stop: int, *, sketched: bool = False) -> Stretch | None:
        """A copy of the rate between two sample numbers, cut to what is known.

        The newest beats may be `sketched`. They are fitted properly before anything settles.
        """
        if not sketched or self._unfitted_beats - self._sketched_beats > SPLINE_MEMORY_BEATS // 2:
            self._refit()
        elif self._unfitted_beats > self._sketched_beats:
            reach = SPLINE_MEMORY_BEATS // 2
            self._sketched_beats = self._unfitted_beats
            recent_t = self._run_t[-3 * reach :]
            self._fit(sketched_rate, recent_t, recent_t[max(0, len(recent_t) - 2 * reach)])
        start = max(start, self._grid.oldest)
        rate_hz = self._grid.window(start, stop)[0]
        return None if np.isnan(rate_hz).all() else Stretch(start, rate_hz.copy())

    def _refit(self) -> None:
        if not self._unfitted_beats:
            return
        self._unfitted_beats = self._sketched_beats = 0
        run_t = self._run_t
        self._fit(instantaneous_rate, run_t, run_t[self._final_beats])
        del run_t[: -2 * SPLINE_MEMORY_BEATS]
        self._final_beats = max(0, len(run_t) - SPLINE_MEMORY_BEATS)

    def _fit(self, rate: Callable[[Floats, Floats, int], Floats], beat_t: list[float], from_t: float) -> None:
        stop = math.floor(beat_t[-1] * SAMPLE_RATE_HZ) + 1
        self._grid.grow_to(stop)
        start = max(math.ceil(from_t * SAMPLE_RATE_HZ - 1e-6), self._grid.oldest)
        if start < stop:
            at_t = np.arange(start, stop) / SAMPLE_RATE_HZ
            self._grid.window(start, stop)[0] = rate(np.array(beat_t), at_t, self._method.spline_order)
