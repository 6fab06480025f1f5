"""The tests that one service runs. Each has its own task, so a fault in one touches no other."""

import asyncio
import logging
from collections.abc import Callable
from dataclasses import dataclass

from stream.mqtt.address import BrokerAddress
from stream.mqtt.publisher import publishing
from stream.running.base import Test

log = logging.getLogger(__name__)


@dataclass
class _Running:
    test: Test
    source: asyncio.Task[None]
    publisher: asyncio.Task[None] | None


class Registry:
    def __init__(self, broker: BrokerAddress) -> None:
        self.broker = broker
        self._running: dict[str, _Running] = {}
        self.on_start: list[Callable[[str, Test], None]] = []

    @property
    def tests(self) -> dict[str, Test]:
        """By key. A finished test stays until it is closed."""
        return {key: running.test for key, running in self._running.items()}

    def start(self, test: Test, key: str | None = None, *, publish: bool = True) -> None:
        """The key is the athlete's slug unless one is given."""
        key = key or test.monitor.slug
        for callback in self.on_start:
            callback(key, test)
        publisher = asyncio.create_task(self._publish(test), name=f"publish {key}") if publish else None
        self._running[key] = _Running(test, asyncio.create_task(self._run(test), name=f"test {key}"), publisher)

    async def end(self, key: str) -> None:
        source = self._running[key].source
        await asyncio.sleep(0)  # a task cancelled before its first step would never close its file
        if not source.cancelling():
            source.cancel()
        await asyncio.wait([source])

    async def close(self, key: str) -> None:
        await self.end(key)
        if (running := self._running.pop(key, None)) and running.publisher:
            running.publisher.cancel()
            await asyncio.wait([running.publisher])

    async def close_all(self) -> None:
        await asyncio.gather(*map(self.close, list(self._running)))

    async def all_ended(self) -> None:
        while sources := [running.source for running in self._running.values() if not running.source.done()]:
            await asyncio.wait(sources)

    async def _publish(self, test: Test) -> None:
        async with publishing(test.monitor, self.broker, test.side_inputs()):
            await asyncio.Event().wait()

    async def _run(self, test: Test) -> None:
        try:
            try:
                await test.run()
            finally:
                test.monitor.finish()
        except Exception:
            log.exception("The test of %s stopped on a fault in Stridebeat.", test.monitor.athlete)
            test.monitor.notify("fault", "This test stopped on a fault in Stridebeat. What was recorded is kept.")
            test.monitor.set_state("finished")
