"""Playing samples into a monitor as if they were live."""

import asyncio
import math
from collections.abc import Awaitable, Callable, Iterable

from dsp.samples import Sample
from stream.monitor import Monitor

# However fast the replay, the page and the broker get a turn after this many samples.
BATCH_SAMPLES = 64


async def play(
    samples: Iterable[Sample], monitor: Monitor, speed: float, breathe: Callable[[], Awaitable[None]]
) -> None:
    """Pace against the time of the start, so that late wake-ups do not add up.

    `breathe` is awaited between batches: it lets a healthy broker keep up at `speed` infinity.
    """
    loop = asyncio.get_running_loop()
    began = loop.time()
    batch: list[Sample] = []
    for sample in samples:
        due = began if math.isinf(speed) else began + sample.t / speed
        if len(batch) == BATCH_SAMPLES or due > loop.time():
            monitor.feed(batch)
            batch.clear()
            await breathe()
            await asyncio.sleep(max(0.0, due - loop.time()))
        batch.append(sample)
    monitor.feed(batch)
