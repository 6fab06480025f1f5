"""Central frequency and bandwidth of the RR spectrum, and their thresholds (Benítez et al.).

Departures: the window moves once a second, not once a beat, and a window stands for its middle
beat, which the paper leaves open.
"""

from collections import deque
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import fft
from scipy.interpolate import CubicSpline

from dsp.indices.detrend import detrend
from dsp.model.samples import Floats
from dsp.model.settings import Method

SPLINE_REACH_BEATS = 6
SPLINE_STEPS = 8
QUARTILES = np.array([0.25, 0.5, 0.75])
BWT_SEARCH_S = 900


class Shape(NamedTuple):
    cf_hz: float
    bw_hz: float


def spectrum_shape(rr_ms: Floats, values_ms: Floats, method: Method) -> Shape | None:
    """The median frequency of a window of beats, and the distance between its quartiles.

    `rr_ms` spaces the beats, and `values_ms` is the series: the same, or with the stride removed.
    """
    resampled = resample(rr_ms, detrend(values_ms, method.cf_smoothness), method.cf_resample_hz)
    size = fft.next_fast_len(len(resampled), real=True)
    spectrum = np.fft.rfft(resampled * _hann(len(resampled)), size)
    accumulated = np.cumsum(spectrum.real**2 + spectrum.imag**2)
    if accumulated[-1] < 1e-6:
        return None  # a paced heart, or a strap that repeats one value
    bins = np.interp(QUARTILES * accumulated[-1], accumulated, np.arange(len(accumulated), dtype=float))
    low, middle, high = ((bins + 0.5) * (method.cf_resample_hz / size)).tolist()
    return Shape(middle, high - low)


def resample(rr_ms: Floats, values: Floats, rate_hz: float) -> Floats:
    """One value a beat, brought to an even grid by a cubic spline over the beat number."""
    padded = np.zeros(len(values) + 2 * SPLINE_REACH_BEATS)
    padded[SPLINE_REACH_BEATS:-SPLINE_REACH_BEATS] = values
    taps = _spline_taps()
    neighbours = as_strided(padded, (len(values) - 1, len(taps)), padded.strides * 2)
    fine = (neighbours.copy() @ taps).ravel()
    fine_ms = np.cumsum(np.repeat(rr_ms[1:] / SPLINE_STEPS, SPLINE_STEPS))
    return np.interp(np.arange(fine_ms[0], fine_ms[-1], 1000 / rate_hz), fine_ms, fine)


@cache
def _spline_taps() -> Floats:
    """The weight of each neighbouring beat at each step between two beats."""
    knots = np.arange(-30, 31)
    cardinal = CubicSpline(knots, knots == 0)
    offsets = np.arange(-SPLINE_REACH_BEATS, SPLINE_REACH_BEATS + 2)
    return np.asarray(cardinal(np.arange(SPLINE_STEPS) / SPLINE_STEPS - offsets[:, None]))


@lru_cache(maxsize=128)
def _hann(length: int) -> Floats:
    return np.hanning(length)


class Window(NamedTuple):
    """One position of the sliding window, with what was true at its middle beat."""

    last_beat: int
    shape: Shape
    t: float
    hr_bpm: float
    load: float | None


class CftDetector:
    """Finds CFT, the first sharp rise of CF, and BWT, where BW was half of what it is then."""

    def __init__(self, method: Method) -> None:
        self._method = method
        self._windows: deque[Window] = deque(maxlen=BWT_SEARCH_S)
        self.found = False

    def interrupt(self) -> None:
        """Never compare across a gap or a burst of artefacts."""
        self._windows.clear()

    def add(self, window: Window, exercise_began_t: float | None) -> tuple[Window, Window] | None:
        """The windows of CFT and BWT, when they are found, which is only during exercise.

        If BW has not been as low as half since exercise began, BWT is where it was lowest.
        """
        self._windows.append(window)
        if exercise_began_t is None or window.t < exercise_began_t:
            return None
        method = self._method
        wanted = window.last_beat - method.cft_lag_beats
        earlier = next((past for past in reversed(self._windows) if past.last_beat <= wanted), None)
        if earlier is None or window.shape.cf_hz - earlier.shape.cf_hz <= method.cft_rise_hz:
            return None
        self.found = True
        backwards = [past for past in reversed(self._windows) if past.t >= exercise_began_t]
        narrow = (past for past in backwards if past.shape.bw_hz < method.bwt_share * window.shape.bw_hz)
        return window, next(narrow, None) or min(backwards, key=lambda past: past.shape.bw_hz)
