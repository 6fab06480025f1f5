"""All that the page can ask for. Each public coroutine takes one typed request, and `/api/<its name>` calls it."""

import asyncio
import math
from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, TypeVar

from msgspec import Meta, Struct

from dashboard import setup
from dashboard.setup import Plan
from dashboard.view import Feed
from dsp.model.samples import MarkKind
from dsp.model.settings import Settings
from dsp.model.thresholds import Name
from stream.ble.source import SensorFeeder
from stream.errors import InputError
from stream.files.opening import read
from stream.files.options import CadenceUnit
from stream.names import slug
from stream.offline.analysis import settings_for
from stream.packets.gatt import Role
from stream.running.live import LiveTest
from stream.running.registry import Station, Test
from stream.running.replay import Pace, Replay
from stream.session.entries import Unit
from stream.session.recorder import new_header
from stream.status import MOST_ATHLETES
from stream.store import folder, results

T = TypeVar("T")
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


class Desk:
    def __init__(self, station: Station, feeder: SensorFeeder, make_demo: Callable[[], Test]) -> None:
        self.feeds: dict[str, Feed] = {}
        self.share: dict[str, str] | None = None  # the link for a tablet, and its QR code
        self._station = station
        self._feeder = feeder
        self._make_demo = make_demo
        self._changing = asyncio.Lock()
        station.on_start.append(lambda key, test: self.feeds.__setitem__(key, Feed(test)))

    @property
    def actions(self) -> dict[str, Callable[[Any], Awaitable[object]]]:
        listed = (self.overview, self.lists, self.scan, self.check, self.start, self.demo, self.open, self.mark)
        more = (self.dismiss, self.count, self.end, self.close, self.pace, self.seek, self.move)
        return {action.__name__: action for action in (*listed, *more)}

    def feed(self, key: str) -> Feed:
        if key not in self.feeds:
            raise InputError("That test has been closed.")
        return self.feeds[key]

    def _test(self, key: str, kind: type[T]) -> T:
        test = self.feed(key).test
        if not isinstance(test, kind) or (kind is LiveTest and test.monitor.state == "finished"):
            raise InputError("That cannot be done to this test now.")
        return test

    async def overview(self, _: Nothing) -> object:
        return [feed.card() | {"key": key} for key, feed in self.feeds.items() if not key.startswith(CHECK)]

    async def lists(self, _: Nothing) -> object:
        athletes, past = await asyncio.to_thread(lambda: (setup.known_athletes(), setup.past_tests()))
        return {"athletes": athletes, "past": past, "share": self.share}

    async def scan(self, _: Nothing) -> object:
        found = await self._feeder.radio.discover(SCAN_S)
        taken = self._addresses_in_use()
        return [
            {"name": one.name, "address": one.address, "roles": one.roles} for one in found if one.address not in taken
        ]

    async def check(self, plan: Plan) -> str:
        """Connect, and show the signal. Nothing is recorded or published yet."""
        async with self._changing:
            test = await self._prepare(plan)
            self._station.start(test, CHECK, publish=False)
        return CHECK

    async def start(self, plan: Plan) -> str:
        async with self._changing:
            test = await self._prepare(plan)
            test.record_to(folder.new_recording_path(test.monitor.athlete, test.header.session))
            await self._remove(test.monitor.slug)
            self._station.start(test)
        return test.monitor.slug

    async def _prepare(self, plan: Plan) -> LiveTest:
        plan.check()
        settings = plan.settings(folder.calibrated(Settings()))
        if len(self.feeds.keys() - {CHECK, VIEW}) >= MOST_ATHLETES:
            raise InputError(f"One service takes {MOST_ATHLETES} athletes at most. Close a finished test first.")
        self._refuse_if_running(slug(plan.athlete.name))
        if self._addresses_in_use() & {sensor.address for sensor in plan.sensors.values()}:
            raise InputError("One of these sensors is in use in another test.")
        await self._remove(CHECK)
        setup.remember(plan)
        return LiveTest(new_header(plan.athlete.name.strip(), settings, plan.sensors), self._feeder)

    def _refuse_if_running(self, key: str) -> None:
        if (feed := self.feeds.get(key)) and feed.monitor.source == "live" and feed.monitor.state != "finished":
            raise InputError(f"A test of {feed.monitor.athlete} is running. End it first, or use another name.")

    def _addresses_in_use(self) -> set[str]:
        tests = [feed.test for key, feed in self.feeds.items() if key != CHECK and feed.monitor.state != "finished"]
        return {
            sensor.address for test in tests if isinstance(test, LiveTest) for sensor in test.header.sensors.values()
        }

    async def demo(self, _: Nothing) -> str:
        return await self._show(self._make_demo())

    async def open(self, request: Opening) -> str:
        return await self.open_file(setup.past_test_path(request.file))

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
            self._station.start(test, VIEW, publish=False)
        return VIEW

    async def _remove(self, key: str) -> None:
        if key in self.feeds:
            await self._station.close(key)
            del self.feeds[key]

    async def mark(self, request: Marking) -> None:
        self._test(request.key, LiveTest).mark(request.kind, request.text)

    async def count(self, request: Counting) -> None:
        self._test(request.key, LiveTest).command(Unit(0, request.role, request.unit))

    async def dismiss(self, request: Dismissal) -> None:
        feed = self.feed(request.key)
        feed.alerts.pop(request.id, None)
        feed.status_changed()

    async def end(self, request: About) -> None:
        self.feed(request.key)
        await self._station.end(request.key)

    async def close(self, request: About) -> None:
        async with self._changing:
            if request.key != CHECK:
                self._refuse_if_running(request.key)
            await self._remove(request.key)

    async def pace(self, request: Pacing) -> None:
        replay = self._test(request.key, Replay)
        replay.pace.change(request.speed or math.inf, paused=request.paused)
        replay.monitor.status_changed()

    async def seek(self, request: Seeking) -> None:
        async with self._changing:
            replay = self._test(request.key, Replay)
            replay.monitor.sinks.remove(self.feeds[request.key])  # its page must not see it end
            await self._station.close(request.key)
            self._station.start(replay.seek(request.t), request.key, publish=request.key != VIEW)

    async def move(self, request: Moving) -> None:
        """The estimate is never changed: the coach's value is kept beside it."""
        feed = self.feed(request.key)
        coach = {name: point for name, point in feed.coach.items() if name != request.name}
        if request.hr_bpm is not None:
            coach[request.name] = replace(feed.monitor.engine._point_at(request.hr_bpm), hr_bpm=request.hr_bpm)
        result = feed.result()
        result.coach = coach
        vt1, vt2 = result.used("vt1"), result.used("vt2")
        if vt1 and vt2 and vt1.hr_bpm >= vt2.hr_bpm:
            raise InputError("VT1 must be below VT2.")
        if not results.save(feed.identity, result):
            raise InputError("The change could not be saved. Is the disk full?")
        feed.coach = coach
        feed.status_changed()
