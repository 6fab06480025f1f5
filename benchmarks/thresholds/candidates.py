"""What HRV may be allowed to add. The list and the rule were fixed before any of it was scored.

A candidate is one index's crossing. It gets an offset and a weight from the tests that have beats,
and it is used only if, left out one test at a time, it beats the model without HRV by more than
one standard error. Only the best candidate for each threshold is used.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.model.thresholds import Name
from dsp.thresholds.model import Vote

CANDIDATES: dict[Name, tuple[str, ...]] = {
    "vt1": ("cf_bw", "alpha1_high", "lf_faded"),
    "vt2": ("alpha1_low", "lf_faded", "breathing"),
}
FEWEST_TESTS = 4


class Trial(NamedTuple):
    """One threshold of one test, in bpm."""

    true: float
    without_hrv: float
    crossings: dict[str, float]

    def error(self, vote: Vote | None) -> float:
        if vote is None or vote.index not in self.crossings:
            return self.without_hrv - self.true
        drawn = vote.weight * (self.crossings[vote.index] + vote.offset_bpm - self.without_hrv)
        return self.without_hrv + drawn - self.true


def fit_vote(index: str, trials: Sequence[Trial]) -> Vote | None:
    """The offset leaves the model's mean alone, so an index earns nothing for one data set's bias."""
    rows = [(t.crossings[index] - t.without_hrv, t.true - t.without_hrv) for t in trials if index in t.crossings]
    if len(rows) < FEWEST_TESTS:
        return None
    said, needed = np.transpose(rows)
    apart = said - said.mean()
    weight = float(np.clip(apart @ needed / (apart @ apart + 1e-9), 0, 1))
    return Vote(index, round(-float(said.mean()), 1), round(weight, 2))


def gains(index: str, trials: Sequence[Trial]) -> list[float]:
    """How much nearer each test comes, with a vote that was fitted on the others."""
    votes = [fit_vote(index, [other for other in trials if other is not trial]) for trial in trials]
    return [abs(trial.error(None)) - abs(trial.error(vote)) for trial, vote in zip(trials, votes, strict=True)]


def choose_vote(name: Name, trials: Sequence[Trial]) -> Vote | None:
    if len(trials) <= FEWEST_TESTS:
        return None
    scored = {index: np.array(gains(index, trials)) for index in CANDIDATES[name]}
    index = max(scored, key=lambda index: scored[index].mean())
    earned = scored[index].mean() > scored[index].std(ddof=1) / len(trials) ** 0.5
    return fit_vote(index, trials) if earned else None
