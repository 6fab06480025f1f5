"""Stamping what sensors say and writing it down. A live test and a gateway both build on this."""

import asyncio
import logging
import time
from abc import ABC, abstractmethod
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from pathlib import Path

from dsp.model.samples import MarkKind
from dsp.model.settings import Settings
from stream.errors import InputError
from stream.names import new_session_id
from stream.packets.gatt import Role
from stream.session import entries
from stream.session.entries import Clock, CoachEntry, End, Entry, Header, Link, Note, Notice, Packet, Sensor
from stream.session.reader import stored_entries
from stream.session.writer import SessionWriter
from stream.status import SensorState, Source

log = logging.getLogger(__name__)

LONGEST_NOTE = 500
LONGEST_BREAK_S = 2 * 3600

EntrySource = Callable[["Session"], Awaitable[None]]


def new_header(athlete: str, settings: Settings, sensors: dict[Role, Sensor], source: Source = "live") -> Header:
    return Header(
        session=new_session_id(),
        started=datetime.now(UTC),
        athlete=athlete,
        source=source,
        settings=settings,
        sensors=sensors,
    )


class Session(ABC):
    """`supply` gives the entries, from sensors or from elsewhere; the test ends when it returns."""

    def __init__(self, header: Header, supply: EntrySource) -> None:
        self.header = header
        self.writer: SessionWriter | None = None
        self.t = 0.0
        self._supply = supply
        self._durable = True
        self._ended = False
        self._resumed_at = 0.0
        self._earlier: list[Entry] = []
        self._clock: Callable[[], float] | None = None
        self._links: dict[Role, SensorState] = {}
        self._notices: dict[str, str | None] = {}

    @abstractmethod
    def _use(self, entry: Entry) -> None:
        """Do something with an entry that has been written."""

    @abstractmethod
    def problem(self, cause: str, text: str | None) -> None:
        """Tell the coach of a problem, or with `None` that it is over."""

    async def keep_up(self) -> None:
        """For a supply that can outrun whatever uses the entries."""
        await asyncio.sleep(0)

    def record_to(self, path: Path, *, durable: bool = True) -> None:
        self._durable = durable
        self.writer = SessionWriter(path, lambda text: self.problem("disk", text))
        self.writer.write(entries.encode(self.header))

    def resume(self, path: Path) -> None:
        """Carry on in the file that the header came from. The time away becomes a gap."""
        # The monotonic clock did not survive, so this one step trusts the wall clock.
        away_s = time.time() - path.stat().st_mtime
        if away_s > LONGEST_BREAK_S:
            raise InputError(f"{path.name} stopped over two hours ago, so it cannot be resumed. Start a new test.")
        self.writer = SessionWriter(path, lambda text: self.problem("disk", text), resume=True)
        self._earlier = list(stored_entries(path))
        self.t = max((entry.t for entry in self._earlier), default=0.0) + max(0.0, away_s)
        self._resumed_at = time.monotonic()

    async def run(self) -> None:
        syncing = asyncio.create_task(self._keep_syncing(), name="sync")
        try:
            if self._earlier:
                self._catch_up()
            await self._supply(self)
        finally:
            syncing.cancel()
            try:
                self.accept(End(self.now()))
            finally:
                self._ended = True
                if self.writer:
                    self.writer.close()

    def _catch_up(self) -> None:
        earlier, self._earlier = self._earlier, []
        for entry in earlier:
            self._use(entry)
        self.t += time.monotonic() - self._resumed_at
        self._notices = {entry.cause: entry.text for entry in earlier if isinstance(entry, Notice)}
        for cause in list(self._notices):
            self.notice(cause, None)
        for role in self.header.sensors:
            self.link(role, "lost")

    def start_clock(self, clock: Callable[[], float]) -> None:
        """Stamp entries from this clock."""
        offset_s = self.t - clock()
        self._clock = lambda: clock() + offset_s

    async def keep_time(self) -> None:
        """Write an entry a second, so that silence has a length."""
        while True:
            self.accept(Clock(self.now()))
            await asyncio.sleep(1)

    def now(self) -> float:
        return round(self._clock() if self._clock else self.t, 4)

    def accept(self, entry: Entry) -> None:
        if self._ended:
            return
        self.t = max(self.t, entry.t)
        if self.writer:
            self.writer.write(entries.encode(entry))
        self._use(entry)

    def command(self, entry: CoachEntry) -> None:
        """The coach's word, which is stamped with the time that it arrives."""
        entry.t = self.now()
        if isinstance(entry, Note):
            entry.text = entry.text[:LONGEST_NOTE]
        self.accept(entry)

    def mark(self, kind: MarkKind, text: str = "") -> None:
        self.command(Note(0, kind, text))

    def packet(self, role: Role, channel: str, data: bytes) -> None:
        self.accept(Packet(self.now(), role, channel, data.hex()))

    def link(self, role: Role, state: SensorState) -> None:
        if self._links.get(role) != state:
            self._links[role] = state
            log.debug("The %s is %s.", role, state)
            self.accept(Link(self.now(), role, state))

    def notice(self, cause: str, text: str | None) -> None:
        """A problem with a sensor, which is kept in the file; or with `None`, that it is over."""
        if self._notices.get(cause) != text:
            self._notices[cause] = text
            self.accept(Notice(self.now(), cause, text))

    async def _keep_syncing(self) -> None:
        while self.writer and self._durable:
            await asyncio.sleep(1)
            await asyncio.to_thread(self.writer.sync)
