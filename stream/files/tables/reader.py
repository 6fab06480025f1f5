"""The one reader for every table: the plain table, one RR a line, and each app's dialect of those."""

import math
import re

import numpy as np

from dsp.model.protocol import KM_A_MILE
from dsp.model.samples import PLAUSIBLE, Floats, Quantity
from dsp.model.stages import StageSample
from stream.errors import ChooseOne, InputError
from stream.files.cadence import add_cadence
from stream.files.limits import check_duration, check_table
from stream.files.options import ReadOptions
from stream.files.placing import place_by_stamps
from stream.files.recording import Recording, Series
from stream.files.tables import cells, intervals, units
from stream.files.tables.acceleration import acceleration_blocks
from stream.files.tables.columns import Column, Header, cell, find_header, first_data_row
from stream.files.tables.text import Rows

COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")  # but not a spreadsheet's error value
LONGEST_CADENCE_HOLD_S = 60
MOST_STAGE_ROWS = 60
RESTING = ("rest", "resting", "baseline", "ruhe", "repos", "reposo")
SAMPLE_FIELDS = ("t", "load", "hr_bpm", "lactate_mmol_l", "rpe")


def read(rows: Rows, options: ReadOptions) -> Recording:
    header = find_header(rows)
    if header is None:
        rows, header = _without_names(rows)
    return _Table(rows, header, options).read()


def _without_names(rows: Rows) -> tuple[Rows, Header]:
    """Tell the columns by their values: one of intervals, and perhaps one of times."""
    first = first_data_row(rows)
    if first is None:
        raise InputError(
            "No RR intervals were found. A table needs a column named rr_ms, or one interval on each line."
        )
    body = [row for row in rows[first:] if any(row)]
    if len(body[0]) > 2 and len(body) <= len(body[0]) / 3:
        check_table(sum(map(len, body)), 0)
        rows, first = [[text] for row in body for text in row], 0
        body = rows
    width = min(len(body[0]), 20)
    values = [cells.numbers([cell(row, n) for row in body[:5000]], large=True) for n in range(width)]
    filled = [n for n in range(width) if not all(cells.is_empty(cell(row, n)) for row in body[:50])]
    if len(filled) == 1:
        return rows, Header({"rr": [Column(filled[0], "", frozenset())]}, first)
    rising = [n for n in filled if _rises(cells.times([cell(row, n) for row in body[:5000]]).values)]
    beats = [n for n in filled if n not in rising and intervals.as_milliseconds(values[n]) is not None]
    if len(beats) != 1:
        raise InputError("It is not clear which column holds the RR intervals. Name it rr_ms in a header row.")
    clocks = [n for n in rising if not (np.diff(values[n]) == 1).all()]
    columns = {"rr": beats, "time": clocks}
    return rows, Header({role: [Column(n, "", frozenset()) for n in ns] for role, ns in columns.items()}, first)


