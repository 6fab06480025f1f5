"""What is reported about the ventilatory thresholds, and the training zones that follow."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from dsp.model.settings import Effort

Name = Literal["vt1", "vt2"]
NAMES: tuple[Name, ...] = ("vt1", "vt2")
ZONE_NAMES = ("Easy", "Moderate", "Hard")


@dataclass(frozen=True, kw_only=True)
class Point:
    t: float
    hr_bpm: float
    load: float | None


@dataclass(frozen=True, kw_only=True)
class Threshold(Point):
    """The ranges are 80 % intervals."""

    hr_low_bpm: float
    hr_high_bpm: float
    load_low: float | None = None
    load_high: float | None = None
    evidence: str = ""  # what it rests on
    hrv: str = ""  # whether HRV agrees
    since_alert: str = ""  # why it is not what the live alert said

    def holds(self, hr_bpm: float) -> bool:
        return self.hr_low_bpm <= hr_bpm <= self.hr_high_bpm


@dataclass(frozen=True, kw_only=True)
class CoachPoint(Point):
    """A threshold that the coach has set, beside the estimate."""

    measured: bool = False  # by gas exchange or lactate, so that it may inform later tests
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class Zone:
    """An end that is `null` is open, or has no load."""

    number: int
    name: str
    hr_low_bpm: float | None
    hr_high_bpm: float | None
    load_low: float | None
    load_high: float | None


@dataclass(frozen=True, kw_only=True)
class Thresholds:
    """The live alerts' values until the test ends, and then the refined estimate."""

    final: bool = False
    vt1: Threshold | None = None
    vt2: Threshold | None = None
    reason: str | None = "Not reached yet."
    zones: list[Zone] = field(default_factory=list)
    methods: dict[str, dict[str, Point | None]] = field(default_factory=dict)
    benitez_w: dict[str, float] | None = None
    effort: Effort | None = None  # as it was stated
    in_test: bool = True  # false while, or if, the session does not look like an incremental test
    notes: list[str] = field(default_factory=list)  # what the coach should know about both
    peak_hr_bpm: float | None = None  # of a finished incremental test, over 20 s
    peak_load: float | None = None
    exhausted: bool | None = None  # as stated, or as the peak suggests


def training_zones(vt1: Point | None, vt2: Point | None) -> list[Zone]:
    """Below, between and above the thresholds. With VT1 alone, only the first zone is known."""
    if vt1 is None:
        return []
    edges = [None, vt1, vt2, None] if vt2 else [None, vt1]
    return [
        Zone(
            number=number,
            name=ZONE_NAMES[number - 1],
            hr_low_bpm=low.hr_bpm if low else None,
            hr_high_bpm=high.hr_bpm if high else None,
            load_low=low.load if low else None,
            load_high=high.load if high else None,
        )
        for number, (low, high) in enumerate(pairwise(edges), start=1)
    ]
