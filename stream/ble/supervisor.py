"""Keeps one sensor connected for as long as a test runs."""

import asyncio
import logging
from contextlib import suppress
from typing import Protocol

from bleak import BleakClient
from bleak.backends.device import BLEDevice

from stream.ble.radio import Radio, RadioError
from stream.packets import pmd
from stream.packets.gatt import CHANNELS, MAIN_CHANNELS, Role
from stream.session.entries import Sensor
from stream.status import SensorState

log = logging.getLogger("stridebeat")

# Straps can hold beats back for 4 s, so silence is a fault only after that.
WATCHDOG_S = 4.7
FIRST_RETRY_S = 0.1
LONGEST_RETRY_S = 2.0
CONNECT_S = 20.0
REQUEST_S = 3.0
BATTERY_EVERY_S = 300


class Listener(Protocol):
    def packet(self, role: Role, channel: str, data: bytes) -> None: ...

    def link(self, role: Role, state: SensorState) -> None: ...

    def problem(self, cause: str, text: str | None) -> None: ...


class Supervisor:
    def __init__(
        self, role: Role, sensor: Sensor, radio: Radio, listener: Listener, *, accelerometer: bool, pair: bool
    ) -> None:
        self._role = role
        self._sensor = sensor
        self._radio = radio
        self._listener = listener
        self._wants_accelerometer = accelerometer and role == "strap"
        self._pair = pair
        self._heard = asyncio.Event()
        self._working = False
        self._streaming = False  # the accelerometer may be running, and has to be stopped
        self._replies: asyncio.Queue[bytes] = asyncio.Queue(maxsize=8)

    async def run(self) -> None:
        retry_s = FIRST_RETRY_S
        while True:
            self._working = False
            try:
                device = await self._radio.find(self._sensor.address)
                self._listener.problem("radio", None)
                await self._hold(device)
            except RadioError as error:
                self._listener.problem("radio", str(error))
            # Each system's stack has errors of its own, and the answer to all is to connect again.
            except Exception as error:
                log.debug("%s: %r", self._sensor.name, error)
                self._listener.link(self._role, "lost")
            retry_s = FIRST_RETRY_S if self._working else min(2 * retry_s, LONGEST_RETRY_S)
            await asyncio.sleep(retry_s)

    async def _hold(self, device: BLEDevice) -> None:
        dropped = False

        def on_drop(_: BleakClient) -> None:
            nonlocal dropped
            dropped = True
            self._heard.set()

        client = BleakClient(device, on_drop, timeout=CONNECT_S, pair=self._pair)
        extras: asyncio.Task[None] | None = None
        try:
            await client.connect()
            dropped = not client.is_connected  # BlueZ may have dropped a first try, which bleak repeats
            main = next((name for name in MAIN_CHANNELS[self._role] if _offers(client, name)), None)
            if main is None:
                self._listener.problem(self._role, f"{self._sensor.name} is not a {self._role}. Choose another sensor.")
                return
            await self._subscribe(client, main, vital=True)
            extras = asyncio.create_task(self._extras(client, main), name=f"{self._role} extras")
            while not dropped:
                self._heard.clear()
                async with asyncio.timeout(WATCHDOG_S):
                    await self._heard.wait()
            self._listener.link(self._role, "lost")
        except TimeoutError:
            self._listener.link(self._role, "silent")
        finally:
            if extras:
                extras.cancel()
            closing = asyncio.create_task(self._close(client), name=f"{self._role} closing")
            try:
                await asyncio.shield(closing)
            finally:
                await closing

    async def _close(self, client: BleakClient) -> None:
        if self._streaming and client.is_connected:
            with suppress(Exception):
                await self._request(client, pmd.STOP_COMMAND)
                self._streaming = False
        # Even after the sensor has gone, or each drop would leak a file descriptor.
        with suppress(Exception):
            async with asyncio.timeout(REQUEST_S):
                await client.disconnect()

    async def _subscribe(self, client: BleakClient, channel: str, *, vital: bool = False) -> None:
        def receive(_: object, data: bytearray) -> None:
            if vital:
                self._heard.set()
                if not self._working:
                    self._working = True
                    self._listener.link(self._role, "connected")
            self._listener.packet(self._role, channel, bytes(data))

        async with asyncio.timeout(REQUEST_S):
            await client.start_notify(CHANNELS[channel], receive)

    async def _extras(self, client: BleakClient, main: str) -> None:
        """All that a test can do without. None of it may cost the link."""
        companion = {"heart_rate": "running", "cycling_power": "cycling_cadence"}.get(main)
        with suppress(Exception):
            if companion and _offers(client, companion):
                await self._subscribe(client, companion)
        if self._wants_accelerometer:
            await self._start_accelerometer(client)
        with suppress(Exception):
            while _offers(client, "battery"):
                self._listener.packet(self._role, "battery", bytes(await client.read_gatt_char(CHANNELS["battery"])))
                await asyncio.sleep(BATTERY_EVERY_S)

    async def _start_accelerometer(self, client: BleakClient) -> None:
        reason = "it has none that Stridebeat can read"
        try:
            if _offers(client, "pmd_control"):
                await client.start_notify(CHANNELS["pmd_control"], self._replied)
                await self._subscribe(client, "pmd_data")
                self._streaming = True
                status = await self._request(client, pmd.start_command())
                if status == pmd.ALREADY:  # left running, perhaps at another rate
                    await self._request(client, pmd.STOP_COMMAND)
                    status = await self._request(client, pmd.start_command())
                if status == pmd.OK:
                    self._listener.problem("accelerometer", None)
                    return
                reason = f"it refused, with code {status}"
        except Exception as error:
            if not client.is_connected:
                return
            reason = "it wants pairing: try --pair" if "uthent" in str(error) else "it did not answer"
        self._listener.problem(
            "accelerometer", f"The strap's accelerometer is not in use ({reason}). Cadence needs a foot pod."
        )

    def _replied(self, _: object, data: bytearray) -> None:
        if self._replies.full():
            self._replies.get_nowait()
        self._replies.put_nowait(bytes(data))

    async def _request(self, client: BleakClient, command: bytes) -> int:
        while not self._replies.empty():
            self._replies.get_nowait()
        async with asyncio.timeout(REQUEST_S):
            await client.write_gatt_char(CHANNELS["pmd_control"], command, response=True)
            while (status := pmd.reply_status(await self._replies.get(), command)) is None:
                pass
        return status


def _offers(client: BleakClient, channel: str) -> bool:
    return any(found.uuid == CHANNELS[channel] for found in client.services.characteristics.values())
