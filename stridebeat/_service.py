"""Wiring a source, the broker and the page into one running service."""

import asyncio
import logging
import signal
import threading
import webbrowser
from collections.abc import Iterable
from contextlib import AsyncExitStack

from dashboard.feed import Feed
from dashboard.server import build_app, serving
from dsp.samples import Sample
from stream.monitor import Monitor
from stream.mqtt.address import parse_address
from stream.mqtt.broker import embedded_broker
from stream.mqtt.publisher import publishing
from stream.ports import listen
from stream.replay import play
from stridebeat._cli.options import ServiceOptions

log = logging.getLogger("stridebeat")


def run(options: ServiceOptions, monitor: Monitor, samples: Iterable[Sample], speed: float) -> None:
    # aiomqtt needs a selector loop, which is not the default on Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_serve(options, monitor, samples, speed))


async def _serve(options: ServiceOptions, monitor: Monitor, samples: Iterable[Sample], speed: float) -> None:
    stop = _stop_on_signals()
    async with AsyncExitStack() as stack:
        address = parse_address(options.mqtt) if options.mqtt else None
        listener = stack.enter_context(listen(options.host, options.port))
        address = address or await stack.enter_async_context(embedded_broker(options.mqtt_port))
        await stack.enter_async_context(serving(build_app(Feed(monitor)), listener))
        publisher = await stack.enter_async_context(publishing(monitor, address))
        port = listener.getsockname()[1]
        if options.port and port != options.port:
            log.warning("Port %d is in use, so the page is on port %d.", options.port, port)
        url = f"http://{options.host}:{port}/"
        log.info("MQTT: %s\nPage: %s\nPress Ctrl-C to stop.", address, url)
        if not options.no_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

        async def run_source() -> None:
            try:
                await play(samples, monitor, speed, publisher.keep_up)
            finally:
                monitor.finish()
            if options.exit_when_done:
                stop.set()

        async with asyncio.TaskGroup() as tasks:
            source = tasks.create_task(run_source(), name="source")
            await stop.wait()
            source.cancel()


def _stop_on_signals() -> asyncio.Event:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    return stop
