"""What a file holds, whatever its format."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dsp.frames import Event
from dsp.samples import Beat, Floats, Quantity, Reading, Sample, Tick
from dsp.settings import Settings, Sport

CHUNK = 4096


class Series(NamedTuple):
    t: Floats
    values: Floats

    @classmethod
    def of(cls, t: Sequence[float] | Floats, values: Sequence[float | None] | Floats) -> "Series":
        """The pairs in which both are known."""
        times, numbers = np.asarray(t, dtype=float), np.asarray(values, dtype=float)
        known = np.isfinite(times) & np.isfinite(numbers)
        return cls(times[known], numbers[known])

    @classmethod
    def end_to_end(cls, rr_ms: Sequence[float] | Floats) -> "Series":
        return cls.of(np.cumsum(rr_ms) / 1000, rr_ms)

    def shifted(self, by_s: float) -> "Series":
        return Series(self.t + by_s, self.values)

    def pairs(self) -> Iterator[tuple[float, float]]:
        for start in range(0, len(self.t), CHUNK):
            part = slice(start, start + CHUNK)
            yield from zip(self.t[part].tolist(), self.values[part].tolist(), strict=True)


@dataclass
class Recording:
    """A recording, with time counted from the start of its first RR interval.

    `samples()`, `beats`, `duration_s`, `sport` and `warnings` are public; the rest is internal.
    """

    rr: Series = field(default_factory=lambda: Series.of([], []))
    series: dict[Quantity, Series] = field(default_factory=dict)
    sport: Sport | None = None
    # A session file has the samples in the order that they reached the engine, and what the live run knew.
    live_samples: Callable[[], Iterator[Sample]] | None = None
    live_events: list[Event] | None = None
    athlete: str | None = None
    settings: Settings | None = None
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    holds: list[str] = field(default_factory=list)  # what else it has, to explain a file with no beats

    @property
    def beats(self) -> int:
        """RR intervals in the file, before any correction."""
        return len(self.rr.t)

    @property
    def duration_s(self) -> float:
        return float(self.rr.t.max(initial=0.0))

    def samples(self) -> Iterator[Sample]:
        """Everything up to the last beat, in order, ready for an `Engine`."""
        readings = [self._readings(quantity) for quantity in sorted(self.series)]
        beats = self.live_samples() if self.live_samples else (Beat(t, rr_ms) for t, rr_ms in self.rr.pairs())
        merged = heapq.merge(*readings, beats, key=lambda sample: sample.t)
        return merged if self.live_samples else with_ticks(merged)

    def _readings(self, quantity: Quantity) -> Iterator[Sample]:
        end_t = self.duration_s
        return (Reading(t, quantity, value) for t, value in self.series[quantity].pairs() if -60 < t <= end_t)

    def shift(self, by_s: float) -> None:
        self.rr = self.rr.shifted(by_s)
        self.series = {quantity: series.shifted(by_s) for quantity, series in self.series.items()}


def with_ticks(samples: Iterable[Sample]) -> Iterator[Sample]:
    """Fill silences with a tick a second, so that a gap passes as it would live."""
    reached_t = 0.0
    for sample in samples:
        for t in range(math.floor(reached_t) + 2, math.floor(sample.t)):
            yield Tick(t)
        reached_t = max(reached_t, sample.t)
        yield sample
