"""Adding another device's file to a recording, on the recording's clock."""

import math
from typing import NamedTuple

import numpy as np

from dsp.model.samples import Floats
from stream.errors import InputError
from stream.fields import clock_text
from stream.files.recording import Recording, Series
from stream.files.roles import ROLE_OF
from stream.files.tables.cells import DAY_S

TIME_ZONE_STEP_S = 900
SAME_HEART_BPM = 6.0  # two devices on one heart differ by less than this, as a root mean square
TELLING_SPREAD_BPM = 4.0
LONGEST_BRIDGE_S = 30
SAME_MOMENT_S = 10
SHORTEST_COVER_S, LEAST_COVER, SURE_COVER = 60, 0.1, 0.6
LONGEST_UNCHECKED = 4  # times the recording's length
SAME_START, FROM_THE_START = "by taking both files' times to count from the same start", "from the start"
CHECK_ITS_TIME = "Check that it is from this test, and check the unit of its time (--column) and its start (--offset)."


class _Match(NamedTuple):
    shift_s: float
    error_bpm: float
    error_at: dict[int, float]  # by whole shift


def add_companion(recording: Recording, companion: Recording, name: str, offset_s: float | None = None) -> None:
    """`offset_s` is when, in the recording, the companion's time 0 falls; with clock times, its first row."""
    if not companion.series and not companion.motion and companion.stage_samples:
        _add_samples(recording, companion, name, offset_s)
        return
    if not companion.contents() and not (companion.heart_rate.values.any() and companion.account.left):
        raise _adds_nothing(companion)
    zero_t = companion.first_t if companion.stamped else 0.0
    shift_s, method = (offset_s - zero_t, "by hand") if offset_s is not None else _align(recording, companion)
    if not _overlaps(recording, companion, shift_s):
        raise InputError(
            f"Placed {method}, it does not overlap the recording. Check the file, or set its start by hand (--offset)."
        )
    companion.shift(shift_s)
    offset_s = round(shift_s + zero_t, 1) + 0.0
    start = f"its {'first row' if companion.stamped else 'time 0'} is at {offset_s:+.1f} s"
    covers, doubt = _coverage(recording, companion, method)
    _take(recording, companion, name, offset_s, f"doubtfully, {method}" if doubt else method)
    recording.companions[-1]["covers"] = round(covers, 2)
    gives = f"{name} gives {', '.join(companion.contents())}."
    if not companion.contents():
        recording.warnings.append(f"{name} adds nothing. {companion.account.left_text()}")
    elif doubt:
        recording.warnings.append(f"{gives} {doubt} Placed {method}, {start}. {CHECK_ITS_TIME}")
    else:
        recording.warnings.append(f"{gives} It was aligned {method}: {start}.")


def _adds_nothing(companion: Recording) -> InputError:
    if companion.beats or companion.heart_rate.values.any():
        cause = "It holds only beats or heart rate, which are always taken from the recording itself."
    else:
        cause = "It has no cadence, speed, power, breathing, VO2, lactate or acceleration with times."
    left = companion.account.left_text()
    advice = "Name its columns, with time_s for the time, or choose them (--column)." * bool(companion.account.names)
    return InputError(" ".join(filter(None, [f"{cause} So it adds nothing.", left, advice])))


def _coverage(recording: Recording, companion: Recording, method: str) -> tuple[float, str | None]:
    """The share of the recording that it covers, and any doubt that this casts."""
    whole_s, own_s = max(recording.duration_s, 1e-3), companion.last_t - companion.first_t
    shared_s = min(companion.last_t, whole_s) - max(companion.first_t, 0.0)
    lengths = f"{clock_text(shared_s)} of the recording's {clock_text(whole_s)}"
    if shared_s < min(SHORTEST_COVER_S, LEAST_COVER * whole_s) and companion.sample_count > 1 and method != "by hand":
        raise InputError(f"Placed {method}, it covers only {lengths}. {CHECK_ITS_TIME}")
    if shared_s < SURE_COVER * whole_s:
        return shared_s / whole_s, f"It covers only {lengths}."
    if own_s > LONGEST_UNCHECKED * whole_s and method in (SAME_START, FROM_THE_START):
        return shared_s / whole_s, f"It lasts {clock_text(own_s)}, and the recording only {clock_text(whole_s)}."
    return shared_s / whole_s, None


def _take(recording: Recording, companion: Recording, name: str, offset_s: float, method: str) -> None:
    replaced = [ROLE_OF[quantity] for quantity in companion.series]
    for _, account in recording.accounts():
        account.withdraw(f"{name.lower()} gives that instead", *replaced)
    companion.account.withdraw("beats are taken from the recording", "rr")
    recording.series |= companion.series
    recording.stage_samples += companion.stage_samples
    recording.motion = companion.motion or recording.motion
    recording.sport = recording.sport or companion.sport
    recording.companions.append({"gives": companion.contents(), "offset_s": offset_s, "aligned": method})
    recording.other_accounts.append((name, companion.account))
    recording.warnings += [f"{name}: {warning}" for warning in companion.warnings]


