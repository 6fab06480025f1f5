"""A test made of entries as they happen: written first, then interpreted."""

from copy import deepcopy
from pathlib import Path

from dsp.model.frames import Output
from stream.running.monitor import Monitor
from stream.session import entries
from stream.session.entries import Alert, Clock, Entry, Header
from stream.session.interpreter import Interpreter
from stream.session.session import EntrySource, Session


class LiveTest(Session):
    takes_side_inputs = True

    def __init__(self, header: Header, supply: EntrySource) -> None:
        super().__init__(header, supply)
        self.monitor = Monitor(header.athlete, header.settings, header.source)
        self.monitor.session = header.session
        self.monitor.sinks.append(self)
        self._interpreter = Interpreter(header)
        self._recorded_alerts: set[str] = set()
        self._show_sensors()

    def resume(self, path: Path) -> None:
        super().resume(path)
        self._recorded_alerts = {entry.event.id for entry in self._earlier if isinstance(entry, Alert)}

    async def keep_up(self) -> None:
        await self.monitor.keep_up()

    def problem(self, cause: str, text: str | None) -> None:
        if cause != "accelerometer" or "pod" not in self.header.sensors:
            self.monitor.notify(cause, text)

    def take(self, output: Output) -> None:
        for event in output.events:
            if self.writer and event.id not in self._recorded_alerts:
                self.writer.write(entries.encode(Alert(self.now(), event)))

    def status_changed(self) -> None:
        """Statuses follow from the entries, so they are not written."""

    def _use(self, entry: Entry) -> None:
        if samples := self._interpreter.samples(entry):
            self.monitor.push(samples)
        self._show_sensors()
        if isinstance(entry, Clock):
            for cause, text in self._interpreter.problems().items():
                self.monitor.notify(cause, text)

    def _show_sensors(self) -> None:
        if self.monitor.sensors != self._interpreter.sensors:
            self.monitor.sensors = deepcopy(dict(self._interpreter.sensors))
            self.monitor.status_changed()
