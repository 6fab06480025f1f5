"""A private D-Bus with virtual sensors on it, served from a thread of its own."""

import asyncio
import shutil
import subprocess
import sys
import tempfile
import threading

from tests.harness import missing, needs_program


class Bluetooth:
    def __init__(self, *names, **state):
        """Each name is "<role> <anything>". `state` sets the adapter's."""
        if sys.platform != "linux":
            missing("virtual Bluetooth needs Linux")
        from simulators.bluez import CHANNELS, VirtualBluez, VirtualSensor

        self._folder = tempfile.mkdtemp()  # short, as a socket's path must be
        self.env = {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self._folder}/bus"}
        self._daemon = subprocess.Popen(
            [needs_program("dbus-daemon"), "--session", "--print-address", "--address", *self.env.values()],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )
        self._daemon.stdout.readline()
        self.sensors = [
            VirtualSensor(name, f"AA:00:00:00:00:{n:02X}", CHANNELS[name.split()[0]]) for n, name in enumerate(names)
        ]
        self.bluez = VirtualBluez(self.sensors)
        vars(self.bluez).update(state)
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        self._playing = []
        asyncio.run_coroutine_threadsafe(self.bluez.start(*self.env.values()), self._loop).result()

    def call(self, method, *arguments):
        async def in_thread():
            return getattr(self.bluez, method)(*arguments)

        return asyncio.run_coroutine_threadsafe(in_thread(), self._loop).result()

    def play(self, emissions, speed=1.0):
        for sensor in self.sensors:
            playing = self.bluez.play(sensor, emissions[sensor.name.split()[0]], speed)
            self._playing.append(asyncio.run_coroutine_threadsafe(playing, self._loop))

    def close(self):
        for playing in self._playing:
            playing.cancel()
        self.call("stop")
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._daemon.kill()
        self._daemon.communicate()
        shutil.rmtree(self._folder)
