"""All that the page can ask for. Each public coroutine takes one typed request, and `/api/<its name>` calls it."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from dataclasses import asdict, replace
from pathlib import Path
from typing import Annotated, Any

from msgspec import Meta, Struct

from dashboard import setup
from dashboard.setup import Plan
from dashboard.view import View
from dsp.model.samples import MarkKind
from dsp.model.settings import Effort, Settings
from dsp.model.thresholds import CoachPoint, Name
from dsp.thresholds.course import point_at
from stream.ble.source import BluetoothSource
from stream.errors import InputError
from stream.files.opening import read
from stream.files.options import CadenceUnit
from stream.offline.analysis import settings_for
from stream.offline.stored import open_test
from stream.packets.gatt import Role
from stream.running.base import NOT_NOW, Test
from stream.running.keeping import header_for, start_recording
from stream.running.live import LiveTest
from stream.running.pace import Pace
from stream.running.registry import Registry
from stream.running.replay import Replay
from stream.session.entries import Note, Outcome, Unit
from stream.status import MOST_ATHLETES
from stream.store import catalogue, results

SCAN_S = 3.0
# No slug has a tilde, so these never take the place of an athlete's own test.
CHECK, VIEW = "~check", "~view"


class Nothing(Struct):
    pass


class About(Struct):
    key: str


class Marking(About):
    kind: MarkKind
    text: str = ""


class Ending(About):
    effort: Effort | None = None


class Dismissal(About):
    id: str


class Counting(About):
    role: Role
    unit: CadenceUnit


class Pacing(About):
    speed: Annotated[float, Meta(ge=0)]  # 0 is as fast as possible
    paused: bool


class Seeking(About):
    t: Annotated[float, Meta(ge=0)]


class Moving(About):
    name: Name
    hr_bpm: Annotated[float, Meta(ge=60, le=240)] | None


class Opening(Struct):
    file: str


class Commands:
    def __init__(self, registry: Registry, source: BluetoothSource, make_demo: Callable[[], Test]) -> None:
        self.views: dict[str, View] = {}
        self.share: dict[str, str] | None = None  # the link for a tablet, and its QR code
        self._registry = registry
        self._source = source
        self._make_demo = make_demo
        self._checking: LiveTest | None = None
        self._changing = asyncio.Lock()
        registry.on_start.append(lambda key, test: self.views.__setitem__(key, View(test)))

    @property
    def actions(self) -> dict[str, Callable[[Any], Awaitable[object]]]:
        listed = (self.overview, self.lists, self.scan, self.check, self.start, self.demo, self.open, self.mark)
        more = (self.dismiss, self.count, self.end, self.close, self.pace, self.seek, self.move)
        return {action.__name__: action for action in (*listed, *more)}

    def view(self, key: str) -> View:
        if key not in self.views:
            raise InputError("That test has been closed.")
        return self.views[key]

    async def overview(self, _: Nothing) -> object:
        return [view.card() | {"key": key} for key, view in self.views.items() if not key.startswith(CHECK)]

    async def lists(self, _: Nothing) -> object:
        athletes, past = await asyncio.to_thread(lambda: (setup.known_athletes(), setup.past_tests()))
        return {"athletes": athletes, "past": past, "share": self.share}

    async def scan(self, _: Nothing) -> object:
        found = await self._source.radio.discover(SCAN_S)
        taken = self._addresses_in_use()
        return [
            {"name": one.name, "address": one.address, "roles": one.roles} for one in found if one.address not in taken
        ]

    async def check(self, plan: Plan) -> str:
        """Connect, and show the signal. Nothing is recorded or published yet."""
        async with self._changing:
            test = await self._prepare(plan)
            await self._remove(CHECK)
            self._checking = test
            self._registry.start(test, CHECK, publish=False)
        return CHECK

    async def start(self, plan: Plan) -> str:
        async with self._changing:
            test = await self._prepare(plan)
            await asyncio.to_thread(start_recording, test)
            if self._checking:
                self._source.hand_over(self._checking, test)
            await self._remove(CHECK)
            await self._remove(test.monitor.slug)
            self._registry.start(test)
        return test.monitor.slug

    async def _prepare(self, plan: Plan) -> LiveTest:
        plan.check()
        settings = plan.settings(Settings())
        if len(self.views.keys() - {CHECK, VIEW}) >= MOST_ATHLETES:
            raise InputError(f"One service takes {MOST_ATHLETES} athletes at most. Close a finished test first.")
        if self._addresses_in_use() & {sensor.address for sensor in plan.sensors.values()}:
            raise InputError("One of these sensors is in use in another test.")
        header = await asyncio.to_thread(header_for, plan.athlete.name, settings, plan.sensors)
        self._refuse_if_running(header.slug)
        return LiveTest(header, self._source)

    def _refuse_if_running(self, key: str) -> None:
        if (view := self.views.get(key)) and view.monitor.source == "live" and view.monitor.state != "finished":
            raise InputError(f"A test of {view.monitor.athlete} is running. End it first, or use another name.")

    def _addresses_in_use(self) -> set[str]:
        tests = [view.test for key, view in self.views.items() if key != CHECK and view.monitor.state != "finished"]
        return {address for test in tests for address in test.addresses}

    async def demo(self, _: Nothing) -> str:
        return await self._show(self._make_demo())

    async def open(self, request: Opening) -> str:
        stored = await asyncio.to_thread(catalogue.get, request.file)
        recording, settings = await asyncio.to_thread(open_test, stored)
        await self._show(Replay(recording, stored.athlete, settings, Pace(10, start_t=math.inf, paused=True)))
        self.views[VIEW].stored = stored
        return VIEW

    async def open_file(self, path: Path, athlete: setup.Athlete | None = None) -> str:
        """Show a recording's result at once; it can then be played from anywhere."""
        recording = await asyncio.to_thread(read, path)
        given = Plan(athlete, {}).settings(Settings()) if athlete and not recording.settings else None
        name = recording.athlete or (athlete and athlete.name.strip()) or path.stem
        return await self._show(
            Replay(recording, name, settings_for(recording, given), Pace(10, start_t=math.inf, paused=True))
        )

    async def _show(self, test: Test) -> str:
        async with self._changing:
            await self._remove(VIEW)
            self._registry.start(test, VIEW, publish=False)
        return VIEW

    async def _remove(self, key: str) -> None:
        if key in self.views:
            await self._registry.close(key)
            del self.views[key]

    async def mark(self, request: Marking) -> None:
        self.view(request.key).test.tell(Note(0, request.kind, request.text))

    async def count(self, request: Counting) -> None:
        self.view(request.key).test.tell(Unit(0, request.role, request.unit))

    async def dismiss(self, request: Dismissal) -> None:
        view = self.view(request.key)
        view.alerts.pop(request.id, None)
        view.status_changed()

    async def end(self, request: Ending) -> None:
        test = self.view(request.key).test
        if request.effort:
            test.tell(Outcome(0, request.effort))
        await self._registry.end(request.key)

    async def close(self, request: About) -> None:
        async with self._changing:
            if request.key != CHECK:
                self._refuse_if_running(request.key)
            await self._remove(request.key)

    async def pace(self, request: Pacing) -> None:
        replay = self.view(request.key).test
        if replay.pace is None:
            raise InputError(NOT_NOW)
        replay.pace.change(request.speed or math.inf, paused=request.paused)
        replay.monitor.status_changed()

    async def seek(self, request: Seeking) -> None:
        async with self._changing:
            self.view(request.key)
            await self._registry.seek(request.key, request.t)

    async def move(self, request: Moving) -> None:
        """The estimate is never changed: the coach's value is kept beside it."""
        view = self.view(request.key)
        stored, point = await asyncio.to_thread(catalogue.get, view.identity), None
        if request.hr_bpm is not None:
            point = CoachPoint(**asdict(point_at(view.monitor.engine.ramp, request.hr_bpm)))
            replace(view.result(), coach=stored.coach | {request.name: point}).check_order()
        await asyncio.to_thread(results.set_coach_value, stored.id, request.name, point)
        view.stored = await asyncio.to_thread(catalogue.get, stored.id)
        view.status_changed()
