"""Sharing out the power where breathing and stride bands overlap (Hernando 2017, eq. 3 to 8).

The paper's tests never begin inside an overlap. One that does here starts from equal shares.
"""

from collections import deque
from itertools import combinations
from typing import NamedTuple

from dsp.spectrum.bands import Band

EQUAL_SHARES = 0.5


class Corrected(NamedTuple):
    hf: float
    stride: float  # eq. 8
    severity: tuple[float, float]  # the term of eq. 7 for HF and each stride band


class OverlapCorrector:
    """Call it every second, in order: it remembers who dominated before each overlap began."""

    def __init__(self, window_s: int) -> None:
        self._dominance = {pair: deque[float](maxlen=window_s) for pair in combinations(range(3), 2)}

    def correct(self, bands: tuple[Band, ...], powers: list[float]) -> Corrected:
        """`bands` and `powers` are HF, then the two stride bands."""
        corrected, widths = list(powers), [band.width for band in bands]
        severity = [0.0, 0.0, 0.0]
        for (a, b), history in self._dominance.items():
            if not (widths[a] and widths[b]):
                continue
            shared_hz = min(bands[a].high, bands[b].high) - max(bands[a].low, bands[b].low)
            if shared_hz > 0:
                b_dominance = sum(history) / len(history) if history else EQUAL_SHARES
                b_weight = b_dominance * shared_hz / widths[b]
                corrected[a] -= b_weight * powers[b]
                corrected[b] -= (1 - b_dominance) * shared_hz / widths[a] * powers[a]
                severity[b] += b_weight if a == 0 else 0.0
            elif powers[a] + powers[b] > 0:
                history.append(powers[b] / (powers[a] + powers[b]))
        hf, *stride = (max(0.0, power) for power in corrected)
        return Corrected(hf, sum(stride), (severity[1], severity[2]))
