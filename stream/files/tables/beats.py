"""A table's RR intervals."""

import numpy as np

from dsp.model.samples import Floats
from stream.files.limits import check_duration
from stream.files.recording import Series
from stream.files.repeats import end_to_end, put_on_clock
from stream.files.tables import cells, intervals, units
from stream.files.tables.columns import Column
from stream.files.tables.table import Table

BREATHS_A_MINUTE, FAST_BREATHS_A_MINUTE = (4, 45), 80


def find_intervals(table: Table) -> Floats | None:
    """A value for each row, in ms."""
    found = None
    for column in table.candidates("rr"):
        values = table.numbers(column, large=True)
        may_be_breathing = "time" in table.columns and _is_breathing(table, column, values)
        steps = None if may_be_breathing else intervals.between_times(values)
        unit = column.said_unit or intervals.unit_by_size(values if steps is None else steps)
        if "hrv" in column.unit and not column.chosen and (unit != "ms" or found is not None):
            table.leave(column, "it is a measure of variability, and neither beats nor breathing")
        elif unit and found is None:
            found = _use(table, column, values, unit, steps)
        elif not unit and _is_breathing(table, column, values):
            table.columns["rr"].remove(column)
            table.recording.holds += [intervals.describe(values)] * ("time" not in table.columns)
            table.columns.setdefault("breathing", []).append(column)
        elif not unit and intervals.usual(values):
            table.recording.holds.append(intervals.describe(values))
            table.leave(column, f"its values, near {intervals.usual(values):g}, are not intervals")
    if table.columns.keys() == {"time"} and len(table.header.every) <= 2:  # beside more, it could time anything
        column = table.columns["time"][0]
        values = cells.times(table.cells(column)).values
        if (steps := intervals.between_times(values)) is not None:
            return _use(table, column, values, intervals.unit_by_size(steps) or "s", steps)
    return found


def _use(table: Table, column: Column, values: Floats, unit: str, steps: Floats | None) -> Floats:
    stated = units.stated("rr", column)
    table.use("rr", column, unit, values, assumed=unit != stated)
    if steps is not None:
        table.warn("The values rise steadily, so they were read as beat times.")
    elif stated and unit != stated:
        table.warn(f"The column {column.title!r} says {stated}, but its values can only be intervals in {unit}.")
    return intervals.as_milliseconds(values if steps is None else steps, unit)


def _is_breathing(table: Table, column: Column, values: Floats) -> bool:
    """Carts head it `RR`, some with no unit. A fast rate could be a heart's, unless that has its own column."""
    if "rr" not in column.unit or units.stated("rr", column) or column.chosen:
        return False
    usual = intervals.usual(values)
    hearts = [intervals.usual(table.numbers(one)) for one in table.columns.get("hr", [])]
    is_cart = max(hearts) > 1.3 * usual if any(hearts) else "vo2" in table.columns
    return BREATHS_A_MINUTE[0] <= usual < (FAST_BREATHS_A_MINUTE if is_cart else BREATHS_A_MINUTE[1])


def place_beats(table: Table, rr_ms: Floats, row_t: Floats | None) -> Floats:
    """Gives each row's time, from the intervals if the table has none."""
    recording, is_beat = table.recording, rr_ms >= 0
    if negative := int(np.sum(rr_ms < 0)):
        table.warn(f"{negative} negative interval(s) were skipped.")
    if row_t is None or np.isnan(row_t[is_beat]).all():
        row_t = np.zeros(len(rr_ms))
        row_t[is_beat], kept = end_to_end(rr_ms[is_beat], recording.warnings)
        is_beat[is_beat] = kept
        for column in table.columns.get("offline", []):  # Polar Flow's time with no signal
            is_beat &= [text.strip().casefold() not in ("true", "1") for text in table.cells(column)]
        recording.rr = Series(row_t[is_beat], rr_ms[is_beat])
        return np.maximum.accumulate(row_t)
    order = np.flatnonzero(is_beat)
    stamped = order[~np.isnan(row_t[order])]
    if row_t[stamped[0]] > row_t[stamped[-1]]:
        order = order[::-1]
    stamps, rr_ms = row_t[order], rr_ms[order]
    # A row with no stamp lies as far from its stamped neighbours as its intervals say.
    elapsed_s, known = np.cumsum(rr_ms) / 1000, ~np.isnan(stamps)
    stamps = np.where(known, stamps, elapsed_s + np.interp(elapsed_s, elapsed_s[known], (stamps - elapsed_s)[known]))
    check_duration(stamps[-1] - stamps[0])
    put_on_clock(recording, stamps, rr_ms, exact_stamps=True)
    return row_t
