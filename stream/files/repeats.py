"""Checking that a file's intervals fit its clock, and undoing held or repeated ones where that is certain."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from dsp.model.samples import Bools, Floats
from stream.fields import clock_text
from stream.files.limits import check_duration
from stream.files.placing import place_by_arrival, place_by_stamps
from stream.files.recording import Recording, Series
from stream.packets.repeats import Arrival, RepeatFilter

FEWEST_INTERVALS = 30
LONGEST_INTERVAL_S = 3.0
SHORTEST_GAP_S = 5.0
# Of the time in the intervals to the time that passed.
FITS, TOO_MANY, TOO_FEW = (0.92, 1.08), 1.25, 0.75
TICKS = (1.021, 1.027)  # Bluetooth counts in 1/1024 s
MOST_EQUAL_BEATS = 12  # a value that is held for longer is a lost signal
NOT_BEATS = "so they are not successive beats, and only heart rate is taken from them"


def put_on_clock(recording: Recording, stamps: Floats, rr_ms: Floats, *, exact_stamps: bool) -> None:
    """Gives the recording its beats; or a heart rate, where that is all that the intervals can tell."""
    place = place_by_stamps if exact_stamps else place_by_arrival
    given, notes = Series(stamps, rr_ms), recording.warnings
    if len(rr_ms) < FEWEST_INTERVALS or np.ptp(stamps) < 2 * SHORTEST_GAP_S:
        recording.rr = place(*given)
        return
    for mended in _mended(given) if _fill(given) > FITS[1] else ():
        if FITS[0] < _fill(mended) < FITS[1]:
            notes.append(_repeats_text(len(rr_ms), len(mended.t)))
            recording.rr = place(*mended)
            return
    if doubt := _not_beats(given):
        notes.append(f"{doubt}, {NOT_BEATS}.")
        recording.account.withdraw("its values are not successive beats", "rr")
        if not recording.heart_rate.values.any():
            around = np.lib.stride_tricks.sliding_window_view(np.pad(rr_ms, 2, mode="edge"), 5)
            recording.heart_rate = Series.of(stamps, 60_000 / np.median(around, axis=1))
        return
    if exact_stamps and np.ptp(stamps) > 300 and all(TICKS[0] < _fill(half) < TICKS[1] for half in _halves(given)):
        notes.append("The intervals run 2.4 % ahead of the clock, so they were read in Bluetooth's unit of 1/1024 s.")
        rr_ms = rr_ms / 1.024
    recording.rr = place(stamps, rr_ms)


def _repeats_text(count: int, beats: int) -> str:
    return f"The file repeats its intervals: its {count:,} values are {beats:,} beats. The repeats were left out."


def _halves(series: Series) -> Iterator[Series]:
    return map(Series, np.array_split(series.t, 2), np.array_split(series.values, 2))


def _between_gaps(series: Series) -> tuple[Floats, Floats]:
    """The clock's steps and the intervals that go with them, in seconds."""
    steps = np.diff(series.t)
    usual = steps <= max(SHORTEST_GAP_S, 3 * np.median(steps[steps > 0]) if (steps > 0).any() else 0)
    return steps[usual], np.minimum(series.values[1:][usual] / 1000, LONGEST_INTERVAL_S)


def _fill(series: Series) -> float:
    steps, rr_s = _between_gaps(series)
    return float(rr_s.sum() / max(steps.sum(), 1e-9))


def _not_beats(series: Series) -> str | None:
    steps, rr_s = _between_gaps(series)
    step = float(np.median(steps))
    are_own = np.mean(np.abs(steps - rr_s) < 0.03) > 0.5
    is_grid = step > 0 and np.mean(np.abs(steps - step) < 0.25 * step) > 0.9
    drift_s = np.ptp(np.cumsum((steps - rr_s)[np.abs(steps - step) < 0.25 * step])) if is_grid else 0.0
    if not are_own and drift_s > max(SHORTEST_GAP_S, 0.03 * steps.sum()):
        return f"The file has one interval every {step:.2g} s, whatever the heart does"
    sum_s, span_s = np.minimum(series.values / 1000, LONGEST_INTERVAL_S).sum(), np.ptp(series.t)
    if sum_s > TOO_MANY * span_s + SHORTEST_GAP_S or np.mean(TOO_FEW * steps > rr_s) > 0.9:
        return f"The file's intervals add up to {clock_text(sum_s)} while its clock runs for {clock_text(span_s)}"
    return None


