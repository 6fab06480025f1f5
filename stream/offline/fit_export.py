"""A test as a FIT activity, for training platforms. The beats are the recorded ones, before any correction."""

from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
from garmin_fit_sdk import Encoder, Profile

from dsp.model.frames import Frame
from stream.offline.analysis import Analysis

A_MESSAGE = 5  # intervals, as watches write them
NO_INTERVAL_S = 65.535


def _record(frame: Frame, on_bike: bool, distance_m: float) -> dict[str, Any]:
    turns = None if frame.stride_hz is None else 60 * frame.stride_hz
    fields = {
        "heart_rate": frame.hr_bpm and min(254, round(frame.hr_bpm)),
        "cadence": turns and int(turns),
        "fractional_cadence": turns and int(turns % 1 * 128) / 128,
        "grade": frame.incline_pct,
    }
    if frame.load is not None:
        fields |= {"power": round(frame.load)} if on_bike else {"speed": frame.load / 3.6, "distance": distance_m}
    return {name: value for name, value in fields.items() if value is not None}


def fit_activity(analysis: Analysis) -> bytes:
    start = (analysis.started or datetime.now(UTC)).replace(microsecond=0)
    on_bike, encoder = analysis.load_unit == "W" or analysis.settings.sport == "bike", Encoder()
    sport = (
        {"sport": "cycling", "sub_sport": "indoor_cycling"}
        if on_bike
        else {"sport": "running", "sub_sport": "treadmill"}
    )

    def write(name: str, t: float | None = None, **fields: Any) -> None:
        stamp = {} if t is None else {"timestamp": start + timedelta(seconds=t)}
        encoder.on_mesg(Profile["mesg_num"][name.upper()], stamp | fields)

    def span(start_t: int, end_t: int) -> dict[str, Any]:
        seconds = end_t - start_t
        return {
            "start_time": start + timedelta(seconds=start_t),
            "total_elapsed_time": seconds,
            "total_timer_time": seconds,
        }

    write("file_id", type="activity", manufacturer="development", product=0, time_created=start, serial_number=1)
    write("event", 0, event="timer", event_type="start")
    beat_t, rr_ms = analysis.recording.rr
    # Whole milliseconds, rounded so that they still add up.
    rr_s = np.minimum(np.diff(np.cumsum(rr_ms).round(), prepend=0) / 1000, NO_INTERVAL_S - 0.001).tolist()
    seconds, written, distance_m = len(analysis.frames), 0, 0.0
    for t in range(seconds + 1):
        due = int(np.searchsorted(beat_t, t, "right")) if t < seconds else len(rr_s)
        for first in range(written, due, A_MESSAGE):
            some = rr_s[first : min(first + A_MESSAGE, due)]
            write("hrv", time=some + [NO_INTERVAL_S] * (A_MESSAGE - len(some)))
        written, frame = max(written, due), analysis.frames[min(t, seconds - 1)]
        distance_m += 0 if on_bike else (frame.load or 0) / 3.6
        write("record", t, **_record(frame, on_bike, distance_m))
    write("event", seconds, event="timer", event_type="stop_all")
    edges = sorted(
        {0, seconds, *(t for stage in analysis.result().stages for t in (stage.start_t, stage.end_t) if t < seconds)}
    )
    for number, (start_t, end_t) in enumerate(pairwise(edges)):
        write("lap", end_t, message_index=number, **span(start_t, end_t))
    totals = {} if on_bike else {"total_distance": distance_m}
    write("session", seconds, first_lap_index=0, num_laps=len(edges) - 1, **sport, **totals, **span(0, seconds))
    write("activity", seconds, num_sessions=1, total_timer_time=seconds)
    return encoder.close()
