"""A test made of records as they happen: written first, then interpreted."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Iterable
from copy import deepcopy
from datetime import UTC, datetime
from pathlib import Path

from dsp.frames import Event, Output
from dsp.samples import MarkKind
from dsp.settings import Settings
from stream.ble.gatt import Role
from stream.errors import InputError
from stream.monitor import Monitor, new_session_id
from stream.session import records
from stream.session.interpreter import Interpreter
from stream.session.records import Alert, Clock, End, Header, Link, Note, Packet, Record, Sensor
from stream.session.writer import SessionWriter
from stream.status import SensorState, Source

LONGEST_NOTE = 500
LONGEST_BREAK_S = 2 * 3600

Feeder = Callable[["LiveTest"], Awaitable[None]]


def new_header(athlete: str, settings: Settings, sensors: dict[Role, Sensor], source: Source = "live") -> Header:
    return Header(
        session=new_session_id(),
        started=datetime.now(UTC),
        athlete=athlete,
        source=source,
        settings=settings,
        sensors=sensors,
    )


class LiveTest:
    """`feeder` supplies the records, from sensors or from elsewhere; the test ends when it returns."""

    def __init__(self, header: Header, feeder: Feeder) -> None:
        self.header = header
        self.monitor = Monitor(header.athlete, header.settings, header.source)
        self.monitor.session = header.session
        self.monitor.sinks.append(self)
        self.writer: SessionWriter | None = None
        self.t = 0.0
        self._durable = True
        self._feeder = feeder
        self._interpreter = Interpreter(header)
        self._earlier: Iterable[Record] = ()
        self._clock: Callable[[], float] | None = None
        self._recorded_alerts: set[str] = set()
        self._show_sensors()

    def record_to(self, path: Path, *, durable: bool = True) -> None:
        self._durable = durable
        self.writer = SessionWriter(path, self._disk_problem)
        self.writer.write(records.encode(self.header))

    @classmethod
    def resumed(cls, path: Path, feeder: Feeder) -> "LiveTest":
        """Carry on in the same file. The time away becomes a gap."""
        try:
            first, *lines = path.read_bytes().split(b"\n")
        except OSError as error:
            raise InputError(f"{path} cannot be resumed ({error.strerror}).") from error
        test = cls(records.parse_header(first), feeder)
        earlier = test._earlier = list(filter(None, records.parse_records(iter(lines))))
        # The monotonic clock did not survive, so this one step trusts the wall clock.
        away_s = time.time() - path.stat().st_mtime
        if away_s > LONGEST_BREAK_S:
            raise InputError(f"{path.name} stopped over two hours ago, so it cannot be resumed. Start a new test.")
        test.t = max((record.t for record in earlier), default=0.0) + max(0.0, away_s)
        test._recorded_alerts = {record.event.id for record in earlier if isinstance(record, Alert)}
        test.writer = SessionWriter(path, test._disk_problem, resume=True)
        return test

    async def run(self) -> None:
        syncing = asyncio.create_task(self._keep_syncing(), name="sync")
        try:
            if self._earlier:
                self._catch_up()
            await self._feeder(self)
        finally:
            syncing.cancel()
            try:
                self.accept(End(self.now()))
            finally:
                if self.writer:
                    self.writer.close()

    def _catch_up(self) -> None:
        began = time.monotonic()
        for record in self._earlier:
            self._interpret(record)
        self._earlier = ()
        self.t += time.monotonic() - began
        for role in self.header.sensors:
            self.link(role, "lost")

    async def keep_time(self, clock: Callable[[], float]) -> None:
        """Stamp records from this clock, and write one a second so that silence has a length."""
        offset_s = self.t - clock()
        self._clock = lambda: clock() + offset_s
        while True:
            self.accept(Clock(self.now()))
            await asyncio.sleep(1)

    def now(self) -> float:
        return round(self._clock() if self._clock else self.t, 4)

    def accept(self, record: Record) -> None:
        self.t = max(self.t, record.t)
        if self.writer:
            self.writer.write(records.encode(record))
        self._interpret(record)

    def packet(self, role: Role, channel: str, data: bytes) -> None:
        self.accept(Packet(self.now(), role, channel, data.hex()))

    def link(self, role: Role, state: SensorState) -> None:
        if self._interpreter.sensors[role].state != state:
            self.accept(Link(self.now(), role, state))

    def mark(self, kind: MarkKind, text: str = "") -> None:
        self.accept(Note(self.now(), kind, text[:LONGEST_NOTE]))

    def problem(self, cause: str, text: str | None) -> None:
        if cause != "accelerometer" or "pod" not in self.header.sensors:
            self.monitor.notify(cause, text)

    def take(self, output: Output) -> None:
        for event in output.events:
            self._record_alert(event)

    def status_changed(self) -> None:
        pass

    def _record_alert(self, event: Event) -> None:
        if self.writer and event.id not in self._recorded_alerts:
            self.writer.write(records.encode(Alert(self.now(), event)))

    def _interpret(self, record: Record) -> None:
        if samples := self._interpreter.samples(record):
            self.monitor.feed(samples)
        self._show_sensors()
        if isinstance(record, Clock):
            for cause, text in self._interpreter.problems().items():
                self.monitor.notify(cause, text)

    def _show_sensors(self) -> None:
        if self.monitor.sensors != self._interpreter.sensors:
            self.monitor.sensors = deepcopy(dict(self._interpreter.sensors))
            self.monitor.status_changed()

    def _disk_problem(self, text: str | None) -> None:
        self.monitor.notify("disk", text)

    async def _keep_syncing(self) -> None:
        while self.writer and self._durable:
            await asyncio.sleep(1)
            await asyncio.to_thread(self.writer.sync)
