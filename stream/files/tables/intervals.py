"""Deciding from its values whether a column holds RR intervals, and in which unit."""

import numpy as np

from dsp.model.samples import Floats

MILLISECONDS = (245.0, 2100.0)


def usual(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0


def as_milliseconds(values: Floats) -> Floats | None:
    """Seconds and milliseconds never overlap, nor does either with beats or breaths a minute."""
    for scale in (1.0, 1000.0):
        if MILLISECONDS[0] <= scale * usual(values) <= MILLISECONDS[1]:
            return np.round(scale * values, 6)
    return None


def from_beat_times(values: Floats) -> Floats | None:
    """Intervals from a column that rises as beat times do; the first row has none."""
    known = np.flatnonzero(~np.isnan(values))
    steps = np.diff(values[known])
    # A clock or a row counter rises too, but evenly.
    if len(steps) < 3 or np.mean(steps > 0) < 0.98 or np.mean(np.abs(steps - np.median(steps)) < 1e-6) > 0.9:
        return None
    intervals = np.full(len(values), np.nan)
    intervals[known[1:]] = steps
    return as_milliseconds(intervals)


def describe(values: Floats) -> str:
    """What a column that is not intervals looks like instead."""
    middle = usual(values)
    if 45 <= middle < MILLISECONDS[0]:
        return f"heart rates (about {middle:.0f} a minute)"
    if 4 <= middle < 45:
        return f"breaths a minute (about {middle:.0f})"
    return f"numbers near {middle:g}"
