"""The smoothed pseudo Wigner-Ville distribution (Bailón 2013, eq. 1 and 2).

The lag product doubles frequency, so the bins span 0 to half the sampling rate. (The index
formula printed under eq. 2 disagrees with eq. 1; this follows eq. 1.)
"""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from dsp.model.frames import SHADE_ROWS, SHADE_STEP_HZ
from dsp.model.samples import Bools, Floats
from dsp.model.settings import SAMPLE_RATE_HZ, Method

Spectra = NDArray[np.float32]

BLOCK_SAMPLES = 256
INSTANTS_AT_ONCE = 32
SHADE_DECADES = 2.5


def spwvd(analytic: NDArray[np.complex128], columns: range, method: Method, valid: Bools | None = None) -> Spectra:
    """The distribution at the sample numbers in `columns`: one row an instant, one value a bin.

    Without `valid` this is eq. 1, with zeros beyond the signal's ends. With it, each lag is
    divided by the share of its time window that holds data, so a steady tone reads right beside
    an end or a gap. Lags with under half the support of lag 0 fade out instead.
    """
    half_time, half_lag = method.time_window_samples // 2, method.lag_window_samples // 2
    per_block = max(1, BLOCK_SAMPLES // columns.step)
    signal = analytic.conj().astype(np.complex64)  # so that the inverse transform gives the forward one
    spectra = np.empty((len(columns), method.frequency_bins), np.float32)
    for done in range(0, len(columns), per_block):
        block = columns[done : done + per_block]
        first, last = block[0] - half_time, block[-1] + half_time
        # Rows and lags that reach wholly outside the signal are zero: skip them.
        low, high = max(first, 0), min(last, len(signal) - 1)
        lags = min(half_lag, high, len(signal) - 1 - low)
        products = _lag_products(signal, low, high, lags).view(np.float32)
        kernel = _smooth(products, low - first, block, method).view(np.complex64)
        scale = _lag_window(method.lag_window_samples)[: lags + 1]
        if valid is not None:
            scale = scale / _support(valid, low, high, lags, low - first, block, method)
        # The kernel is Hermitian in the lag, so half of it gives a real transform.
        half = np.zeros((len(block), method.frequency_bins // 2 + 1), np.complex64)
        np.multiply(kernel, scale, out=half[:, : lags + 1])
        spectra[done : done + len(block)] = fft.irfft(half, norm="forward", overwrite_x=True)
    return spectra


def _smooth(rows: NDArray[Any], skipped: int, block: range, method: Method) -> Spectra:
    """The time window's mean of `rows` at each instant. A few instants at once waste little on the band's zeros."""
    smoothed = np.empty((len(block), rows.shape[1]), np.float32)
    for start in range(0, len(block), INSTANTS_AT_ONCE):
        weights = _time_weights(min(INSTANTS_AT_ONCE, len(block) - start), block.step, method.time_window_samples)
        first = start * block.step - skipped
        inside = rows[max(first, 0) : first + weights.shape[1]]
        np.matmul(weights[:, max(-first, 0) :][:, : len(inside)], inside, out=smoothed[start : start + len(weights)])
    return smoothed


def _support(valid: Bools, low: int, high: int, lags: int, skipped: int, block: range, method: Method) -> Spectra:
    """The share of each lag's time window that holds data, kept above half of that at lag 0."""
    reach = valid[max(0, low - lags) : high + lags + 1]
    return _support_of(reach.tobytes(), min(low, lags), high - low, lags, skipped, len(block), block.step, method)


@lru_cache(maxsize=16)
def _support_of(
    valid: bytes, low: int, rows: int, lags: int, skipped: int, instants: int, step: int, method: Method
) -> Spectra:
    """With no gap near, every second has the same pattern."""
    products = _lag_products(np.frombuffer(valid, bool).astype(np.float32), low, low + rows, lags)
    support = _smooth(products, skipped, range(0, instants * step, step), method)
    return np.maximum(support, support[:, :1] / 2 + 1e-9)


def _lag_products(
    signal: NDArray[np.complex64] | Spectra, low: int, high: int, lags: int
) -> NDArray[np.complex64] | Spectra:
    """signal[n + k] * conj(signal[n - k]) for n from `low` to `high` and k from 0 to `lags`."""
    rows = high - low + 1
    padded = np.zeros(rows + 2 * lags, signal.dtype)
    inside = signal[max(0, low - lags) : high + lags + 1]
    start = max(0, lags - low)
    padded[start : start + len(inside)] = inside
    backward = padded[::-1].conj().copy()
    size = padded.itemsize
    ahead = np.ndarray((rows, lags + 1), signal.dtype, padded, lags * size, (size, size))
    behind = np.ndarray((rows, lags + 1), signal.dtype, backward, (rows + lags - 1) * size, (-size, size))
    products: NDArray[np.complex64] | Spectra = np.multiply(ahead, behind, order="C")
    return products


@cache
def _time_weights(columns: int, step: int, length: int) -> Spectra:
    """Time smoothing as a matrix, so that BLAS does the convolution."""
    window = np.hamming(length)
    weights = np.zeros((columns, (columns - 1) * step + length), np.float32)
    for row in range(columns):
        weights[row, row * step : row * step + length] = window / window.sum()
    return weights


@cache
def _lag_window(length: int) -> Spectra:
    return np.hamming(length)[length // 2 :].astype(np.float32)


def cumulative_power(spectra: Spectra) -> Floats:
    """Power below each bin (eq. 2), scaled so that a tone of amplitude A adds A²/2."""
    bins = spectra.shape[-1]
    cumulative = np.zeros((*spectra.shape[:-1], bins + 1))
    cumulative[..., 1:] = spectra
    cumulative *= 1 / (2 * bins)
    return np.add.accumulate(cumulative, axis=-1, out=cumulative)


def bins_per_hz(bins: int) -> float:
    return 2 * bins / SAMPLE_RATE_HZ


def shade(cumulative: Floats) -> list[bytes]:
    """Each instant as `SHADE_ROWS` bytes for the map, on a log scale below that instant's peak.

    Power falls a hundredfold during a test, so one scale for all instants would hide the ridges.
    """
    step = round(SHADE_STEP_HZ * bins_per_hz(cumulative.shape[-1] - 1))
    edges = cumulative[:, : SHADE_ROWS * step + 1 : step]
    power = np.maximum(edges[:, 1:] - edges[:, :-1], 1e-20)
    decades = np.log10(power / np.maximum.reduce(power, axis=1, keepdims=True))
    levels = np.maximum(255 + decades * (254 / SHADE_DECADES), 1).astype(np.uint8)
    return [row.tobytes() for row in levels]
