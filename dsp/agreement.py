"""How well estimates agree with a reference (Bland and Altman)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Agreement(NamedTuple):
    bias: float
    low: float  # the 95 % limits of agreement
    high: float
    mean_absolute_error: float


def agreement(estimates: Sequence[float], references: Sequence[float]) -> Agreement:
    differences = np.subtract(estimates, references)
    bias, spread = float(differences.mean()), 1.96 * float(differences.std(ddof=1))
    return Agreement(bias, bias - spread, bias + spread, float(np.abs(differences).mean()))
