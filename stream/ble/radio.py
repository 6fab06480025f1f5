"""Finding sensors. There is one scan at a time, shared by everyone who is looking."""

import asyncio
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from bleak import BleakAdapter, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakBluetoothNotAvailableError, BleakError

from stream.errors import InputError
from stream.packets.gatt import SERVICES, Role

ROUND_S = 3.0
PERMISSION = {
    "darwin": "Allow your terminal under System Settings, Privacy & Security, Bluetooth, then start it again.",
    "win32": "Allow apps to use Bluetooth under Settings, Privacy.",
}.get(sys.platform, "Add your user to the bluetooth group, then log in again.")


class RadioError(InputError):
    """Bluetooth cannot be used at all."""


@dataclass
class Found:
    name: str
    address: str
    roles: set[Role]
    device: BLEDevice = field(repr=False)
    rssi_dbm: int | None = None

    def matches(self, wanted: str) -> bool:
        return wanted.casefold() == self.address.casefold() or wanted.casefold() in self.name.casefold()


def explain(error: Exception) -> RadioError:
    reason = error.reason.name if isinstance(error, BleakBluetoothNotAvailableError) else str(error)
    if reason == "POWERED_OFF" or "NotReady" in reason:
        return RadioError("Bluetooth is switched off. Turn it on in this computer's settings.")
    if reason.startswith("DENIED") or "AccessDenied" in reason or isinstance(error, PermissionError):
        return RadioError(f"Stridebeat has no permission to use Bluetooth. {PERMISSION}")
    if reason.startswith("NO_BL"):
        return RadioError("This computer has no Bluetooth Low Energy adapter. Plug in a USB one.")
    if isinstance(error, FileNotFoundError | ConnectionError) or "ServiceUnknown" in reason:
        return RadioError("The Bluetooth service is not running. Install BlueZ and run: sudo systemctl start bluetooth")
    return RadioError(f"Bluetooth failed ({error}). Turn it off and on again.")


class Radio:
    def __init__(self) -> None:
        self._watchers: list[Callable[[Found], None]] = []
        self._round: asyncio.Task[None] | None = None
        self._enough = asyncio.Event()

    async def discover(self, seconds: float) -> list[Found]:
        """Every sensor heard in that time, nearest first."""
        heard: dict[str, Found] = {}

        def note(found: Found) -> None:
            # Names and services may come in separate advertisements.
            found.roles |= heard.get(found.address, found).roles
            heard[found.address] = found

        timer = asyncio.create_task(asyncio.sleep(seconds))
        try:
            await self._watch(note, timer)
        finally:
            timer.cancel()
        return sorted((found for found in heard.values() if found.roles), key=lambda found: -(found.rssi_dbm or 0))

    async def find(self, address: str) -> BLEDevice:
        """Wait, however long, until this sensor is in range."""
        device: asyncio.Future[BLEDevice] = asyncio.get_running_loop().create_future()

        def check(found: Found) -> None:
            if found.address == address and not device.done():
                device.set_result(found.device)

        await self._watch(check, device)
        return device.result()

    async def _watch(
        self, watcher: Callable[[Found], None], done: asyncio.Future[BLEDevice] | asyncio.Task[None]
    ) -> None:
        self._watchers.append(watcher)
        try:
            while not done.done():
                if self._round is None or self._round.done():
                    self._enough.clear()
                    self._round = asyncio.create_task(self._scan(), name="scan")
                    self._round.add_done_callback(lambda done: done.cancelled() or done.exception())
                scan = self._round
                await asyncio.wait([done, scan], return_when=asyncio.FIRST_COMPLETED)
                if scan.done():
                    scan.result()
        finally:
            self._watchers.remove(watcher)
            if not self._watchers and self._round:
                # Many adapters connect badly while they scan.
                self._enough.set()
                await asyncio.wait([self._round])  # unlike gather, it leaves the shared scan alone if cancelled

    async def _scan(self) -> None:
        """A short round, so that an adapter switched off in the middle is noticed."""
        try:
            async with BleakScanner(self._advertised):
                await self._list_connected()
                with suppress(TimeoutError):
                    await asyncio.wait_for(self._enough.wait(), ROUND_S)
        except (BleakError, OSError, EOFError) as error:
            raise explain(error) from error

    def _advertised(self, device: BLEDevice, advertisement: AdvertisementData) -> None:
        offered = set(advertisement.service_uuids)
        roles = {role for role, services in SERVICES.items() if offered.intersection(services)}
        self._tell(device, advertisement.local_name, roles, advertisement.rssi)

    async def _list_connected(self) -> None:
        """A sensor that the system already holds does not advertise."""
        with suppress(NotImplementedError):
            adapter = await BleakAdapter.get()
            for role, services in SERVICES.items():
                for device in await adapter.get_connected_devices(list(services)):
                    self._tell(device, None, {role}, None)

    def _tell(self, device: BLEDevice, name: str | None, roles: set[Role], rssi_dbm: int | None) -> None:
        printable = "".join(filter(str.isprintable, name or device.name or device.address))
        for watcher in list(self._watchers):
            watcher(Found(printable, device.address, set(roles), device, rssi_dbm))
