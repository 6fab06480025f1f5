"""One athlete's test while it runs: the engine, its state, and whoever listens."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Iterable

from dsp.engine import Engine
from dsp.model.frames import Output
from dsp.model.samples import Sample
from dsp.model.settings import Settings
from stream.names import new_session_id, slug
from stream.status import SensorStatus, Sink, Source, State

log = logging.getLogger(__name__)


class Monitor:
    def __init__(self, athlete: str, settings: Settings, source: Source) -> None:
        self.athlete = athlete
        self.slug = slug(athlete)
        self.settings = settings
        self.source = source
        self.session = new_session_id()
        self.state: State = "waiting"
        self.seeking = False  # running through the past, which is not news
        self.engine = Engine(settings)
        self.notices: dict[str, str] = {}  # what is wrong now, for the coach, by its cause
        self.sensors: dict[str, SensorStatus] = {}
        self.sinks: list[Sink] = []
        # For a source that can outrun the network. It never waits for a broker that has stopped.
        self.keep_up: Callable[[], Awaitable[None]] = lambda: asyncio.sleep(0)

    def push(self, samples: Iterable[Sample]) -> None:
        output = self.engine.push(samples)
        if output.frames:
            self.set_state("running")
        self._deliver(output)

    def finish(self) -> None:
        if self.state != "finished":
            self._deliver(self.engine.finish(self.settings.effort))
            self.seeking = False
            self.set_state("finished")

    def set_state(self, state: State) -> None:
        if state != self.state:
            self.state = state
            self.status_changed()

    def notify(self, cause: str, text: str | None) -> None:
        """Tell the coach of a problem, or with `None` that it is over."""
        if self.notices.get(cause) == text:
            return
        if text is None:
            del self.notices[cause]
        else:
            self.notices[cause] = text
            log.warning("%s", text)
        self.status_changed()

    def status_changed(self) -> None:
        for sink in self.sinks:
            sink.status_changed()

    def _deliver(self, output: Output) -> None:
        for sink in self.sinks:
            sink.take(output)
