"""Each row's time. Its unit is weighed against other clocks, the intervals, and the length of the recording."""

from typing import NamedTuple

import numpy as np

from dsp.model.samples import Floats
from stream.errors import InputError
from stream.fields import clock_text
from stream.files.limits import check_duration
from stream.files.roles import ROLES
from stream.files.tables import cells, units
from stream.files.tables.columns import Column
from stream.files.tables.table import Table

EPOCH_S = 1e8
EPOCHS = {"ns": 1e17, "us": 1e14, "ms": 1e11, "s": EPOCH_S}
SPREADSHEET_DAYS, UNIX_DAY = (20_000, 80_000), 25_569
# How each way of writing a time can be read, the usual one first. Spreadsheets turn 0:15 into 00:15:00.
READINGS = {
    "number": {unit: ROLES["time"].units[unit] for unit in ("s", "ms", "min", "days")},
    "short": {"m:ss": 1.0, "h:mm": 60.0},
    "whole minutes": {"h:mm:ss": 1.0, "m:ss:00": 1 / 60},
    "clock": {"h:mm:ss": 1.0},
}
USUAL_LENGTH_S = (120, 4 * 3600)
FASTEST_BPM_A_SECOND = 1.2  # over a whole recording
BACKWARDS_S = 30
LONGEST_SUMMARY_ROWS = 30
SAY_THE_UNIT = "If that is wrong, give the unit in its name, as in Time (min), or choose it (--column)."


