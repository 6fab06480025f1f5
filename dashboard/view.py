"""The sink behind the page, one for each test.

A page sends its cursor and gets everything after it, as soon as there is anything. So a reload
or a second tab is whole, and a stalled browser simply stops asking and holds nothing up.
"""

import asyncio
import math
import secrets
from contextlib import suppress
from typing import Any

import msgspec

from dashboard import readout
from dashboard.charts.history import History
from dsp.model.frames import Event, Output
from dsp.model.thresholds import NAMES
from stream.running.base import Test
from stream.store.catalogue import StoredTest
from stream.store.results import Result

HEARTBEAT_S = 1.0
ALERTS = (*NAMES, "cft", "bwt", "alpha1")  # a page shows the last three only if its coach has asked for them


class Cursor(msgspec.Struct):
    key: str = ""
    epoch: str = ""
    version: int = 0


class View:
    name = "the page"

    def __init__(self, test: Test) -> None:
        self.test = test
        self.monitor = test.monitor
        self.history = History(self.monitor.settings.method)
        self.alerts: dict[str, Event] = {}  # until the coach dismisses them, on any page
        self.identity = test.identity
        self.stored: StoredTest | None = None
        self._name = secrets.token_hex(4)
        self._news = asyncio.Event()
        self.monitor.sinks.append(self)

    def take(self, output: Output) -> None:
        self.history.add(output)
        if not self.monitor.seeking:
            self.alerts |= {event.id: event for event in output.events if event.type in ALERTS}
            if output.frames or output.events:
                self._wake()

    def status_changed(self) -> None:
        self.history.add(Output())
        self._wake()

    def start_over(self) -> None:
        self.history, self._name = History(self.monitor.settings.method), secrets.token_hex(4)
        if self.test.pace:
            self.alerts.clear()

    def result(self) -> Result:
        engine = self.monitor.engine
        if self.stored and self.stored.result and engine.thresholds.final:
            return self.stored.result
        return Result.of(engine.thresholds, engine.load_unit, self.monitor.settings)

    def _wake(self) -> None:
        self._news.set()
        self._news.clear()

    @property
    def _epoch(self) -> str:
        """It changes whenever a page's rows stop being valid."""
        return f"{self._name}/{self.history.step_s}"

    async def after(self, cursor: Cursor) -> dict[str, Any]:
        if self.monitor.seeking or (cursor.epoch, cursor.version) == (self._epoch, self.history.version):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), HEARTBEAT_S)
        whole = cursor.epoch != self._epoch
        monitor, result = self.monitor, self.result()
        thresholds = monitor.engine.thresholds
        return self.card() | {
            "cursor": Cursor(cursor.key, self._epoch, self.history.version),
            "whole": whole,
            "history": self.history.since(0 if whole else cursor.version),
            "load_unit": monitor.engine.load_unit,
            "notices": [
                *monitor.notices.values(),
                *[thresholds.reason] * (not thresholds.final and not thresholds.in_test),
            ],
            "sensors": [readout.sensor_chip(role, status) for role, status in monitor.sensors.items()],
            "thresholds": readout.threshold_marks(result),
            "results": readout.results(result) if thresholds.final else None,
            "replay": self._replay(),
        }

    def card(self) -> dict[str, Any]:
        """The state in brief, for the overview too."""
        monitor, unit = self.monitor, self.monitor.engine.load_unit
        paused = self.test.pace is not None and self.test.pace.paused and monitor.state != "finished"
        state = "seeking" if monitor.seeking else "paused" if paused else monitor.state
        return {
            "state": state,
            "texts": readout.readout(monitor, self.history.now, state),
            "alarm": readout.alarm(monitor, self.history.now),
            "alerts": [readout.banner(event, monitor.engine.thresholds, unit) for event in self.alerts.values()],
        }

    def _replay(self) -> dict[str, Any] | None:
        if (pace := self.test.pace) is None:
            return None
        return {"duration_s": self.test.duration_s, "speed": 0 if math.isinf(pace.speed) else pace.speed}
