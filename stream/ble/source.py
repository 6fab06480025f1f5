"""Supplying a live test from Bluetooth."""

import asyncio
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from stream.ble.awake import staying_awake
from stream.ble.radio import Radio
from stream.ble.supervisor import Supervisor
from stream.files.options import CadenceUnit
from stream.session.entries import Unit
from stream.session.session import Session


@dataclass
class BluetoothSource:
    radio: Radio = field(default_factory=Radio)
    cadence_unit: CadenceUnit = "auto"
    accelerometer: bool = True
    pair: bool = False
    clock: Callable[[], float] = time.monotonic

    async def __call__(self, test: Session) -> None:
        with staying_awake():
            await self._supervise(test)

    async def _supervise(self, test: Session) -> None:
        accelerometer = self.accelerometer and test.header.settings.sport != "bike"
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(test.keep_time(self.clock), name="clock")
            for role, sensor in test.header.sensors.items():
                if self.cadence_unit != "auto":
                    test.accept(Unit(test.now(), role, self.cadence_unit))
                supervisor = Supervisor(role, sensor, self.radio, test, accelerometer=accelerometer, pair=self.pair)
                tasks.create_task(supervisor.run(), name=role)
