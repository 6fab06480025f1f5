"""Where the bands lie at one instant, and the power in them (Bailón 2013, section II-C)."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from dsp.model.samples import Floats
from dsp.model.settings import Method
from dsp.spectrum.spwvd import bins_per_hz


class Band(NamedTuple):
    """A range of frequencies in Hz; empty when `high` is not above `low`."""

    low: float
    high: float

    @property
    def width(self) -> float:
        return self.high - self.low if self.high > self.low else 0.0

    def within(self, other: "Band") -> "Band":
        if other.low <= self.low and self.high <= other.high:
            return self
        return Band(max(self.low, other.low), min(self.high, other.high))


class Bands(NamedTuple):
    lf: Band
    hf: Band
    total: Band
    stride: tuple[Band, ...]  # the stride rate's alias, then the step rate's; none when standing
    overlap_lf: float
    overlap_hf: float


def fold(frequency_hz: float, hr_hz: float) -> float:
    """Where a rhythm shows once the heart has sampled it."""
    return abs(frequency_hz - round(frequency_hz / hr_hz) * hr_hz)


def centred(frequency_hz: float, method: Method) -> Band:
    return Band(frequency_hz - method.band_width_hz / 2, frequency_hz + method.band_width_hz / 2)


def place_bands(hr_hz: float, stride_hz: float | None, breathing_hz: float, method: Method) -> Bands:
    """Lay out the bands. Breathing faster than half the heart rate is folded like the stride."""
    lf = Band(method.lf_low_hz, method.lf_high_hz)
    above_lf = Band(method.lf_high_hz, hr_hz / 2)
    hf = centred(fold(breathing_hz, hr_hz), method).within(above_lf)
    unclipped = [centred(fold(n * stride_hz, hr_hz), method) for n in (1, 2)] if stride_hz else []
    stride = tuple(band.within(above_lf) for band in unclipped)
    total = Band(method.lf_low_hz, hr_hz / 2)
    return Bands(lf, hf, total, stride, covered(lf, unclipped), covered(hf, stride))


def union(bands: Iterable[Band]) -> list[Band]:
    merged: list[Band] = []
    for band in sorted(band for band in bands if band.high > band.low):
        if merged and band.low <= merged[-1].high:
            merged[-1] = Band(merged[-1].low, max(merged[-1].high, band.high))
        else:
            merged.append(band)
    return merged


def covered(band: Band, by: Iterable[Band]) -> float:
    """The share of `band`, 0 to 1, that lies under any of the others."""
    parts = union(other.within(band) for other in by if other.low < band.high and other.high > band.low)
    return min(1.0, sum(part.width for part in parts) / band.width) if parts else 0.0


def band_power(cumulative: Floats, *bands: Band) -> float:
    """Power in separate bands. The distribution can be negative; a negative sum is given as 0."""
    bins = len(cumulative) - 1
    scale = bins_per_hz(bins)
    power = 0.0
    for low, high in bands:
        first, stop = math.ceil(low * scale), min(math.floor(high * scale) + 1, bins)
        if stop > first:
            power += cumulative.item(stop) - cumulative.item(first)
    return max(0.0, power)