def _rises(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool(len(steps) > 1 and np.mean(steps >= 0) > 0.98 and steps.sum() > 0)


class _Table:
    def __init__(self, rows: Rows, header: Header, options: ReadOptions) -> None:
        self._columns = {role: found for role, found in header.columns.items() if found}
        self._options = options
        self._recording = Recording(simulated="simulated" in self._columns)
        self._all_rows = rows
        self._rows = [row for row in rows[header.first_row :] if any(row) and not COMMENT.match(row[0])]
        self._pick_athlete()
        self._split_lists()

    def read(self) -> Recording:
        rr_ms = self._intervals()
        row_t = self._times(rr_ms)
        if rr_ms is not None:
            row_t = self._place_beats(rr_ms, row_t)
        if self._columns.keys() & {"lactate", "rpe"} and self._add_samples(row_t):
            return self._recording
        if row_t is not None:
            self._add_series(row_t)
        elif "hr" in self._columns:
            self._recording.holds.append("heart rate")
        return self._recording

    def _cells(self, column: Column) -> list[str]:
        place = column.place
        return [row[place] if place < len(row) else "" for row in self._rows]

    def _numbers(self, column: Column, *, large: bool = False) -> Floats:
        texts = self._cells(column)
        values = cells.numbers(texts, large=large)
        self._warn_of_unread(column, texts, values)
        return values

    def _warn_of_unread(self, column: Column, texts: list[str], values: Floats) -> None:
        unread = [n for n in np.flatnonzero(np.isnan(values)) if not cells.is_empty(texts[n])]
        if unread:
            line = next((n for n, row in enumerate(self._all_rows, 1) if row is self._rows[unread[0]]), "?")
            self._recording.warnings.append(
                f"{len(unread)} cell(s) {f'under {column.label!r} ' if column.label else ''}cannot be read "
                f"and were skipped; the first is {texts[unread[0]][:30]!r} on line {line}."
            )

    def _pick_athlete(self) -> None:
        wanted = self._options.id
        for column in self._columns.get("id", []):
            names = [text.strip().removesuffix(".0") for text in self._cells(column)]
            for row in range(1, len(names)):
                names[row] = names[row] or names[row - 1]  # merged cells name a block once
            distinct = [name for name in dict.fromkeys(names) if not cells.is_empty(name)]
            if len(distinct) > max(1, len(names) / 2):
                continue  # a row number
            listed = ", ".join(distinct[:20]) + (", ..." if len(distinct) > 20 else "")
            if wanted is None and len(distinct) > 1:
                raise ChooseOne(
                    f"This table holds {len(distinct)} athletes or tests ({column.label}: {listed}). Pick one (--id).",
                    distinct,
                )
            if wanted is not None:
                key = wanted.strip().casefold()
                self._rows = [row for row, name in zip(self._rows, names, strict=True) if name.casefold() == key]
                if not self._rows:
                    raise InputError(f"There is no {column.label} {wanted!r} in this table. It has: {listed}.")
                self._recording.member = wanted
                return

    def _split_lists(self) -> None:
        """Some loggers write a row for each notification, with its intervals as a list."""
        for column in self._columns.get("rr", [])[:1]:
            if any(cell(row, column.place).startswith("[") for row in self._rows[:20]):
                check_table(sum(cell(row, column.place).count(",") for row in self._rows), 0)
                self._rows = [
                    [*row[: column.place], rr, *row[column.place + 1 :]]
                    for row in self._rows
                    for rr in cell(row, column.place).strip("[]").split(",")
                ]

    def _intervals(self) -> Floats | None:
        for column in self._columns.get("rr", []):
            values = self._numbers(column, large=True)
            rr_ms = intervals.from_beat_times(values)
            if rr_ms is not None:
                self._recording.warnings.append("The values rise steadily, so they were read as beat times.")
                return rr_ms
            rr_ms = intervals.as_milliseconds(values)
            if rr_ms is not None:
                check_duration(np.nansum(rr_ms) / 1000)
                return rr_ms
            if column.unit & {"br", "breaths", "min"} or 4 <= intervals.usual(values) < 45:
                self._columns.setdefault("breathing", []).append(column)  # as metabolic carts head it
            if intervals.usual(values):
                self._recording.holds.append(intervals.describe(values))
        if self._columns.keys() == {"time"}:
            return intervals.from_beat_times(cells.times(self._cells(self._columns["time"][0])).values)
        return None

    def _times(self, rr_ms: Floats | None) -> Floats | None:
        """Each row's time in seconds, from the first time column that moves."""
        for column in self._columns.get("time", []):
            texts = self._cells(column)
            values, in_seconds = cells.times(texts)
            known = values[~np.isnan(values)]
            if len(known) and (len(known) == 1 or known[0] != known[-1]):
                self._warn_of_unread(column, texts, values)
                values = values if in_seconds else values * units.seconds_per_unit(column, known, rr_ms)
                # A time of day, unlike time into a test, starts hours after zero.
                self._recording.stamped = float(np.nanmin(values)) > (3600 if in_seconds else units.EPOCH_S)
                check_duration(np.nanmax(values) - np.nanmin(values))
                return values
        return None

    def _place_beats(self, rr_ms: Floats, row_t: Floats | None) -> Floats:
        recording = self._recording
        is_beat = rr_ms >= 0
        if negative := int(np.sum(rr_ms < 0)):
            recording.warnings.append(f"{negative} negative interval(s) were skipped.")
        if row_t is None or np.isnan(row_t[is_beat]).all():
            row_t = np.cumsum(np.where(is_beat, rr_ms, 0.0)) / 1000
            for column in self._columns.get("offline", []):  # Polar Flow's time with no signal
                is_beat &= [text.strip().casefold() not in ("true", "1") for text in self._cells(column)]
            recording.rr = Series(row_t[is_beat], rr_ms[is_beat])
            return row_t
        order = np.flatnonzero(is_beat)
        stamped = order[~np.isnan(row_t[order])]
        if row_t[stamped[0]] > row_t[stamped[-1]] and _rises(row_t[stamped[::-1]]):
            order = order[::-1]
        stamps, rr_ms = row_t[order], rr_ms[order]
        # A row with no stamp lies as far from its stamped neighbours as its intervals say.
        elapsed_s, known = np.cumsum(rr_ms) / 1000, ~np.isnan(stamps)
        stamps = elapsed_s + np.interp(elapsed_s, elapsed_s[known], (stamps - elapsed_s)[known])
        if (np.diff(stamps) < -30).any():
            at = stamps[np.argmax(np.diff(stamps) < -30)]
            raise InputError(
                f"Time runs backwards after {at - stamps[0]:.0f} s, as if the table held several tests. "
                "Save each on its own, or add an ID column and pick one (--id)."
            )
        check_duration(stamps[-1] - stamps[0])
        recording.rr = place_by_stamps(stamps, rr_ms)
        return row_t

    def _held(self, series: Series, longest_s: float, row_t: Floats) -> Series:
        """Beside beats, an empty cell means no change, but missing rows mean that nothing is known."""
        t, values = units.repeated(series, longest_s)
        if not self._recording.beats:
            return Series(t, values)
        rows = np.sort(row_t[~np.isnan(row_t)])
        near_a_row = t - rows[np.searchsorted(rows, t, "right") - 1] < units.REPEAT_S
        return Series(t[near_a_row], values[near_a_row])

    def _scale(self, role: str, column: Column, values: Floats) -> float:
        if role == "speed" and self._options.speed_unit:
            self._recording.speed_unit_applied = True
            return KM_A_MILE if self._options.speed_unit == "mph" else 1.0
        return units.scale(role, column.unit, values)

    def _add_samples(self, row_t: Floats | None) -> bool:
        """Whether they are all that it holds: the loads and heart rates in such a table describe its samples."""

        def first(*roles: str) -> Floats:
            for role, column in [(one, column) for one in roles for column in self._columns.get(one, [])]:
                values = self._numbers(column)
                resting = [text.strip().casefold() in RESTING for text in self._cells(column)]
                return np.where(resting, 0.0, values * self._scale(role, column, values))
            return np.full(len(self._rows), np.nan)

        lactate, rpe = (np.where(values > 0, values, np.nan) for values in (first("lactate"), first("rpe")))
        rows = np.flatnonzero(~np.isnan(lactate) | ~np.isnan(rpe))
        alone = not self._recording.beats and len(self._rows) <= MOST_STAGE_ROWS and 2 * len(rows) >= len(self._rows)
        if len(rows) > MOST_STAGE_ROWS:  # a cart repeats each value until the next
            rows = rows[
                (np.diff(np.nan_to_num(lactate[rows]), prepend=0) != 0)
                | (np.diff(np.nan_to_num(rpe[rows]), prepend=0) != 0)
            ]
        blank = np.full(len(self._rows), np.nan)
        load = first("power", "speed") if alone or row_t is None else blank
        t = row_t if row_t is not None and np.isnan(load).all() else blank
        for values in np.stack([t, load, first("hr") if alone else blank, lactate, rpe], axis=1)[
            rows[:MOST_STAGE_ROWS]
        ].tolist():
            given = {name: value for name, value in zip(SAMPLE_FIELDS, values, strict=True) if not math.isnan(value)}
            if given.keys() & {"t", "load"}:
                self._recording.stage_samples.append(StageSample(**given))
        if alone and len(rows) and not self._recording.stage_samples:
            raise InputError(
                "Its lactate or perceived effort needs a column named time_s, speed_kmh or power_w beside it."
            )
        return alone and bool(len(rows))

    def _add_series(self, row_t: Floats) -> None:
        roles: dict[str, Quantity] = {
            "speed": "speed_kmh",
            "incline": "incline_pct",
            "power": "power_w",
            "breathing": "breathing_hz",
            "vo2": "vo2_l_min",
        }

        def series_of(column: Column, *, large: bool = False) -> Series:
            return Series.of(row_t, self._numbers(column, large=large))

        for column in self._columns.get("hr", [])[:1]:
            self._recording.heart_rate = series_of(column)
        if self._columns.keys() >= set("xyz"):
            xyz = np.stack([self._numbers(self._columns[axis][0]) for axis in "xyz"], axis=1)
            self._recording.motion = acceleration_blocks(row_t, xyz)
        for role, quantity in roles.items():
            for column in self._columns.get(role, []):
                series = series_of(column, large=role == "vo2")
                if "kg" in column.unit or not series.values.any():
                    continue
                values = series.values * self._scale(role, column, series.values)
                if intervals.usual(values) > PLAUSIBLE[quantity][1]:
                    self._recording.warnings.append(f"The column {column.label!r} is out of range, and was left out.")
                    continue
                hold_s = np.inf if role in ("speed", "incline", "power") else LONGEST_CADENCE_HOLD_S
                self._recording.series[quantity] = self._held(Series(series.t, values), hold_s, row_t)
                break
        for column in self._columns.get("cadence", []):
            t, values = self._held(series_of(column), LONGEST_CADENCE_HOLD_S, row_t)
            if values.any():
                per_minute = Series(t, values * (60 if "hz" in column.unit else 1))
                add_cadence(self._recording, per_minute, units.cadence_unit(column.unit), self._options)
                break
