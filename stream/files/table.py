"""The one reader for every table: the plain table, one RR a line, and each app's dialect of those."""

import re

import numpy as np

from dsp.samples import PLAUSIBLE, Floats, Quantity
from stream.errors import InputError
from stream.files import cells, intervals
from stream.files.cadence import add_cadence
from stream.files.columns import Column, Header, cell, find_header, first_data_row
from stream.files.limits import check_duration
from stream.files.options import ReadOptions
from stream.files.placing import place_by_stamps
from stream.files.text import Rows
from stream.recording import Recording, Series

COMMENT = re.compile(r"#(?![A-Z/0]+[!?]$|N/A$)")  # but not a spreadsheet's error value
REPEAT_S = 10
LONGEST_CADENCE_HOLD_S = 60
EPOCH_MS = 1e11
EPOCH_NS = 1e16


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
        self._recording = Recording()
        self._all_rows = rows
        self._rows = [row for row in rows[header.first_row :] if any(row) and not COMMENT.match(row[0])]
        self._pick_athlete()

    def read(self) -> Recording:
        rr_ms = self._intervals()
        row_t = self._times(rr_ms)
        if rr_ms is not None:
            row_t = self._place_beats(rr_ms, row_t)
        if row_t is not None:
            self._add_series(row_t)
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
            line = next(n for n, row in enumerate(self._all_rows, 1) if row is self._rows[unread[0]])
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
                raise InputError(
                    f"This table holds {len(distinct)} athletes or tests ({column.label}: {listed}). "
                    "Pick one with --id."
                )
            if wanted is not None:
                key = wanted.strip().casefold()
                self._rows = [row for row, name in zip(self._rows, names, strict=True) if name.casefold() == key]
                if not self._rows:
                    raise InputError(f"There is no {column.label} {wanted!r} in this table. It has: {listed}.")
                return

    def _intervals(self) -> Floats | None:
        for column in self._columns.get("rr", []):
            values = self._numbers(column, large=True)
            rr_ms = intervals.from_beat_times(values)
            if rr_ms is not None:
                self._recording.warnings.append("The values rise steadily, so they were read as beat times.")
                return rr_ms
            rr_ms = intervals.as_milliseconds(values)
            if rr_ms is not None:
                return rr_ms
            if column.unit & {"br", "breaths", "min"} or 4 <= intervals.usual(values) < 45:
                self._columns.setdefault("breathing", []).append(column)  # as metabolic carts head it
            if not np.isnan(values).all():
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
                return values if in_seconds else values * _seconds_per_unit(column, known, rr_ms)
        return None

    def _place_beats(self, rr_ms: Floats, row_t: Floats | None) -> Floats:
        recording = self._recording
        is_beat = rr_ms >= 0
        if negative := int(np.sum(rr_ms < 0)):
            recording.warnings.append(f"{negative} negative interval(s) were skipped.")
        if row_t is None or np.isnan(row_t[is_beat]).all():
            row_t = np.cumsum(np.where(is_beat, rr_ms, 0.0)) / 1000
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
                "Save each on its own, or add an ID column and pick one with --id."
            )
        check_duration(stamps[-1] - stamps[0])
        recording.rr = place_by_stamps(stamps, rr_ms)
        return row_t

    def _add_series(self, row_t: Floats) -> None:
        order = np.argsort(row_t, kind="stable")
        roles: dict[str, Quantity] = {
            "speed": "speed_kmh",
            "incline": "incline_pct",
            "power": "power_w",
            "breathing": "breathing_hz",
            "vo2": "vo2_l_min",
        }

        def series_of(column: Column, *, large: bool = False) -> Series:
            return Series.of(row_t[order], self._numbers(column, large=large)[order])

        for role, quantity in roles.items():
            for column in self._columns.get(role, []):
                series = series_of(column, large=role == "vo2")
                if "kg" in column.unit or not series.values.any():
                    continue
                values = series.values * _scale(role, column.unit, series.values)
                if intervals.usual(values) > PLAUSIBLE[quantity][1]:
                    self._recording.warnings.append(f"The column {column.label!r} is out of range, and was left out.")
                    continue
                hold_s = np.inf if role in ("speed", "incline", "power") else LONGEST_CADENCE_HOLD_S
                self._recording.series[quantity] = _repeated(Series(series.t, values), hold_s)
                break
        for column in self._columns.get("cadence", []):
            t, values = _repeated(series_of(column), LONGEST_CADENCE_HOLD_S)
            if values.any():
                per_minute = Series(t, values * (60 if "hz" in column.unit else 1))
                add_cadence(self._recording, per_minute, _cadence_unit(column.unit), self._options)
                break


def _seconds_per_unit(column: Column, known: Floats, rr_ms: Floats | None) -> float:
    if abs(known[0]) > EPOCH_MS:
        return 1e-9 if abs(known[0]) > EPOCH_NS else 1e-3
    if rr_ms is not None and len(known) > 10:
        # The intervals show how far apart the rows are: seconds, milliseconds, minutes or a spreadsheet's days.
        stride = min(len(known) // 2, 20)
        step = abs(float(np.median(known[stride:] - known[:-stride]))) / stride
        for scale in (1.0, 1e-3, 60.0, 86_400.0):
            if 0.4 < step * scale * len(known) / len(rr_ms) / (intervals.usual(rr_ms) / 1000) < 2.5:
                return scale
    if column.unit & {"ms", "msec", "millis", "milliseconds"}:
        return 1e-3
    return 60.0 if column.unit & {"min", "mins", "minutes"} and not column.unit & {"s", "sec", "ss"} else 1.0


def _scale(role: str, unit: frozenset[str], values: Floats) -> float:
    if role == "speed":
        metres_a_second = "mps" in unit or {"m", "s"} <= unit
        return 1.609344 if unit & {"mph", "mi"} else 3.6 if metres_a_second else 1.0
    if role == "breathing":
        return 1.0 if "hz" in unit else 1 / 60
    return 1e-3 if role == "vo2" and intervals.usual(values) > 100 else 1.0


def _cadence_unit(words: frozenset[str]) -> str | None:
    if words & {"rpm", "stride", "strides", "revolution", "revolutions"}:
        return "strides"
    return "steps" if words & {"spm", "step", "steps"} else None


def _repeated(series: Series, longest_s: float) -> Series:
    """A table may give a value only when it changes; the engine forgets one that is not repeated."""
    if len(series.t):
        check_duration(series.t[-1] - series.t[0])
    wait_s = np.diff(series.t, append=series.t[-1:])
    copies = np.where(wait_s <= longest_s, np.maximum(np.ceil(wait_s / REPEAT_S), 1), 1).astype(int)
    nth = np.arange(copies.sum()) - np.repeat(np.cumsum(copies) - copies, copies)
    return Series(np.repeat(series.t, copies) + REPEAT_S * nth, np.repeat(series.values, copies))
