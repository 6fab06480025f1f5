"""The doctor's visit to a sensor, and the one file that holds all its findings.

The file is a session file with no names or addresses in it, so it can be replayed like any test.
"""

import asyncio
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from dsp.model.settings import Settings
from stream.ble.link import CONNECT_S
from stream.ble.source import BluetoothSource
from stream.ble.supervisor import SEARCH_S, Supervisor
from stream.doctor.packets import judge
from stream.packets.gatt import CHANNELS, Role
from stream.session.entries import End, Entry, Finding, Header, Link, Notice, Sensor, encode
from stream.session.session import Session, new_header

LISTEN_S = 20.0


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    roles: Sequence[Role] = ()
    entries: list[Entry] = field(default_factory=list)

    def header(self) -> Header:
        return new_header("Sensor check", Settings(), {role: Sensor(role, "") for role in self.roles})

    def file(self) -> bytes:
        end = End(max((entry.t for entry in self.entries), default=0.0))
        return b"".join(map(encode, (self.header(), *self.findings, *self.entries, end)))


class _Visit(Session):
    def __init__(self, sensors: dict[Role, Sensor], source: BluetoothSource) -> None:
        super().__init__(new_header("", Settings(), sensors), source)
        self.entries: list[Entry] = []
        self.answered = asyncio.Event()
        self._waiting_for = set(sensors)

    def _use(self, entry: Entry) -> None:
        if not isinstance(entry, End):
            self.entries.append(entry)
        if isinstance(entry, Link) and entry.state != "lost":
            self._waiting_for.discard(entry.role)
        if not self._waiting_for:
            self.answered.set()

    def problem(self, cause: str, text: str | None) -> None:
        """Problems are entries, and the report lists them."""


async def check_sensors(report: Report, sensors: dict[Role, Sensor], source: BluetoothSource, seconds: float) -> None:
    """Connect as a test would, and listen."""
    visit = _Visit(sensors, source)
    running = asyncio.create_task(visit.run(), name="doctor")
    try:
        await asyncio.sleep(0)
        supervisors = source.sensors[visit].supervisors
        waiting = asyncio.create_task(visit.answered.wait())
        await asyncio.wait([waiting], timeout=SEARCH_S + CONNECT_S)
        waiting.cancel()
        if any(supervisor.services for supervisor in supervisors.values()):
            await asyncio.sleep(seconds)
    finally:
        running.cancel()
        await asyncio.wait([running])
    report.roles, report.entries = list(sensors), visit.entries
    for role, sensor in sensors.items():
        report.findings += _connection(role, supervisors[sensor.address])
    told = dict.fromkeys(entry.text for entry in visit.entries if isinstance(entry, Notice) and entry.text)
    report.findings += [Finding(0, "Notice", False, text) for text in told]
    report.findings += judge(report.header(), visit.entries)


def _connection(role: Role, supervisor: Supervisor) -> Iterator[Finding]:
    name = role.capitalize()
    if supervisor.connect_s is None:
        yield Finding(0, f"{name} connection", False, "It never connected.")
        return
    yield Finding(0, f"{name} connection", True, f"It connected in {supervisor.connect_s:.1f} s.")
    known = {uuid: channel for channel, uuid in CHANNELS.items()}
    services = (
        f"{uuid[4:8]} ({', '.join(known.get(part, part[4:8]) for part in parts)})"
        for uuid, parts in supervisor.services.items()
    )
    yield Finding(0, f"{name} services", True, f"{'; '.join(services)}.")
