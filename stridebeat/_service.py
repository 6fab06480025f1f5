"""Wiring tests, the broker and the page into one running service."""

import asyncio
import logging
import signal
import threading
import webbrowser
from collections.abc import Awaitable, Callable, Coroutine, Sequence
from contextlib import AsyncExitStack
from typing import Any, TypeVar

from dashboard.feed import Feed
from dashboard.server import build_app, serving
from stream.live import LiveTest
from stream.mqtt.address import parse_address
from stream.mqtt.broker import embedded_broker
from stream.ports import listen
from stream.station import Station, Test
from stridebeat._cli.options import ServiceOptions

log = logging.getLogger("stridebeat")

T = TypeVar("T")


def run_loop(main: Coroutine[Any, Any, T]) -> T:
    # aiomqtt needs a selector loop, which is not the default on Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(main)


async def serve(options: ServiceOptions, prepare: Callable[[], Awaitable[Sequence[Test]]]) -> None:
    """Options are checked before `prepare` may scan for sensors or create a file."""
    async with AsyncExitStack() as stack:
        address = parse_address(options.mqtt) if options.mqtt else None
        listener = stack.enter_context(listen(options.host, options.port))
        tests = await prepare()
        stop = stop_on_signals()
        address = address or await stack.enter_async_context(embedded_broker(options.mqtt_port))
        station = Station(address)
        await stack.enter_async_context(serving(build_app(Feed(tests[0].monitor)), listener))
        stack.push_async_callback(_close, station)
        for test in tests:
            station.start(test)
        port = listener.getsockname()[1]
        if options.port and port != options.port:
            log.warning("Port %d is in use, so the page is on port %d.", options.port, port)
        url = f"http://{options.host}:{port}/"
        log.info("MQTT: %s\nPage: %s\nPress Ctrl-C to stop.", address, url)
        if not options.no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        if options.exit_when_done:
            ended = asyncio.create_task(station.all_ended())
            ended.add_done_callback(lambda _: stop.set())
        await stop.wait()


async def _close(station: Station) -> None:
    tests = list(station.tests.values())
    await station.close_all()
    for test in tests:
        if isinstance(test, LiveTest) and test.writer:
            log.info("Recorded in %s", test.writer.path)


def stop_on_signals() -> asyncio.Event:
    """Closing the terminal counts too: the strap's accelerometer has to be stopped on the way out."""
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: loop.is_closed() or loop.call_soon_threadsafe(stop.set))
    return stop
