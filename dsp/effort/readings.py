"""Slow inputs (cadence, breathing, load) brought to one value a second."""

import math
from collections import deque
from functools import cache

import numpy as np

from dsp.model.ring import Ring
from dsp.model.samples import PLAUSIBLE, Floats, Quantity, Reading

# Watches that save space write a record every 7 s or so. Past this, a value is unknown.
HOLD_S = 15
# Readings can only run a few seconds ahead of the clock; a flood loses its oldest.
WAITING_READINGS = 4096


class Readings:
    """Each quantity's mean over the last second, held for a while when nothing new comes."""

    def __init__(self) -> None:
        self._waiting: dict[Quantity, deque[Reading]] = {}
        self._held: dict[Quantity, tuple[float, float]] = {}

    def add(self, reading: Reading) -> None:
        low, high = PLAUSIBLE[reading.quantity]
        if low <= reading.value <= high:
            self._waiting.setdefault(reading.quantity, deque(maxlen=WAITING_READINGS)).append(reading)

    def at(self, t: int) -> dict[Quantity, float]:
        for quantity, waiting in self._waiting.items():
            due = []
            while waiting and waiting[0].t <= t:
                due.append(waiting.popleft())
            if due:
                # A load steps, and the mean of two stages was never set.
                stepped = quantity in ("speed_kmh", "power_w", "incline_pct")
                value = due[-1].value if stepped else sum(reading.value for reading in due) / len(due)
                self._held[quantity] = (due[-1].t, value)
        return {quantity: value for quantity, (seen, value) in self._held.items() if t - seen <= HOLD_S}


class SmoothedFrequency:
    """A frequency, one value a second, low-passed with no phase shift as far as the data reach.

    The kernel is Gaussian, so a change of pace does not ring. Stops and unknown seconds take no part.
    """

    def __init__(self, cutoff_hz: float, capacity_s: int) -> None:
        self._ring = Ring(2, capacity_s)
        self._kernel = _gaussian(cutoff_hz)

    def append(self, frequency_hz: float | None) -> None:
        self._ring.append((frequency_hz, 1.0) if frequency_hz else (0.0, 0.0))

    def at(self, t: int) -> float:
        """The smoothed value at a second that has one of its own."""
        reach = len(self._kernel) // 2
        window = self._ring.window(t - reach, t + reach + 1)
        skipped = max(0, reach - t)
        total, weight = (window @ self._kernel[skipped : skipped + window.shape[1]]).tolist()
        return float(total / weight)


@cache
def _gaussian(cutoff_hz: float) -> Floats:
    sigma_s = math.sqrt(math.log(2)) / (2 * math.pi * cutoff_hz)
    reach = math.ceil(3 * sigma_s)
    return np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma_s) ** 2)
