"""Bringing a table's columns to the engine's units."""

import numpy as np

from dsp.model.samples import Floats
from stream.files.limits import check_duration
from stream.files.recording import Series
from stream.files.tables import intervals
from stream.files.tables.columns import Column

REPEAT_S = 10
EPOCH_S, EPOCH_MS, EPOCH_NS = 1e8, 1e11, 1e16


def seconds_per_unit(column: Column, known: Floats, rr_ms: Floats | None) -> float:
    if abs(known[0]) > EPOCH_MS:
        return 1e-9 if abs(known[0]) > EPOCH_NS else 1e-3
    if rr_ms is not None and len(known) > 10:
        # The intervals show how far apart the rows are: seconds, milliseconds, minutes or a spreadsheet's days.
        stride = min(len(known) // 2, 20)
        step = abs(float(np.median(known[stride:] - known[:-stride]))) / stride
        for seconds in (1.0, 1e-3, 60.0, 86_400.0):
            if 0.4 < step * seconds * len(known) / len(rr_ms) / (intervals.usual(rr_ms) / 1000) < 2.5:
                return seconds
    if column.unit & {"ms", "msec", "millis", "milliseconds"}:
        return 1e-3
    return 60.0 if column.unit & {"min", "mins", "minutes"} and not column.unit & {"s", "sec", "ss"} else 1.0


def scale(role: str, unit: frozenset[str], values: Floats) -> float:
    if role == "speed":
        metres_a_second = "mps" in unit or {"m", "s"} <= unit
        if "10" in unit:  # COSMED writes km/h × 10
            return 0.1
        return 1.609344 if unit & {"mph", "mi"} else 3.6 if metres_a_second else 1.0
    if role == "breathing":
        return 1.0 if "hz" in unit else 1 / 60
    return 1e-3 if role == "vo2" and intervals.usual(values) > 100 else 1.0


def cadence_unit(words: frozenset[str]) -> str | None:
    if words & {"rpm", "stride", "strides", "revolution", "revolutions"}:
        return "strides"
    return "steps" if words & {"spm", "step", "steps"} else None


def repeated(series: Series, longest_s: float) -> Series:
    """A table may give a value only when it changes; the engine forgets one that is not repeated."""
    if len(series.t):
        check_duration(series.t[-1] - series.t[0])
    wait_s = np.diff(series.t, append=series.t[-1:])
    copies = np.where(wait_s <= longest_s, np.maximum(np.ceil(wait_s / REPEAT_S), 1), 1).astype(int)
    nth = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return Series(np.repeat(series.t, copies) + REPEAT_S * nth, np.repeat(series.values, copies))
