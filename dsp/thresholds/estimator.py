"""One estimate of each threshold from all the evidence: a weighted mean, live and after the test.

It starts from a share of heart-rate reserve. Each index proposes the heart rate at its own
crossing plus a fixed offset, and counts by its quality. The shares and offsets are fitted by
`benchmarks/thresholds.py`; the weights are round numbers, chosen with the same tests in view.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from dsp.model.settings import Settings
from dsp.model.thresholds import Name, Threshold
from dsp.thresholds.cues import Cue, read_cues
from dsp.thresholds.ramp import Course, Ramp

# Which index speaks about which threshold, and its weight beside 1 for heart-rate reserve.
WEIGHTS: dict[Name, dict[str, float]] = {
    "vt1": {"cf_bw": 1.0, "alpha1_high": 0.5},
    "vt2": {"cf_bw": 1.0, "alpha1_low": 1.0, "breathing": 8.0},
}
PEAK_LOAD_WEIGHT = 2.0
# One index may be simply wrong: its proposal is held this near to heart rate's.
FURTHEST_BPM = 20.0
RESERVE_SPREAD_BPM = 10.0
SHARED_ERROR = 0.6  # of the variance: the methods tend to be wrong together
UNKNOWN_AGE_BPM, UNKNOWN_REST_BPM, RUNNING_BPM, GAP_BPM = 12.0, 10.0, 6.0, 5.0
USUAL_MAX_BPM, USUAL_REST_BPM = 187.0, 70.0
HIGHEST_REST_BPM = 100.0
EIGHTY_PERCENT = 1.2816
WORDS = {
    "cf_bw": "the shift of heart-rate variability to fast rhythms",
    "alpha1_high": "the fall of DFA-α1",
    "alpha1_low": "the fall of DFA-α1",
    "breathing": "faster breathing",
    "peak_load": "the highest load reached",
}


@dataclass(frozen=True)
class Shares:
    """Means over nine maximal cycle tests of the ACTES data set."""

    reserve_share: dict[Name, float] = field(default_factory=lambda: {"vt1": 0.492, "vt2": 0.792})
    peak_reserve_share: dict[Name, float] = field(default_factory=lambda: {"vt1": 0.536, "vt2": 0.861})
    peak_load_share: dict[Name, float] = field(default_factory=lambda: {"vt1": 0.441, "vt2": 0.786})
    offset_bpm: dict[Name, dict[str, float]] = field(
        default_factory=lambda: {
            "vt1": {"cf_bw": -8.312, "alpha1_high": -21.512},
            "vt2": {"cf_bw": 27.132, "alpha1_low": 5.316},
        }
    )


class Reserve(NamedTuple):
    rest_bpm: float
    max_bpm: float
    rest_known: bool
    max_known: bool

    @classmethod
    def of(cls, settings: Settings, ramp: Ramp) -> "Reserve":
        max_bpm = settings.hr_max or (208 - 0.7 * settings.age if settings.age else None)
        seen_bpm = ramp.rest_bpm if ramp.rest_bpm and ramp.rest_bpm < HIGHEST_REST_BPM else None
        rest_bpm = settings.hr_rest or seen_bpm
        return cls(
            rest_bpm or USUAL_REST_BPM,
            max(max_bpm or USUAL_MAX_BPM, ramp.peak_bpm),
            rest_bpm is not None,
            max_bpm is not None,
        )

    def at(self, share: float) -> float:
        return self.rest_bpm + share * (self.max_bpm - self.rest_bpm)

    def share_of(self, hr_bpm: float) -> float:
        return (hr_bpm - self.rest_bpm) / (self.max_bpm - self.rest_bpm)


class Vote(NamedTuple):
    hr_bpm: float
    weight: float
    reached: bool = True


class Evidence:
    """Everything known about one ramp, up to its newest second."""

    def __init__(self, ramp: Ramp, settings: Settings, *, on_bike: bool) -> None:
        self.ramp = ramp
        self.on_bike = on_bike
        self.course = Course(ramp)
        self.reserve = Reserve.of(settings, ramp)
        moderate_bpm = self.reserve.at(0.5), self.reserve.at(0.72)
        self.cues: dict[str, Cue] = read_cues(ramp, self.course, settings, moderate_bpm, on_bike=on_bike)

    def votes(self, name: Name, prior_bpm: float, shares: Shares) -> dict[str, Vote]:
        votes = {"reserve": Vote(prior_bpm, 1.0)}
        for index, weight in WEIGHTS[name].items():
            if cue := self.cues.get(index):
                proposed_bpm = self.course.hr_at(cue.row) + shares.offset_bpm[name].get(index, 0.0)
                held_bpm = min(max(proposed_bpm, prior_bpm - FURTHEST_BPM), prior_bpm + FURTHEST_BPM)
                # An index that has not crossed only says "later than this".
                if trust := cue.quality * (1.0 if held_bpm > prior_bpm else cue.sureness):
                    votes[index] = Vote(held_bpm, weight * trust, cue.reached)
        return votes

    def threshold(self, row: float, hr_bpm: float, votes: dict[str, Vote], share: float) -> Threshold:
        course, reserve = self.course, self.reserve
        total = sum(vote.weight for vote in votes.values())
        # Methods that disagree leave more doubt than methods that agree.
        scatter = sum(vote.weight * (vote.hr_bpm - hr_bpm) ** 2 for vote in votes.values()) / total
        in_gap = math.isnan(self.ramp.column("hr_bpm")[min(max(round(row), 10), self.ramp.length - 1)])
        variance = (
            RESERVE_SPREAD_BPM**2 * (SHARED_ERROR + (1 - SHARED_ERROR) / total)
            + scatter / total
            + (0 if reserve.max_known else (share * UNKNOWN_AGE_BPM) ** 2)
            + (0 if reserve.rest_known else ((1 - share) * UNKNOWN_REST_BPM) ** 2)
            + (0 if self.on_bike else RUNNING_BPM**2)
            + (GAP_BPM**2 if in_gap else 0)
        )
        low_bpm, high_bpm = (hr_bpm + side * EIGHTY_PERCENT * math.sqrt(variance) for side in (-1, 1))
        return Threshold(
            t=round(course.start_t + row),
            hr_bpm=round(hr_bpm, 1),
            load=course.load_at(row),
            hr_low_bpm=round(low_bpm, 1),
            hr_high_bpm=round(high_bpm, 1),
            load_low=course.load_at(course.row_of(low_bpm)),
            load_high=course.load_at(course.row_of(high_bpm)) if high_bpm <= course.hr_bpm[-1] else None,
            evidence=self._words(votes, in_gap=in_gap),
        )

    def _words(self, votes: dict[str, Vote], *, in_gap: bool) -> str:
        spoke = [WORDS[index] for index, vote in votes.items() if index in WORDS and vote.reached]
        if not spoke or spoke == [WORDS["peak_load"]]:
            basis = "Based on heart rate and the highest load alone" if spoke else "Based on heart rate alone"
            waited = any(not vote.reached for vote in votes.values())
            words = f"{basis}: heart-rate variability {'has not shown it' if waited or self.cues else 'added nothing'}."
        else:
            words = f"Based on {', '.join(['heart rate', *spoke[:-1]])} and {spoke[-1]}."
        if not self.reserve.max_known:
            words += " With no age, the range is wider."
        return words + (" It falls in a gap in the beats." if in_gap else "")


def weighted_mean(pairs: list[tuple[float, float]]) -> float:
    return sum(value * weight for value, weight in pairs) / sum(weight for _, weight in pairs)
