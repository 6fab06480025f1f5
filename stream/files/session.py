"""Stridebeat's own session files."""

import io
from collections.abc import Iterator
from itertools import chain

from dsp.samples import Beat, Sample
from stream.files.options import ReadOptions
from stream.recording import Recording, Series
from stream.session.interpreter import Interpreter
from stream.session.records import MAGIC, Alert, End, Record, Unit, parse_header, parse_records


def matches(data: bytes) -> bool:
    return MAGIC.startswith(data[: len(MAGIC)]) and len(data) > 3


def read(data: bytes, options: ReadOptions) -> Recording:
    header = parse_header(io.BytesIO(data).readline())

    def records() -> Iterator[Record | None]:
        lines = io.BytesIO(data)
        lines.readline()
        if options.cadence_unit == "auto":
            return parse_records(lines)
        overrides = [Unit(0, role, options.cadence_unit) for role in header.sensors]
        return chain(overrides, (record for record in parse_records(lines) if not isinstance(record, Unit)))

    def samples() -> Iterator[Sample]:
        interpreter = Interpreter(header)
        for record in filter(None, chain(records(), [End(0)])):
            yield from interpreter.samples(record)

    events, damaged, last = [], 0, None
    for last in records():
        damaged += last is None
        if isinstance(last, Alert):
            events.append(last.event)
    beats = [sample for sample in samples() if isinstance(sample, Beat)]
    recording = Recording(
        rr=Series.of([beat.t for beat in beats], [beat.rr_ms for beat in beats]),
        live_samples=samples,
        live_events=events,
        athlete=header.athlete,
        settings=header.settings,
        sport=header.settings.sport,
        simulated=header.source == "simulated",
    )
    if not isinstance(last, End):
        recording.warnings.append("The session was cut short. It was read as far as it goes.")
    if damaged > (last is None):
        recording.warnings.append(f"{damaged} damaged line(s) were skipped.")
    return recording