def _add_samples(recording: Recording, companion: Recording, name: str, offset_s: float | None) -> None:
    times = [sample.t for sample in companion.stage_samples if sample.t is not None]
    if not times:
        shift_s, method = 0.0, "by each stage's load"
    elif offset_s is not None:
        shift_s, method = offset_s - (min(times) if companion.stamped else 0.0), "by hand"
    elif companion.stamped and recording.stamped:
        shift_s, method = math.remainder(min(times) - recording.origin_t, DAY_S) - min(times), "by time stamps"
    else:
        shift_s, method = 0.0 if recording.stamped else -recording.origin_t, FROM_THE_START
    if times and not min(times) + shift_s < recording.duration_s / 1.5 < 3 * (max(times) + shift_s):
        raise InputError(
            f"Placed {method}, its samples do not cover the recording. Give their times in seconds from its start, "
            "or give each stage's speed or power in place of a time."
        )
    companion.shift(shift_s)
    _take(recording, companion, name, round(offset_s or 0.0, 1), method)
    recording.warnings.append(f"{name} gives {len(companion.stage_samples)} samples, placed {method}.")


def _overlaps(recording: Recording, companion: Recording, shift_s: float) -> bool:
    return companion.first_t + shift_s < recording.duration_s and companion.last_t + shift_s > 0


def _align(recording: Recording, companion: Recording) -> tuple[float, str]:
    match = _match_heart_rates(recording, companion)
    matched = match is not None and match.error_bpm < SAME_HEART_BPM
    if recording.stamped and companion.stamped:
        shift_s, method = _by_stamps(recording, companion)
        stamped_error = match.error_at.get(round(shift_s), math.inf) if match else 0.0
        # Two devices' clocks can be minutes apart; the heart is the same in both.
        if (
            match
            and matched
            and stamped_error > 2 * match.error_bpm + 1
            and abs(shift_s - match.shift_s) > SAME_MOMENT_S
        ):
            return match.shift_s, "by heart rate, since the two clocks disagree"
        return shift_s, method
    if match and matched:
        return match.shift_s, "by heart rate"
    if match:
        raise InputError(
            f"Its heart rate does not match the recording's (by {match.error_bpm:.0f} bpm at best). "
            "Check that it is from the same test, or set its start by hand (--offset SECONDS)."
        )
    if not recording.stamped and not companion.stamped:
        return -recording.origin_t, SAME_START
    return -companion.first_t if companion.stamped else 0.0, FROM_THE_START


def _by_stamps(recording: Recording, companion: Recording) -> tuple[float, str]:
    shift_s = -recording.origin_t
    if min(abs(recording.origin_t), abs(companion.first_t)) < 3 * DAY_S:  # one has no date
        shift_s = math.remainder(companion.first_t + shift_s, DAY_S) - companion.first_t
    apart_s = companion.first_t + shift_s
    if _overlaps(recording, companion, shift_s) or abs(apart_s) > 14.5 * 3600:
        return shift_s, "by time stamps"
    zone_s = 3600 if abs(math.remainder(apart_s, 3600)) < TIME_ZONE_STEP_S else TIME_ZONE_STEP_S
    return shift_s - round(apart_s / zone_s) * zone_s, "by time stamps, taking them to be in different time zones"


def _each_second(series: Series) -> tuple[int, Floats]:
    """The first second, and a value for each: NaN far from any sample."""
    t, values = Series.of(*series)
    seconds = np.arange(math.ceil(t[0]), math.floor(t[-1]) + 1)
    after = np.searchsorted(t, seconds).clip(1, len(t) - 1)
    return math.ceil(t[0]), np.where(t[after] - t[after - 1] <= LONGEST_BRIDGE_S, np.interp(seconds, t, values), np.nan)


def _heart_rate(recording: Recording) -> Series:
    if not recording.beats:
        return recording.heart_rate
    median_ms = np.median(np.lib.stride_tricks.sliding_window_view(recording.rr.values, 9), axis=1)
    return Series(recording.rr.t[4:-4], 60_000 / np.maximum(median_ms, 200))


def _match_heart_rates(recording: Recording, companion: Recording) -> _Match | None:
    """The shift with the least mean square difference, as in Bailón's study. `None` if heart rate cannot tell."""
    theirs = companion.heart_rate
    plausible = (theirs.values > 30) & (theirs.values < 240)
    if plausible.sum() < 10 or len(recording.pulse.t) < 60 or np.ptp(theirs.t[plausible]) < 60:
        return None
    our_start, ours = _each_second(_heart_rate(recording))
    their_start, other = _each_second(Series(theirs.t[plausible], theirs.values[plausible]))
    known, other_known = ~np.isnan(ours), ~np.isnan(other)
    if min(known.sum(), other_known.sum()) < 30 or np.std(other[other_known]) < TELLING_SPREAD_BPM:
        return None
    size = len(ours) + len(other) - 1

    def slide(a: Floats, b: Floats) -> Floats:
        return np.fft.irfft(np.fft.rfft(a, size) * np.fft.rfft(b[::-1], size), size)

    ours, other = np.nan_to_num(ours), np.nan_to_num(other)
    shared = slide(known * 1.0, other_known * 1.0)
    squares = slide(ours**2, other_known * 1.0) - 2 * slide(ours, other) + slide(known * 1.0, other**2)
    error_bpm = np.where(shared > 0.6 * shared.max(), np.sqrt(np.maximum(squares, 0) / np.maximum(shared, 1)), np.inf)
    shifts = np.arange(size) - (len(other) - 1) + our_start - their_start
    best = int(error_bpm.argmin())
    return _Match(
        float(shifts[best]), float(error_bpm[best]), dict(zip(shifts.tolist(), error_bpm.tolist(), strict=True))
    )
