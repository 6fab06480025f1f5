"""Statistics over tests. scipy.stats is imported on use, because it is slow to load."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from dsp.model.benitez import Line
from dsp.model.samples import Floats

FEWEST_PAIRS = 5


class Agreement(NamedTuple):
    bias: float
    low: float  # the 95 % limits of agreement
    high: float
    mean_absolute_error: float


def agreement(estimates: Sequence[float], references: Sequence[float]) -> Agreement:
    differences = np.subtract(estimates, references)
    bias, spread = float(differences.mean()), 1.96 * float(differences.std(ddof=1))
    return Agreement(bias, bias - spread, bias + spread, float(np.abs(differences).mean()))


def wilcoxon_p(first: Sequence[float] | Floats, second: Sequence[float] | Floats) -> float | None:
    """Two-sided and paired. With fewer than five pairs that differ, no result could be told from chance."""
    if np.count_nonzero(np.subtract(first, second)) < FEWEST_PAIRS:
        return None
    from scipy.stats import wilcoxon

    return float(wilcoxon(first, second).pvalue)


def compare_intervals(by_test: list[dict[str, float | None]]) -> dict[str, Any]:
    """Median ± MAD of each interval; Friedman over tests that have them all; Wilcoxon for each pair."""
    from scipy.stats import friedmanchisquare

    known = [{name: value for name, value in test.items() if value is not None} for test in by_test]
    names = list(dict.fromkeys(name for test in sorted(known, key=len, reverse=True) for name in test))

    def columns(*wanted: str) -> Floats:
        return (
            np.array([[test[name] for name in wanted] for test in known if test.keys() >= set(wanted)])
            .reshape(-1, len(wanted))
            .T
        )

    def spread(name: str) -> dict[str, Any]:
        values = columns(name)[0]
        median = float(np.median(values))
        return {
            "interval": name,
            "tests": len(values),
            "median": median,
            "mad": float(np.median(np.abs(values - median))),
        }

    whole = columns(*names) if len(names) >= 3 else np.empty((0, 0))
    testable = whole.shape[1] >= 3 and np.ptp(whole, axis=0).any()
    return {
        "intervals": list(map(spread, names)),
        "friedman_p": float(friedmanchisquare(*whole).pvalue) if testable else None,
        "wilcoxon": [{"between": f"{a} and {b}", "p": wilcoxon_p(*columns(a, b))} for a, b in combinations(names, 2)],
    }


class Fit(NamedTuple):
    line: Line
    leave_one_out: float  # mean absolute error
    mean_alone: float  # the same, for guessing the others' mean


def fit_line(inputs: Floats, outcome: Floats) -> Fit:
    design = np.column_stack((np.ones(len(outcome)), inputs))
    others = [np.arange(len(outcome)) != n for n in range(len(outcome))]
    predicted = [
        row @ np.linalg.lstsq(design[rest], outcome[rest])[0] for row, rest in zip(design, others, strict=True)
    ]
    base, a, b = np.linalg.lstsq(design, outcome)[0].tolist()
    errors = (
        float(np.mean(np.abs(guess - outcome)))
        for guess in (np.array(predicted), np.array([outcome[rest].mean() for rest in others]))
    )
    return Fit((base, a, b), *errors)
