"""The one reader for every table: the plain table, one RR a line, and each app's and cart's dialect of those."""

import numpy as np

from dsp.model.samples import Floats
from stream.errors import InputError, UnknownColumns
from stream.files.limits import check_table
from stream.files.options import ReadOptions
from stream.files.recording import Recording
from stream.files.tables import beats, cells, clock, intervals, samples, series
from stream.files.tables.columns import cell
from stream.files.tables.header import Header, find_header, first_data_row, overruled, unknown_header
from stream.files.tables.table import Table
from stream.files.tables.text import Rows

COMPANION_NEEDS = (
    "A companion needs a row of names: time_s, and any of speed_kmh, incline_pct, power_w, cadence_spm, "
    "breathing_per_min and vo2_l_min. Rename its columns, or choose them (--column)."
)
RECORDING_NEEDS = "A table needs a column named rr_ms, or time_s and hr_bpm, or one interval on each line."


def read(rows: Rows, options: ReadOptions) -> Recording:
    named = find_header(rows)
    rows, header = (rows, named) if named else _without_names(rows, options)
    table = Table(rows, overruled(header, options), options)
    clock.cut_summary(table)
    rr_ms, strides = beats.find_intervals(table), series.find_strides(table)
    row_t = clock.row_times(table, rr_ms if rr_ms is not None or not strides else strides[1])
    if row_t is None and rr_ms is None and strides:
        row_t = np.nancumsum(strides[1]) / 1000
    if rr_ms is not None:
        row_t = beats.place_beats(table, rr_ms, row_t)
        if not named and not table.recording.beats and len(header.every) > 2 and not options.columns:
            raise _unknown(header, options)  # a column with the size of intervals, but not their times
    are_samples = samples.add_samples(table, row_t, has_beats=rr_ms is not None)
    if row_t is not None and not are_samples:
        series.add_heart_rate(table, row_t)
        series.add_series(table, row_t, strides)
    table.account_for_the_rest(has_times=row_t is not None)
    return table.recording


def _without_names(rows: Rows, options: ReadOptions) -> tuple[Rows, Header]:
    """Tell the columns by their values: one of intervals, and perhaps one of times."""
    is_companion, first = options.beside_s is not None, first_data_row(rows)
    if first is None:
        if (first := first_data_row(rows, 0.6)) is None:
            raise InputError(
                f"No table of values was found. {COMPANION_NEEDS}"
                if is_companion
                else f"No RR intervals were found. {RECORDING_NEEDS}"
            )
        return rows, _chosen(unknown_header(rows, first), options)
    body = [row for row in rows[first:] if any(row)]
    if len(body[0]) > 2 and len(body) <= len(body[0]) / 3:
        check_table(sum(map(len, body)), 0)
        rows, first = [[text] for row in body for text in row], 0
        body = rows
    header = unknown_header(rows, first)
    sample = {column: [cell(row, column.place) for row in body[:5000]] for column in header.every[:20]}
    filled = [column for column, texts in sample.items() if not all(map(cells.is_empty, texts[:50]))]
    if len(filled) == 1:
        return rows, header._replace(columns={"rr": [filled[0]._replace(label="", unit=frozenset())]})
    values = {column: cells.numbers(sample[column], large=True) for column in filled}
    rising = [column for column in filled if _rises(cells.times(sample[column]).values)]
    found = [column for column in filled if column not in rising and intervals.unit_by_size(values[column])]
    if len(found) != 1 or (len(filled) > 2 and any(choice.column for choice in options.columns)):
        return rows, _chosen(header, options)
    clocks = [column for column in rising if not (np.diff(values[column]) == 1).all()]
    return rows, header._replace(columns={"rr": found, "time": clocks[:1]})


def _chosen(header: Header, options: ReadOptions) -> Header:
    if not overruled(header, options).columns:
        raise _unknown(header, options)
    return header


def _unknown(header: Header, options: ReadOptions) -> UnknownColumns:
    listed = ", ".join(header.names[:12])
    return UnknownColumns(
        f"None of its columns has a name that Stridebeat knows ({listed}). {COMPANION_NEEDS}"
        if options.beside_s is not None
        else f"It is not clear which column holds the RR intervals ({listed}). "
        "Name it rr_ms in a header row, or choose it (--column).",
        header.names,
    )


def _rises(values: Floats) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    return bool(len(steps) > 1 and np.mean(steps >= 0) > 0.98 and steps.sum() > 0)
