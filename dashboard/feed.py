"""The sink behind the page.

A page sends its cursor and gets everything after it, as soon as there is anything. So a reload
or a second tab is whole, and a stalled browser simply stops asking and holds nothing up.
"""

import asyncio
import secrets
from contextlib import suppress
from typing import Any

import msgspec

from dashboard.history import History
from dashboard.readout import readout
from dsp.frames import Output
from stream.monitor import Monitor

HEARTBEAT_S = 1.0


class Cursor(msgspec.Struct):
    epoch: str = ""
    version: int = 0


class Feed:
    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.history = History(monitor.settings.method)
        self._name = secrets.token_hex(4)
        self._news = asyncio.Event()
        monitor.sinks.append(self)

    def take(self, output: Output) -> None:
        self.history.add(output)
        if output.frames or output.events:
            self._wake()

    def status_changed(self) -> None:
        self.take(Output())
        self._wake()

    def _wake(self) -> None:
        self._news.set()
        self._news.clear()

    @property
    def _epoch(self) -> str:
        """It changes whenever a page's rows stop being valid."""
        return f"{self._name}/{self.history.step_s}"

    async def after(self, cursor: Cursor) -> dict[str, Any]:
        if cursor == Cursor(self._epoch, self.history.version):
            with suppress(TimeoutError):
                await asyncio.wait_for(self._news.wait(), HEARTBEAT_S)
        whole = cursor.epoch != self._epoch
        monitor = self.monitor
        return {
            "cursor": Cursor(self._epoch, self.history.version),
            "whole": whole,
            "history": self.history.since(0 if whole else cursor.version),
            "state": monitor.state,
            "load_unit": monitor.engine.load_unit,
            "notices": list(monitor.notices.values()),
            "texts": readout(monitor, self.history.now),
        }
