"""What is reported about the ventilatory thresholds, and the training zones that follow."""

from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from dsp.model.settings import Effort

Name = Literal["vt1", "vt2"]
NAMES: tuple[Name, ...] = ("vt1", "vt2")
ZONE_NAMES = ("Easy", "Moderate", "Hard")
FIVE_ZONE_NAMES = ("Recovery", "Endurance", "Tempo", "Threshold", "Hard")
RECOVERY_SHARE = 0.9  # of VT1's heart rate


@dataclass(frozen=True, kw_only=True)
class Point:
    t: float
    hr_bpm: float
    load: float | None
    incline_pct: float | None = None
    flat_speed_kmh: float | None = None
    vo2_l_min: float | None = None

    @property
    def cost(self) -> float | None:
        """The level speed, or watts."""
        return self.flat_speed_kmh or self.load


@dataclass(frozen=True, kw_only=True)
class Threshold(Point):
    """The ranges are 80 % intervals."""

    hr_low_bpm: float
    hr_high_bpm: float
    load_low: float | None = None
    load_high: float | None = None
    flat_low_kmh: float | None = None
    flat_high_kmh: float | None = None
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
    """Its speeds are level ones. An end that is `null` is open, or has no load."""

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


def training_zones(vt1: Point | None, vt2: Point | None, count: int = 3) -> list[Zone]:
    """Below, between and above the thresholds; five zones split the first two. With VT1 alone there is one zone."""
    if vt1 is None:
        return []
    # Loads that run backwards, as a coach's own values may, are left out.
    ordered = vt2 is None or not (vt1.cost and vt2.cost) or vt1.cost < vt2.cost
    edges = [(point.hr_bpm, point.cost if ordered else None) for point in (vt1, vt2) if point]
    five = count == len(FIVE_ZONE_NAMES) and vt2 is not None
    if five:
        (low_bpm, low), (high_bpm, high) = edges

        def edge(hr_bpm: float) -> tuple[float, float | None]:
            share = (hr_bpm - low_bpm) / (high_bpm - low_bpm)
            return round(hr_bpm, 1), round(max(low + share * (high - low), low / 2), 2) if low and high else None

        edges = [edge(RECOVERY_SHARE * low_bpm), edges[0], edge((low_bpm + high_bpm) / 2), edges[1]]
    ends = [(None, None), *edges, *[(None, None)] * bool(vt2)]
    return [
        Zone(
            number=number,
            name=(FIVE_ZONE_NAMES if five else ZONE_NAMES)[number - 1],
            hr_low_bpm=below[0],
            hr_high_bpm=above[0],
            load_low=below[1],
            load_high=above[1],
        )
        for number, (below, above) in enumerate(pairwise(ends), start=1)
    ]
