"""Stridebeat's own session files."""

import io
from collections.abc import Iterator
from itertools import chain

import numpy as np

from dsp.model.samples import Beat, Reading, Sample
from stream.files.account import Used
from stream.files.limits import check_table
from stream.files.options import ReadOptions
from stream.files.recording import Recording, Series
from stream.files.roles import ROLE_OF, ROLES
from stream.session.entries import (
    Afterthought,
    Alert,
    Corrected,
    End,
    Entry,
    Unit,
    parse_entries,
    told,
)
from stream.session.header import DAMAGED, is_session, parse_header
from stream.session.interpreter import Interpreter, is_pulse


def matches(data: bytes) -> bool:
    return is_session(data)


def read(data: bytes, options: ReadOptions) -> Recording:
    check_table(data.count(b"\n"), 0)
    header, damaged_header = parse_header(data)

    def entries() -> Iterator[Entry | None]:
        lines = io.BytesIO(data)
        lines.readline()
        if options.cadence_unit == "auto":
            return parse_entries(lines)
        overrides = [Unit(0, role, options.cadence_unit) for role in header.sensors]
        return chain(overrides, (entry for entry in parse_entries(lines) if not isinstance(entry, Unit)))

    roles = set[str]()

    def samples(interpreter: Interpreter) -> Iterator[Sample]:
        for entry in filter(None, chain(entries(), [End(0)])):
            for sample in interpreter.samples(entry):
                if isinstance(sample, Reading) and (role := ROLE_OF.get(sample.quantity)):
                    roles.add(role)
                    if options.leaves_out(role):
                        continue
                yield sample

    events, damaged, last, settings = [], 0, None, header.settings
    ended = False
    for last in entries():
        ended = isinstance(last, End) or (ended and isinstance(last, Afterthought | None))
        damaged += last is None
        if isinstance(last, Alert):
            events.append(last.event)
        elif isinstance(last, Corrected):
            header.speed_unit = last.speed_unit or header.speed_unit
        settings = told(settings, last) if isinstance(last, Afterthought) else settings
    header.speed_unit = options.speed_unit or header.speed_unit
    first_pass = Interpreter(header)
    heart = [sample for sample in samples(first_pass) if isinstance(sample, Beat) or is_pulse(sample)]
    beats = [sample for sample in heart if isinstance(sample, Beat)]
    recording = Recording(
        rr=Series(*np.array([(beat.t, beat.rr_ms) for beat in beats]).reshape(-1, 2).T),
        heart_rate=Series(*np.array([(one.t, one.value) for one in heart if is_pulse(one)]).reshape(-1, 2).T),
        stamped=True,
        origin_t=header.started.timestamp() + (first_pass.origin_t or 0.0),
        live_samples=lambda: samples(Interpreter(header)),
        live_events=events,
        session=header.session,
        athlete=header.athlete,
        settings=settings,
        sport=settings.sport,
        simulated=header.source == "simulated",
    )
    recording.explain("a Stridebeat session", rr=("the strap", "ms"), hr=("the strap", "bpm"))
    units = {"speed": "mph" if header.speed_unit == "mph" else "km/h", "cadence": "strides/min"}
    recording.account.used += [
        Used(role, "the sensors", units.get(role, next(iter(ROLES[role].units)))) for role in ROLES if role in roles
    ]
    recording.warnings += filter(None, (first_pass.problems()[cause] for cause in ("surplus", "rr unit")))
    recording.warnings += [DAMAGED] * damaged_header
    if not ended:
        recording.warnings.append("The session was cut short. It was read as far as it goes.")
    if damaged > (last is None):
        recording.warnings.append(f"{damaged} damaged line(s) were skipped.")
    return recording
