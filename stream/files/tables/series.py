"""A table's heart rate, loads, breathing, VO2, cadence and acceleration."""

import numpy as np

from dsp.model.samples import PLAUSIBLE, Floats
from stream.files.account import Used
from stream.files.cadence import add_cadence
from stream.files.holding import REPEAT_S, repeated
from stream.files.recording import Series
from stream.files.roles import ROLES
from stream.files.tables import intervals, units
from stream.files.tables.acceleration import acceleration_blocks
from stream.files.tables.columns import Column
from stream.files.tables.table import Table

LONGEST_HOLD_S = 60
LOADS = ("speed", "incline", "power")
LEAST_VO2_L_MIN = 0.1
RESERVE_AT_REST_PCT = 45  # breathing reserve starts far above this, and breathing rate far below
LONGEST_STRIDE_MS = 2500


def unit_of(table: Table, role: str, column: Column, values: Floats) -> tuple[str, bool]:
    """The user's word, then the column's, then its size. Also whether it is assumed."""
    if role == "speed" and table.options.speed_unit and not column.said_unit:
        table.recording.speed_unit_applied = True
        return "mph" if table.options.speed_unit == "mph" else "km/h", False
    table.recording.speed_unit_applied |= role == "speed"
    stated = units.stated(role, column)
    if role == "vo2" and not column.said_unit:  # a thousandfold slip in the header cannot be mistaken
        by_size = "ml/min" if intervals.usual(values) > 100 else "l/min"
        return by_size, by_size != stated
    return stated or next(iter(ROLES[role].units)), not stated and len(ROLES[role].units) > 1


def use(table: Table, role: str, column: Column, values: Floats) -> Floats:
    """In the engine's unit."""
    unit, assumed = unit_of(table, role, column, values)
    table.use(role, column, unit, values, assumed=assumed)
    if role == "speed" and assumed:
        table.warn(
            f"The speed under {column.title!r} has no unit. It reaches {np.nanmax(values):.1f}, and was read as km/h. "
            "If it is in mph, say so (--speed-unit mph)."
        )
    return values * ROLES[role].units[unit]


def _first_usable(table: Table, role: str, row_t: Floats) -> Series | None:
    lowest, highest = PLAUSIBLE[ROLES[role].quantity or "hr_bpm"]
    for column in table.candidates(role):
        values = table.numbers(column, large=role == "vo2")
        known = Series.of(row_t, values).values
        if not known.any():
            continue
        unit, assumed = unit_of(table, role, column, known)
        usual = intervals.usual(known) * ROLES[role].units[unit]
        is_bare_br = role == "breathing" and assumed and "br" in column.unit and not column.chosen
        if usual and not (LEAST_VO2_L_MIN if role == "vo2" else lowest) <= usual <= highest:
            table.leave(column, f"{intervals.usual(known):g} {unit} is out of range", warn=True)
        elif is_bare_br and intervals.usual(known[: 1 + len(known) // 10]) > RESERVE_AT_REST_PCT:
            table.leave(column, "it has no unit, and starts as high as breathing reserve does", warn=True)
        else:
            return Series.of(row_t, use(table, role, column, values))
    return None


def _held(table: Table, series: Series, longest_s: float, row_t: Floats) -> Series:
    """Beside beats, an empty cell means no change, but missing rows mean that nothing is known."""
    t, values = repeated(series, longest_s)
    if not table.recording.beats:
        return Series(t, values)
    rows = np.sort(row_t[~np.isnan(row_t)])
    near_a_row = t - rows[np.searchsorted(rows, t, "right") - 1] < REPEAT_S
    return Series(t[near_a_row], values[near_a_row])


def add_heart_rate(table: Table, row_t: Floats) -> None:
    table.recording.heart_rate = _first_usable(table, "hr", row_t) or table.recording.heart_rate


def add_series(table: Table, row_t: Floats, strides: tuple[str, Floats] | None) -> None:
    recording = table.recording
    if table.columns.keys() >= set("xyz"):
        axes = [table.columns[axis][0] for axis in "xyz"]
        recording.motion = acceleration_blocks(row_t, np.stack(list(map(table.numbers, axes)), axis=1))
        names = ", ".join(column.title for column in axes)
        recording.account.used += [Used("acceleration", names, "the unit that gravity shows")] * bool(recording.motion)
    for role in (*LOADS, "breathing", "vo2"):
        if (series := _first_usable(table, role, row_t)) and (quantity := ROLES[role].quantity):
            recording.series[quantity] = _held(table, series, np.inf if role in LOADS else LONGEST_HOLD_S, row_t)
    if strides:
        stride_ms = strides[1] * (2 if strides[0] == "step_time" else 1)
        hz = np.where(stride_ms > LONGEST_STRIDE_MS, 0.0, 1000 / stride_ms)
        recording.series["stride_hz"] = Series.of(row_t, hz)
        return
    for column in table.candidates("cadence"):
        values = table.numbers(column)
        t, rates = _held(table, Series.of(row_t, values), LONGEST_HOLD_S, row_t)
        if rates.any():
            stated = units.stated("cadence", column)
            counts = add_cadence(
                recording,
                Series(t, rates * (60 if "hz" in column.unit else 1)),
                stated and stated.removesuffix("/min"),
                table.options,
                overrules=bool(column.said_unit),
            )
            assumed = not stated and table.options.cadence_unit == "auto"
            table.use("cadence", column, f"{counts}/{'s' if 'hz' in column.unit else 'min'}", values, assumed=assumed)
            return


def find_strides(table: Table) -> tuple[str, Floats] | None:
    """A foot sensor's stride or step times in ms, a value for each row, where there is no cadence."""
    if table.columns.get("cadence") and not any(one.chosen for one in table.columns.get("stride_time", [])):
        return None
    for role in ("stride_time", "step_time"):
        for column in table.candidates(role):
            values = table.numbers(column, large=True)
            steps = intervals.between_times(values)
            lengths = values if steps is None else steps
            if unit := column.said_unit or intervals.unit_by_size(lengths):
                table.use(role, column, unit, values, assumed=unit != units.stated(role, column))
                if steps is not None:  # the moments of the footfalls, which are then the table's clock
                    table.columns.setdefault("time", [column._replace(said_unit=unit)])
                return role, intervals.as_milliseconds(lengths, unit)
            table.leave(column, f"its values are not {ROLES[role].words}")
    return None
