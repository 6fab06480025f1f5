"""Finding the spans in which a measured load held still."""

from typing import NamedTuple

import numpy as np

from dsp.model.samples import Floats

SHORTEST_S = 25
SMOOTHING_S = 9
LOAD_STEP = {"km/h": 0.25, "W": 4.0}
INCLINE_STEP_PCT = 0.4


class Steady(NamedTuple):
    start: int
    end: int
    load: float | None
    incline_pct: float | None


def middle(values: Floats) -> float | None:
    known = np.sort(values[~np.isnan(values)])
    return round(float(known[len(known) // 2]), 1) if len(known) else None


def _smooth(values: Floats) -> list[float]:
    padded = np.pad(np.nan_to_num(values, nan=-1e3), SMOOTHING_S // 2, mode="edge")
    return np.sort(np.lib.stride_tricks.sliding_window_view(padded, SMOOTHING_S), axis=1)[:, SMOOTHING_S // 2].tolist()


def steady_spans(load: Floats, incline: Floats, unit: str) -> list[Steady]:
    """Changes from one load to the next, and loads that never settle, are in none of them."""
    if len(load) < SHORTEST_S:
        return []
    loads, inclines, least = _smooth(load), _smooth(incline), LOAD_STEP[unit]
    spans, start, total = [], 0, 0.0
    for t, value in enumerate([*loads, np.inf]):
        mean = total / (t - start) if t > start else value
        if abs(value - mean) > max(least, 0.02 * mean) or abs(inclines[t] - inclines[start]) > INCLINE_STEP_PCT:
            if t - start >= SHORTEST_S:
                spans.append(Steady(start, t, middle(load[start:t]), middle(incline[start:t])))
            start, total = t, 0.0
        total += value
    return spans
