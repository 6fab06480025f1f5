"""Commands that use Bluetooth."""

import logging
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from stream.errors import InputError
from stridebeat._cli.options import ServiceOptions, TestOptions, grouped

if TYPE_CHECKING:
    from stream.ble.feeder import SensorFeeder
    from stream.ble.gatt import Role
    from stream.ble.radio import Found
    from stream.live import LiveTest

log = logging.getLogger("stridebeat")

Seconds = Annotated[float, Option("--scan-seconds", min=0.1, max=600, help="How long to look for sensors.")]
NAMED = "NAME|ADDRESS"


@dataclass(kw_only=True)
class SensorOptions:
    strap: Annotated[str | None, Option(metavar=NAMED, help="The heart-rate strap; part of its name will do.")] = None
    pod: Annotated[str | None, Option(metavar=NAMED, help="A foot pod, or a bike's crank or power sensor.")] = None
    machine: Annotated[str | None, Option(metavar=NAMED, help="A treadmill or an indoor bike.")] = None
    record: Annotated[Path | None, Option(metavar="PATH", help="Record here, and not in your Stridebeat folder.")] = (
        None
    )
    resume: Annotated[bool, Option("--resume", help="Carry on the last test, or the one in --record.")] = False
    no_accelerometer: Annotated[bool, Option("--no-accelerometer", help="Leave the strap's accelerometer off.")] = False
    pair: Annotated[bool, Option("--pair", help="Pair with the sensors first; some need it on Windows.")] = False
    scan_seconds: Seconds = 5.0

    def feeder(self, test: TestOptions) -> "SensorFeeder":
        from stream.ble.feeder import SensorFeeder

        return SensorFeeder(cadence_unit=test.cadence_unit, accelerometer=not self.no_accelerometer, pair=self.pair)

    async def prepare(self, test: TestOptions, feeder: "SensorFeeder") -> "list[LiveTest]":
        from stream import home
        from stream.ble.choose import choose_sensors
        from stream.live import LiveTest, new_header

        if self.resume:
            path = self.record or next(iter(home.recordings()), None)
            if path is None:
                raise InputError("There is no test to resume. If it was recorded elsewhere, name it with --record.")
            live = LiveTest.resumed(path, feeder)
            log.info("Resuming the test of %s.", live.header.athlete)
            return [live]
        settings = home.calibrated(test.settings())
        named: dict[Role, str | None] = {"strap": self.strap, "pod": self.pod, "machine": self.machine}
        log.info("Looking for sensors...")
        in_range = await feeder.radio.discover(self.scan_seconds)
        wanted = {role: text for role, text in named.items() if text}
        sensors = choose_sensors(in_range, wanted, home.remembered_sensors(test.name()), _ask)
        live = LiveTest(new_header(test.name(), settings, sensors), feeder)
        path = self.record or home.new_recording_path(test.name(), live.header.session)
        live.record_to(path)
        home.remember_sensors(test.name(), sensors)
        log.info("Using %s.\nRecording to %s", ", ".join(sensor.name for sensor in sensors.values()), path)
        return [live]


def _describe(found: "Found") -> str:
    strength = "connected" if found.rssi_dbm is None else f"{found.rssi_dbm} dBm"
    return f"{found.name:<28} {'/'.join(sorted(found.roles, reverse=True)):<12} {found.address}  {strength}"


def _ask(doubt: str, candidates: "list[Found]") -> "Found | None":
    if not sys.stdin.isatty():
        return None
    print(doubt, *(f"{n}. {_describe(found)}" for n, found in enumerate(candidates, 1)), sep="\n", file=sys.stderr)
    while (
        not 1 <= (number := typer.prompt("Which is the athlete's? Its number", type=int, err=True)) <= len(candidates)
    ):
        pass
    return candidates[number - 1]


def scan(scan_seconds: Seconds = 5.0) -> None:
    """List the sensors in range."""
    import asyncio

    from stream.ble.radio import Radio

    in_range = asyncio.run(Radio().discover(scan_seconds))
    for found in in_range:
        print(_describe(found))
    if not in_range:
        log.warning("No sensors are in range. A strap wakes when it is wet and worn, and a pod when it is shaken.")


@grouped
def live(sensors: SensorOptions, test: TestOptions, service: ServiceOptions) -> None:
    """Run and record a test from Bluetooth sensors."""
    from stridebeat._service import run_loop, serve

    feeder = sensors.feeder(test)
    run_loop(serve(service, lambda: sensors.prepare(test, feeder), feeder))
