"""An analyser: it runs the engine for named athletes whose sensors are at a gateway.

It stores nothing. After a restart it asks for each test from its first entry, and the same
entries give the same events with the same ids.
"""

import asyncio
import secrets
import time
from collections import deque
from collections.abc import Callable, Iterable
from pathlib import Path

import aiomqtt

from stream.mqtt import inputs
from stream.mqtt.address import BrokerAddress
from stream.mqtt.connection import read_until_lost, stay_connected
from stream.mqtt.inputs import Command, EntryBatch, MessageFilter, Resend
from stream.mqtt.outbox import Outbox
from stream.mqtt.wire import Message
from stream.names import slug
from stream.running.live import LiveTest
from stream.running.registry import Registry
from stream.session.entries import Alert, CoachEntry, End, Entry, Header
from stream.session.session import LONGEST_BREAK_S, Session

WAITING_ENTRIES = 20_000
ASK_AGAIN_S = 1.0
GATEWAY_SILENT_S = 5
SILENT = "No data from the gateway. It goes on recording, and will catch up."


class RemoteTest(LiveTest):
    """Its entries come from a gateway, and the coach's marks go there to come back in order."""

    def __init__(self, header: Header, send: Callable[[Message], None]) -> None:
        super().__init__(header, self._supply)
        self.waiting: deque[Entry] = deque()
        self.arrived = asyncio.Event()
        self._send = send

    def keep_copy(self, path: Path) -> None:
        self.record_to(path, durable=False)

    def side_inputs(self) -> None:
        """They go to the gateway, which records them."""

    def command(self, entry: CoachEntry) -> None:
        self._send(
            inputs.message(self.header.athlete, "command", Command(self.header.session, secrets.token_hex(8), entry))
        )

    async def _supply(self, _: Session) -> None:
        while True:
            try:
                async with asyncio.timeout(GATEWAY_SILENT_S):
                    await self.arrived.wait()
            except TimeoutError:
                self.problem("gateway", SILENT)
                continue
            self.arrived.clear()
            self.problem("gateway", None)
            while self.waiting:
                entry = self.waiting.popleft()
                if not isinstance(entry, Alert):
                    self.accept(entry)
                if isinstance(entry, End) and not self.waiting:
                    return
                if self.waiting:
                    await self.keep_up()


class _Athlete:
    """Puts one athlete's entries in order, each once."""

    def __init__(self, name: str, registry: Registry, send: Callable[[Message], None]) -> None:
        self._slug = slug(name)
        self._registry = registry
        self._send = send
        self._filter = MessageFilter()
        self._test: RemoteTest | None = None
        self._next = 0
        self._last_t = 0.0
        self._ended = False
        self._past_sessions: deque[str] = deque(maxlen=100)
        self._asked_at = 0.0
        self._starting = asyncio.Lock()
        self._tasks: set[asyncio.Task[None]] = set()

    def take(self, payload: bytes) -> None:
        batch = self._filter.decode(payload, EntryBatch)
        if batch is None or batch.session in self._past_sessions:
            return
        has_more = batch.seq + len(batch.records) > self._next
        if self._test and self._test.header.session == batch.session and self._ended and has_more:
            self._test = None  # the gateway has resumed after an end: start over
        test, header = self._test, batch.header
        if test is None or test.header.session != batch.session:
            if header and not batch.seq and (header.session, slug(header.athlete)) == (batch.session, self._slug):
                self._queue(self._begin(header), batch.records)
            else:
                self._ask(batch.session, 0)
        elif batch.seq > self._next:
            self._ask(batch.session, self._next)
        elif len(test.waiting) < WAITING_ENTRIES:
            self._queue(test, batch.records[self._next - batch.seq :])

    def _queue(self, test: RemoteTest, entries: list[Entry]) -> None:
        last_t = self._last_t
        for entry in entries:
            if entry.t > last_t + LONGEST_BREAK_S + 60:
                return  # no gateway skips that far, and working through the gap would hold up the squad
            last_t = max(last_t, entry.t)
        if entries:
            self._last_t, self._ended = last_t, isinstance(entries[-1], End)
            self._next += len(entries)
            test.waiting.extend(entries)
            test.arrived.set()

    def _begin(self, header: Header) -> RemoteTest:
        if self._test:
            self._past_sessions.append(self._test.header.session)
        test = self._test = RemoteTest(header, self._send)
        self._next, self._last_t, self._ended = 0, 0.0, False
        task = asyncio.create_task(self._replace(test))
        self._tasks.add(task)
        task.add_done_callback(self._tasks.discard)
        return test

    async def _replace(self, test: RemoteTest) -> None:
        async with self._starting:
            if self._slug in self._registry.tests:
                await self._registry.close(self._slug)
            self._registry.start(test)

    def _ask(self, session: str, seq: int) -> None:
        if time.monotonic() - self._asked_at >= ASK_AGAIN_S:
            self._asked_at = time.monotonic()
            self._send(inputs.message(self._slug, "resend", Resend(session, seq)))


async def follow_gateways(
    names: Iterable[str], address: BrokerAddress, registry: Registry, report: Callable[[str | None], None]
) -> None:
    outbox = Outbox({"requests": 1000})
    athletes = {
        inputs.topic(name, "records"): _Athlete(name, registry, lambda message: outbox.put("requests", message))
        for name in names
    }

    async def talk(client: aiomqtt.Client) -> None:
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(outbox.send(client))
            tasks.create_task(
                read_until_lost(client, list(athletes), lambda topic, payload: athletes[topic].take(payload))
            )

    await stay_connected(address, talk, report)
