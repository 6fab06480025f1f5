"""Playing a recording as if it were live."""

import asyncio
from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from dsp.settings import Settings
from stream.monitor import Monitor
from stream.recording import Recording

# However fast the replay, the page and the broker get a turn after this many items.
BATCH = 64


class Timed(Protocol):
    @property
    def t(self) -> float: ...


T = TypeVar("T", bound=Timed)


async def play(items: Iterable[T], take: Callable[[list[T]], None], speed: float, monitor: Monitor) -> None:
    """Pace against the time of the start, so that late wake-ups do not add up."""
    loop = asyncio.get_running_loop()
    began = loop.time()
    batch: list[T] = []
    for item in items:
        due = began + item.t / speed
        if len(batch) == BATCH or due > loop.time():
            take(batch)
            batch = []
            await monitor.keep_up()
            await asyncio.sleep(max(0.0, due - loop.time()))
        batch.append(item)
    take(batch)


class Replay:
    def __init__(self, recording: Recording, athlete: str, settings: Settings, speed: float) -> None:
        self.monitor = Monitor(athlete, settings, "simulated" if recording.simulated else "replay")
        self.recording = recording
        self.speed = speed

    async def run(self) -> None:
        await play(self.recording.samples(), self.monitor.feed, self.speed, self.monitor)
