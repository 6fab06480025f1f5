"""Garmin's FIT format, which most watches write.

`hrv` messages hold RR intervals with no time stamp, so they are placed by the records around them.
"""

import io
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import fitdecode
import numpy as np

from dsp.samples import Quantity
from dsp.settings import Sport
from stream.errors import InputError
from stream.files.cadence import add_cadence
from stream.files.options import ReadOptions
from stream.files.placing import place_by_arrival
from stream.recording import Recording, Series

SPORTS: dict[object, Sport] = {"running": "run", "walking": "run", "hiking": "run", "cycling": "bike"}
NO_INTERVAL = 0xFFFF
# Intervals are written up to a record's spacing after it. A longer wait for the next is a pause.
LONGEST_RECORD_SPACING_S = 10.0


def matches(data: bytes) -> bool:
    return data[8:12] == b".FIT"


@dataclass
class _Messages:
    records: list[dict[str, Any]] = field(default_factory=list)
    rr_ms: list[float] = field(default_factory=list)
    records_before: list[int] = field(default_factory=list)  # for each interval
    sports: list[Sport] = field(default_factory=list)

    def add(self, name: str, values: dict[str, Any]) -> None:
        if name == "record" and isinstance(values.get("timestamp"), int):
            self.records.append(values)
        elif name == "hrv":
            raw = values.get("time")
            for ms in raw if isinstance(raw, tuple) else [raw]:
                if isinstance(ms, int) and ms != NO_INTERVAL:
                    self.rr_ms.append(ms)
                    self.records_before.append(len(self.records))
        elif name in ("sport", "session") and values.get("sport") in SPORTS:
            self.sports.append(SPORTS[values["sport"]])

    def column(self, *names: str) -> Series:
        """The first of these fields that each record has."""
        values = [
            next((record[name] for name in names if isinstance(record.get(name), int | float)), None)
            for record in self.records
        ]
        return Series.of([record["timestamp"] for record in self.records], values)


def read(data: bytes, options: ReadOptions) -> Recording:
    recording, messages = Recording(), _Messages()
    try:
        for name, values in _decode(data, recording.warnings):
            messages.add(name, values)
    # The decoder raises all sorts on damaged bytes, and what came before them is still good.
    except Exception as error:
        if not messages.records and not messages.rr_ms:
            raise InputError("This FIT file is damaged from its start. Copy it from the watch again.") from error
        recording.warnings.append("The FIT file is cut short or damaged. It was read as far as it goes.")

    recording.sport = messages.sports[0] if messages.sports else None
    recording.rr = _place_beats(messages)
    scales: dict[Quantity, tuple[Series, float]] = {
        "speed_kmh": (messages.column("enhanced_speed", "speed"), 3.6),
        "power_w": (messages.column("power"), 1.0),
    }
    for quantity, (series, scale) in scales.items():
        if series.values.any():
            recording.series[quantity] = Series(series.t, series.values * scale)
    cadence, fraction = messages.column("cadence"), messages.column("fractional_cadence")
    if len(fraction.t):
        cadence.values[:] += np.interp(cadence.t, *fraction) * (cadence.values > 0)
    add_cadence(recording, cadence, "strides", options)
    return recording


def _decode(data: bytes, notes: list[str]) -> Iterator[tuple[str, dict[str, Any]]]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        reader = fitdecode.FitReader(
            io.BytesIO(data),
            processor=None,
            check_crc=fitdecode.CrcCheck.READONLY,
            error_handling=fitdecode.ErrorHandling.IGNORE,
        )
        for frame in reader:
            if frame.frame_type == fitdecode.FIT_FRAME_CRC and not frame.matched:
                notes.append("The FIT file fails its checksum, so some values may be wrong.")
            elif frame.frame_type == fitdecode.FIT_FRAME_DATA:
                raw = frame.name == "hrv"
                yield frame.name, {item.name: item.raw_value if raw else item.value for item in frame.fields}


def _place_beats(messages: _Messages) -> Series:
    rr_ms = np.array(messages.rr_ms, dtype=float)
    record_t = np.array([record["timestamp"] for record in messages.records], dtype=float)
    if not len(record_t) or not len(rr_ms):
        return Series.end_to_end(rr_ms)
    before = np.array(messages.records_before)
    if before[0] == before[-1]:
        # Written in one block, so the records say nothing about gaps.
        return Series.end_to_end(rr_ms).shifted(record_t[0])
    previous_t = record_t[np.maximum(before - 1, 0)]
    arrival_t = record_t[np.minimum(before, len(record_t) - 1)]
    # Through a pause, or after the last record, the beats run on from the record before them.
    unstamped = (arrival_t - previous_t > LONGEST_RECORD_SPACING_S) | (before == len(record_t))
    elapsed_s = np.cumsum(rr_ms) / 1000
    since_record_s = elapsed_s - (elapsed_s - rr_ms / 1000)[np.searchsorted(before, before)]
    latest_t = np.where(before == len(record_t), np.inf, arrival_t)
    return place_by_arrival(np.where(unstamped, np.minimum(previous_t + since_record_s, latest_t), arrival_t), rr_ms)