def _mended(series: Series) -> Iterator[Series]:
    """What the beats would be, for each way in which loggers repeat them."""
    if (copies := _copies(series.values)) > 1:
        yield Series(series.t[::copies], series.values[::copies])
    steps, rr_s = _between_gaps(series)
    # Only rows that come faster than the heart beats are sure to have caught every beat.
    if np.mean(steps < 0.9 * rr_s) > 0.99 and np.mean(steps > 0) > 0.75:
        yield _without_holds(series)
    yield _without_resent(series)


def _copies(rr_ms: Floats) -> int:
    """How many times over every single interval is written."""
    starts = np.flatnonzero(np.diff(rr_ms)) + 1
    return int(np.gcd.reduce(np.diff(starts))) if len(starts) >= FEWEST_INTERVALS else 1


def _without_holds(series: Series) -> Series:
    """Equal beats in a row look like one held value, so the time until the next value tells how many they were."""
    starts = np.flatnonzero(np.diff(series.values, prepend=-1))
    # A beat ended between the row that first shows it and the row before.
    seen_t = series.t[starts] - np.minimum(np.diff(series.t, prepend=series.t[0])[starts], 1.0) / 2
    (end_t, held_ms), *later = Series(seen_t, series.values[starts]).pairs()
    beats = [(end_t, held_ms)]
    for t, rr_ms in later:
        count = round((t - end_t - rr_ms / 1000) / max(held_ms / 1000, 0.2))
        for _ in range(count if count < MOST_EQUAL_BEATS else 0):
            end_t += held_ms / 1000
            beats.append((end_t, held_ms))
        end_t, held_ms = end_t + rr_ms / 1000, rr_ms
        end_t += (t - end_t) * (1 if count >= MOST_EQUAL_BEATS else max(0.05, 1 / (len(beats) + 1)))
        beats.append((end_t, rr_ms))
    return Series(*np.array(beats).T)


def _without_resent(series: Series) -> Series:
    repeats, fresh = RepeatFilter(), list[Arrival]()
    for t, together in groupby(series.pairs(), key=lambda pair: pair[0]):
        fresh += repeats.add(Arrival(t, [rr_ms for _, rr_ms in together]))
    return Series(*np.array([(one.t, rr_ms) for one in fresh + repeats.flush() for rr_ms in one.rr_ms]).T)


def end_to_end(rr_ms: Floats, notes: list[str], clock_s: float | None = None) -> tuple[Floats, Bools]:
    """When each of a block of unstamped intervals ends, and which are no repeats. `clock_s` is the file's length."""
    copies = _copies(rr_ms)
    if clock_s and not rr_ms.sum() / 1000 > TOO_MANY * clock_s:
        copies = 1
    kept = np.arange(len(rr_ms)) % copies == 0
    if copies > 1:
        notes.append(_repeats_text(len(rr_ms), int(kept.sum())))
    sum_s = float(rr_ms[kept].sum()) / 1000
    check_duration(sum_s)
    if clock_s and 0 < clock_s < 1e9 and len(rr_ms) and abs(sum_s - clock_s) > max(30, 0.03 * clock_s):
        notes.append(
            f"The intervals add up to {clock_text(sum_s)}, but the file's clock ran for {clock_text(clock_s)}. "
            "They have no times of their own, so later beats may be out of step with speed and cadence."
        )
    slow = rr_ms[kept][rr_ms[kept] > 600]
    if not clock_s and len(set(slow.tolist())) > FEWEST_INTERVALS and np.mean(np.diff(slow) == 0) > 0.5:
        notes.append(
            "Most intervals equal the one before, as if a logger had repeated them. With no times that cannot be "
            "undone, so the length and the HRV figures may be wrong."
        )
    return np.cumsum(rr_ms * kept) / 1000, kept


def block_of_beats(rr_ms: Floats, notes: list[str], clock_s: float | None) -> Series:
    rr_ms = rr_ms[rr_ms >= 0]
    end_t, kept = end_to_end(rr_ms, notes, clock_s)
    return Series(end_t[kept], rr_ms[kept])
