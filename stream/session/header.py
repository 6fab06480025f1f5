"""Reading a session's first line. A damaged one must not hide the test under it."""

import hashlib
import json
import re
from contextlib import suppress
from dataclasses import fields, replace
from datetime import UTC, datetime
from typing import Any

import msgspec

from dsp.model.settings import Settings
from stream.errors import InputError
from stream.packets.gatt import Role
from stream.session.entries import MAGIC, VERSION, Header, Sensor
from stream.status import Source

HEAD_BYTES = 100_000
FIRST_ENTRY = re.compile(rb'\{"kind":"\w+","t":[\d.]+')
DAMAGED = "The session's first line is damaged. Its beats are whole; check the athlete, the date and the age."


def is_session(head: bytes) -> bool:
    if MAGIC.startswith(head[: len(MAGIC)]):
        return len(head) > 3
    return sum(bool(FIRST_ENTRY.match(line)) for line in head[:HEAD_BYTES].split(b"\n")[1:8]) >= 3


def parse_header(head: bytes) -> tuple[Header, bool]:
    """From the start of a file; and whether it was damaged."""
    head = head[:HEAD_BYTES]
    first_entry = FIRST_ENTRY.search(head)
    text = head[: first_entry.start() if first_entry else None].decode(errors="replace")
    if (version := _field(text, "version", int) or VERSION) > VERSION:
        raise InputError(f"This session has format version {version}. Update Stridebeat to open it.")
    with suppress(msgspec.DecodeError, UnicodeError):
        return msgspec.json.decode(head.partition(b"\n")[0], type=Header), False
    if first_entry is None:
        raise InputError("This session is cut short or damaged before its first beat, so it cannot be opened.")
    return _salvage(text, head[first_entry.start() :]), True


def _field(text: str, name: str, kind: Any) -> Any:
    if found := re.search(rf'"{name}": ?', text):
        with suppress(ValueError, RecursionError, msgspec.ValidationError):
            return msgspec.convert(json.JSONDecoder().raw_decode(text, found.end())[0], kind)
    return None


def _salvage(text: str, entries: bytes) -> Header:
    settings = Settings()
    for item in fields(Settings):
        if (value := _field(text, item.name, item.type)) is not None:
            with suppress(ValueError):
                settings = replace(settings, **{item.name: value})
    stamp = re.search(r"(\d{8}T\d{6}Z)-[0-9a-f]{6}", text)
    started = _field(text, "started", datetime)
    with suppress(ValueError):
        started = started or (stamp and datetime.fromisoformat(stamp[1]))
    return Header(
        session=stamp[0] if stamp else f"damaged-{hashlib.sha256(entries[:2000]).hexdigest()[:12]}",
        started=started or datetime.fromtimestamp(0, UTC),
        athlete=_field(text, "athlete", str) or "Unknown athlete",
        athlete_id=_field(text, "athlete_id", str),
        source=_field(text, "source", Source) or ("simulated" if '"virtual' in text else "live"),
        settings=settings,
        sensors=_field(text, "sensors", dict[Role, Sensor]) or {},
    )