class _Clock(NamedTuple):
    column: Column
    values: Floats
    form: str

    @property
    def known(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def span(self) -> float:
        return float(np.ptp(self.known))

    @property
    def epoch_unit(self) -> str | None:
        first = abs(self.known[0]) if self.form == "number" else 0
        return next((unit for unit, least in EPOCHS.items() if first > least), None)

    @property
    def is_certain(self) -> bool:
        return self.form == "clock" or self.epoch_unit is not None

    @property
    def runs_back(self) -> bool:
        steps = np.diff(self.known) * (-1 if _falls(self.known) else 1)
        return bool((steps < -0.02 * self.span).any())


def _falls(known: Floats) -> bool:
    return len(known) > 2 and bool(np.mean(np.diff(known) <= 0) > 0.98) and known[-1] < known[0]


def _clocks(table: Table) -> list[_Clock]:
    """The time columns that move. The best runs one way, and is not much coarser than another."""
    found = [_Clock(column, *cells.times(table.cells(column))) for column in table.columns.get("time", [])]
    found = [clock for clock in found if len(clock.known) == 1 or (len(clock.known) and clock.span)]
    ticks = [np.count_nonzero(np.diff(clock.known)) for clock in found]
    order = sorted(range(len(found)), key=lambda n: (found[n].runs_back, 5 * ticks[n] < max(ticks)))
    return [found[n] for n in order]


def cut_summary(table: Table) -> None:
    """Rows under an empty row or a title, whose times go back over the table's, are its events or its summary."""
    if not (breaks := table.breaks()) or not (clocks := _clocks(table)) or not clocks[0].runs_back:
        return
    values = clocks[0].values
    reached, lowest_after = np.fmax.accumulate(values), np.fmin.accumulate(values[::-1])[::-1]
    for row in breaks:
        if 2 * row <= len(values) or not lowest_after[row] < reached[row - 1]:
            continue
        tail = values[row:][~np.isnan(values[row:])]
        if tail[0] >= reached[row - 1] and (row != breaks[-1] or len(tail) > LONGEST_SUMMARY_ROWS):
            continue
        if len(tail) > LONGEST_SUMMARY_ROWS and ("rr" in table.columns or np.median(tail) > reached[row - 1]):
            return
        if len(tail) > LONGEST_SUMMARY_ROWS / 3:
            table.warn(f"Time starts again on line {table.line_of(row)}, so the rows from there on were left out.")
        table.recording.account.skipped_rows += len(values) - row
        table.rows = table.rows[:row]
        return


def row_times(table: Table, intervals_ms: Floats | None) -> Floats | None:
    """In seconds. `intervals_ms` are the rows' own beats or strides, if they have any."""
    clocks = _clocks(table) or _unnamed_clocks(table, intervals_ms)
    if not clocks:
        return None
    clock, *others = clocks
    unit, assumed = _unit(table, clock, others, intervals_ms)
    seconds = clock.values * _scale(clock, unit)
    if unit == "min" and _is_minutes_and_seconds(clock.known):
        unit, assumed, seconds = "m.ss", True, 60 * np.trunc(clock.values) + 100 * np.fmod(clock.values, 1)
    elif unit == "days" and SPREADSHEET_DAYS[0] < clock.known[0] < SPREADSHEET_DAYS[1]:
        seconds -= UNIX_DAY * cells.DAY_S
    elif (start_t := cells.numbers([clock.column.label])[0]) > EPOCH_S:  # Empatica heads it with the start
        seconds += start_t
    table.use("time", clock.column, unit, clock.values, assumed=assumed)
    _compare(table, clock, seconds, others)
    seconds = _in_order(table, seconds, strict=intervals_ms is None)
    # A time of day, unlike time into a test, starts hours after zero.
    is_clock = clock.form != "number" or unit == "days"
    table.recording.stamped = float(np.nanmin(seconds)) > (3600 if is_clock else EPOCH_S)
    check_duration(np.nanmax(seconds) - np.nanmin(seconds))
    return seconds


def _scale(clock: _Clock, unit: str) -> float:
    return READINGS[clock.form].get(unit) or ROLES["time"].units[unit]


def _is_minutes_and_seconds(minutes: Floats) -> bool:
    """As when 1.45 is followed by 2.00."""
    hundredths = 100 * np.abs(np.fmod(minutes, 1))
    whole = np.abs(hundredths - hundredths.round()) < 1e-6
    return len(minutes) > 20 and bool(whole.all()) and hundredths.max() < 59.5 and len(set(hundredths.round())) > 2


def _unnamed_clocks(table: Table, intervals_ms: Floats | None) -> list[_Clock]:
    """A column of any name is the time if it advances by each row's interval."""
    if intervals_ms is None or len(intervals_ms) < 10 or table.options.leaves_out("time"):
        return []
    taken = {column.place for found in table.columns.values() for column in found}
    for column in [one for one in table.header.every if one.place not in taken][:20]:
        clock = _Clock(column, *cells.times(table.cells(column)))
        steps = np.diff(clock.values)
        for scale in READINGS[clock.form].values():
            for own_s in (intervals_ms[1:] / 1000, intervals_ms[:-1] / 1000):
                if np.mean(np.abs(scale * steps - own_s) < 0.01) > 0.6 and not (steps == 1).all():
                    return [clock]
    return []


def _unit(table: Table, clock: _Clock, others: list[_Clock], intervals_ms: Floats | None) -> tuple[str, bool]:
    """The unit, and whether it is assumed."""
    readings, name = READINGS[clock.form], clock.column.title
    stated = units.stated("time", clock.column) if clock.form == "number" else None
    if stated and clock.column.said_unit:
        return stated, False
    if clock.is_certain and not (stated and clock.epoch_unit == "s"):
        return clock.epoch_unit or next(iter(readings)), False
    for witness, scale in _witnesses(clock, others, intervals_ms):
        if stated and 0.7 < _scale(clock, stated) / scale < 1.4:
            break
        for unit in readings:
            if 0.7 < readings[unit] / scale < 1.4:
                if stated:
                    table.warn(f"The column {name!r} says {stated}, but {witness} show that it is in {unit}.")
                return unit, clock.form == "number"
    if stated:
        return stated, False
    unit, is_confirmed = _by_length(table, clock, intervals_ms)
    if not is_confirmed:
        length = clock_text(min(clock.span * readings[unit], 1e9))
        table.warn(f"The column {name!r} has no unit. It was read in {unit}, and then lasts {length}. {SAY_THE_UNIT}")
    return unit, clock.form == "number" or not is_confirmed


def _witnesses(clock: _Clock, others: list[_Clock], intervals_ms: Floats | None) -> list[tuple[str, float]]:
    """What else tells the time, and the seconds that it gives one of this column's units."""
    found = []
    for other in others:
        both = ~np.isnan(clock.values + other.values)
        if other.is_certain and not other.runs_back and both.any() and np.ptp(clock.values[both]):
            seconds = np.ptp(other.values[both]) * _scale(other, other.epoch_unit or "h:mm:ss")
            found.append((f"the times under {other.column.title!r}", seconds / np.ptp(clock.values[both])))
    if intervals_ms is not None and (rows := np.flatnonzero((intervals_ms > 0) & ~np.isnan(clock.values))).size > 10:
        # A held interval would count many times over.
        changes = rows[np.diff(intervals_ms[rows], prepend=0) != 0]
        rows = changes if 10 < len(changes) < len(rows) / 2 else rows
        t, elapsed_s, reach = clock.values[rows], np.cumsum(intervals_ms[rows]) / 1000, min(len(rows) // 2, 20)
        scales = (elapsed_s[reach:] - elapsed_s[:-reach]) / np.abs(t[reach:] - t[:-reach])
        # Rows at set times keep up with the intervals only by chance, unless they do so throughout.
        is_grid = np.mean(np.isclose(np.diff(t), np.median(np.diff(t)), rtol=1e-3)) > 0.9
        if not is_grid or np.ptp(scales) < 1e-3 * np.median(scales):
            found.append(("the intervals", np.median(scales)))
    return [(witness, float(scale)) for witness, scale in found if 0 < scale < np.inf]


def _by_length(table: Table, clock: _Clock, intervals_ms: Floats | None) -> tuple[str, bool]:
    """The unit that gives a likely length, and whether it needs no remark."""
    readings, beside_s = READINGS[clock.form], table.options.beside_s
    usual, (shortest_s, longest_s) = next(iter(readings)), USUAL_LENGTH_S
    if beside_s:
        fitting = [unit for unit, scale in readings.items() if 0.2 < clock.span * scale / beside_s < 5]
        if usual in fitting:
            return usual, True
    else:
        fitting = [unit for unit, scale in readings.items() if shortest_s <= clock.span * scale <= longest_s]
        if clock.span > longest_s:
            is_odd = np.median(np.abs(np.diff(clock.known))) >= (20 if clock.form == "number" else 60)
            is_odd &= clock.form == "number" or clock.known.min() < 3600
        else:
            is_odd = _heart_spread(table, intervals_ms) > FASTEST_BPM_A_SECOND * clock.span
        fitting *= bool(is_odd)
    if fitting and not shortest_s <= clock.span <= longest_s:
        return fitting[0], False
    return usual, len(clock.known) < 20 or (clock.form != "number" and clock.span <= longest_s)


def _heart_spread(table: Table, intervals_ms: Floats | None) -> float:
    for bpm in [
        *map(table.numbers, table.columns.get("hr", [])),
        *([] if intervals_ms is None else [6e4 / intervals_ms]),
    ]:
        if (plausible := bpm[(bpm > 30) & (bpm < 240)]).size:
            return float(np.ptp(np.percentile(plausible, [5, 95])))
    return 0.0


def _compare(table: Table, clock: _Clock, seconds: Floats, others: list[_Clock]) -> None:
    for other in others:
        both = ~np.isnan(seconds + other.values)
        unit = other.epoch_unit or units.stated("time", other.column) if other.form == "number" else None
        if other.runs_back or both.sum() < 2 or not (unit or other.is_certain):
            continue
        ours_s, theirs_s = np.ptp(seconds[both]), np.ptp(other.values[both]) * _scale(other, unit or "h:mm:ss")
        if abs(ours_s - theirs_s) > max(5, 0.05 * ours_s):
            table.warn(
                f"By {clock.column.title!r}, which was used, the table lasts {clock_text(min(ours_s, 1e9))}; by "
                f"{other.column.title!r} it lasts {clock_text(min(theirs_s, 1e9))}. Choose the right one (--column)."
            )


def _in_order(table: Table, seconds: Floats, *, strict: bool) -> Floats:
    """A stray time is dropped, and rows in no order at all are sorted later. Time that starts again is refused."""
    rows = np.flatnonzero(~np.isnan(seconds))
    rows = rows[::-1] if _falls(seconds[rows]) else rows
    t = seconds[rows]
    back = np.diff(t) < -BACKWARDS_S
    if not back.any() or (strict and back.mean() > 0.2):
        return seconds
    before, after = np.append(-np.inf, t[:-1]), np.append(t[1:], np.inf)
    stray = (before <= after) & ((t > after + BACKWARDS_S) | (t < before - BACKWARDS_S))
    if (back := np.diff(t[~stray]) < -BACKWARDS_S).any():
        raise InputError(
            f"Time runs backwards on line {table.line_of(rows[~stray][back.argmax() + 1])}, as if the table held "
            "several tests. Save each on its own, or add an ID column and pick one (--id)."
        )
    line = table.line_of(rows[stray][0])
    table.warn(f"{stray.sum()} time(s) are out of order, and were ignored; the first is on line {line}.")
    seconds[rows[stray]] = np.nan
    return seconds
