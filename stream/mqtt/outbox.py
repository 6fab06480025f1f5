"""Messages waiting for the broker, and the loop that keeps a connection to it."""

import asyncio
import secrets
import socket
from collections import deque
from collections.abc import Awaitable, Callable, Hashable
from contextlib import suppress
from itertools import islice

import aiomqtt

from stream.mqtt.address import BrokerAddress
from stream.mqtt.wire import Message

IN_FLIGHT = 10
FIRST_RETRY_S = 0.25
LONGEST_RETRY_S = 2.0
CROWDED = 60
STALLED_S = 1.0


class Outbox:
    """Bounded queues, sent in the order given. A full one loses its oldest message.

    A message leaves its queue only once the broker has it, so an outage can repeat one but not lose it.
    """

    def __init__(self, capacities: dict[Hashable, int]) -> None:
        self._queues = {name: deque[Message](maxlen=size) for name, size in capacities.items()}
        self._filled = asyncio.Event()
        self._progress = asyncio.Event()
        self._moving = True

    def __len__(self) -> int:
        return sum(map(len, self._queues.values()))

    def put(self, queue: Hashable, message: Message) -> None:
        self._queues[queue].append(message)
        self._filled.set()

    def clear(self, queue: Hashable) -> None:
        self._queues[queue].clear()

    async def send(self, client: aiomqtt.Client) -> None:
        """Publish until the connection fails."""
        try:
            while True:
                await self._filled.wait()
                waiting = ((queue, message) for queue in self._queues.values() for message in queue)
                batch = list(islice(waiting, IN_FLIGHT))
                if not batch:
                    self._filled.clear()
                    continue
                sent = [client.publish(*message) for _, message in batch]
                for result in await asyncio.gather(*sent, return_exceptions=True):
                    if isinstance(result, BaseException):
                        raise result
                for queue, message in batch:
                    if queue and queue[0] is message:
                        queue.popleft()
                self._moving = True
                self._progress.set()
        finally:
            self._moving = False

    async def drain(self, down_to: int = 0) -> None:
        """Wait for the queues to shorten, but only while the broker is taking messages."""
        while self._moving and len(self) > down_to:
            self._progress.clear()
            try:
                async with asyncio.timeout(STALLED_S):
                    await self._progress.wait()
            except TimeoutError:
                self._moving = False


async def stay_connected(
    address: BrokerAddress,
    use: Callable[[aiomqtt.Client], Awaitable[None]],
    report: Callable[[str | None], None],
    will: Message | None = None,
) -> None:
    """Run `use` on a connection, and again on a new one each time it fails, until it returns."""
    # The same on each connection, so that the broker ends a dead one first and its will cannot come late.
    identifier = f"stridebeat{secrets.token_hex(6)}"
    retry_s = FIRST_RETRY_S
    while True:
        try:
            async with address.client(identifier, will and aiomqtt.Will(*will)) as client:
                _send_at_once(client)
                retry_s = FIRST_RETRY_S
                report(None)
                await use(client)
                return
        except* (aiomqtt.MqttError, OSError) as errors:
            report(_explain(address, errors.exceptions[0]))
        await asyncio.sleep(retry_s)
        retry_s = min(2 * retry_s, LONGEST_RETRY_S)


async def hang_up(connection: asyncio.Task[None]) -> None:
    """aiomqtt waits with `wait_for`, which in Python 3.11 can swallow a cancellation."""
    for _ in range(3):
        connection.cancel()
        if (await asyncio.wait([connection], timeout=1))[0]:
            return


def _send_at_once(client: aiomqtt.Client) -> None:
    """Without this a small message waits up to 40 ms for the one before it to be acknowledged."""
    with suppress(OSError, AttributeError):
        client._client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # type: ignore[union-attr]


def _explain(address: BrokerAddress, error: BaseException) -> str:
    reason = str(error).casefold()
    if "authori" in reason or "password" in reason:
        cause = "refused the user name or password"
    elif "certificate" in reason:
        cause = "has a certificate that is not trusted"
    else:
        cause = "cannot be reached"
    return f"The MQTT broker at {address} {cause}. The test goes on, and messages wait for it."


async def read_until_lost(client: aiomqtt.Client, topics: list[str], take: Callable[[str, bytes], None]) -> None:
    """Hand over incoming messages. This is also how a lost connection is noticed while idle."""
    if topics:
        await client.subscribe([(topic, 1) for topic in topics])
    wanted = set(topics)
    async for message in client.messages:
        # A retained input is an old one, and the built-in broker sends some that were never asked for.
        if message.topic.value in wanted and not message.retain:
            take(message.topic.value, bytes(message.payload))
