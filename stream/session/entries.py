"""The lines of a session file, version 1. `docs/session-format.md` is the contract: add to it, change nothing."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from dsp.model.frames import Event
from dsp.model.samples import LONGEST_RECORDING_S, MarkKind, Quantity
from dsp.model.settings import Effort, Settings
from stream.names import slug
from stream.packets.gatt import Role
from stream.status import SensorState, Source

VERSION = 1
MAGIC = b'{"format":"stridebeat-session"'

Seconds = Annotated[float, Meta(ge=0, le=LONGEST_RECORDING_S)]


class Sensor(Struct, frozen=True):
    name: str
    address: str


class Header(Struct, kw_only=True, tag_field="format", tag="stridebeat-session"):
    version: int = VERSION
    session: str
    started: datetime
    athlete: str
    source: Source
    settings: Settings
    sensors: dict[Role, Sensor]
    athlete_id: str | None = None
    topic: str | None = None

    @property
    def slug(self) -> str:
        """The athlete's part of an MQTT topic."""
        return slug(self.topic or self.athlete)


class _Entry(Struct, tag_field="kind", tag=str.lower):
    t: Seconds  # on the monotonic clock, since the header was written


class Packet(_Entry):
    role: Role
    channel: str
    hex: str


class Link(_Entry):
    role: Role
    state: SensorState


class Notice(_Entry):
    """What the coach was told about a sensor. With no text, the problem of that cause is over."""

    cause: str
    text: str | None


class Finding(_Entry):
    """One line of `stridebeat doctor`."""

    check: str
    ok: bool
    text: str


class Clock(_Entry):
    pass


class Note(_Entry):
    mark: MarkKind
    text: str = ""


class Unit(_Entry):
    role: Role
    cadence_unit: Literal["auto", "steps", "strides"]


class Outcome(_Entry):
    """Whether the athlete went to exhaustion."""

    effort: Effort


class Measured(_Entry):
    quantity: Quantity
    value: float


class Alert(_Entry):
    event: Event


class End(_Entry):
    pass


Entry = Packet | Link | Notice | Finding | Clock | Note | Unit | Outcome | Measured | Alert | End
CoachEntry = Note | Unit | Outcome
ENTRY_DECODER: msgspec.json.Decoder[Entry] = msgspec.json.Decoder(Entry)


def encode(entry: Header | Entry) -> bytes:
    return msgspec.json.encode(entry) + b"\n"


def parse_entries(lines: Iterator[bytes]) -> Iterator[Entry | None]:
    """`None` for a line that is cut short or damaged."""
    for line in filter(bytes.strip, lines):
        try:
            yield ENTRY_DECODER.decode(line)
        except (msgspec.DecodeError, UnicodeError):
            yield None
