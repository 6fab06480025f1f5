"""From a strap's packet to the heart rate on screen, early in a test and two hours in. It needs Chromium on PATH."""

import asyncio
import shutil
import time

import numpy as np
from playwright.async_api import async_playwright

from dashboard.commands import Commands
from dashboard.web.server import build_app, serving
from dsp.model.settings import Settings
from simulators.athlete import ModelAthlete, simulate
from simulators.packets import all_sensors
from stream.ble.source import BluetoothSource
from stream.mqtt.address import BrokerAddress
from stream.ports import listen
from stream.running.pace import Pace
from stream.running.playback import simulated_test, virtual_entries
from stream.running.registry import Registry

MEASURED_S = 40
# Called once the frame that holds a new clock text has been painted.
WATCH = """() => {
  window.painted = {};
  const clock = document.querySelector('[data-text="clock"]');
  new MutationObserver(() => {
    const t = testView.latest.history.now_t;
    requestAnimationFrame(() => setTimeout(() => (painted[t] ??= Date.now())));
  }).observe(clock, { childList: true });
}"""


async def measure(after_s: int, view: str) -> str:
    entries = virtual_entries(all_sensors(simulate(ModelAthlete(rest_s=after_s - 200, stages=5, recovery_s=0))))
    test = simulated_test("athlete", Settings(age=35), lambda _: asyncio.Future[None]())
    registry = Registry(BrokerAddress("127.0.0.1", 0))
    commands = Commands(registry, BluetoothSource(), lambda: test)
    registry.start(test, publish=False)
    for entry in entries:
        if entry.t < after_s:
            test.accept(entry)
    history = commands.views["athlete"].history
    with listen("127.0.0.1", 0) as listener:
        async with serving(build_app(commands), listener), async_playwright() as playwright:
            browser = await playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = await browser.new_page(viewport={"width": 1366, "height": 768})
            sizes: list[int] = []
            page.on("websocket", lambda socket: socket.on("framereceived", lambda data: sizes.append(len(data))))
            await page.goto(f"http://127.0.0.1:{listener.getsockname()[1]}/")
            await page.get_by_role("button", name=view).click()
            await asyncio.sleep(3)
            await page.evaluate(WATCH)
            sizes.clear()
            sent_ms: dict[int, float] = {}
            pace = Pace(1, start_t=after_s)
            for entry in entries:
                if after_s <= entry.t < after_s + MEASURED_S:
                    await pace.until(entry.t)
                    now_ms, before = 1000 * time.time(), history.now
                    test.accept(entry)
                    if history.now and history.now is not before:
                        sent_ms[history.now.t] = now_ms
            await asyncio.sleep(1)
            painted = await page.evaluate("painted")
            await browser.close()
    await registry.close_all()
    delays = [min(ms for shown, ms in painted.items() if int(shown) >= t) - sent for t, sent in sent_ms.items()]
    return (
        f"| {view}, after {after_s // 60} min | {np.median(delays):.0f} ms | {np.percentile(delays, 95):.0f} ms "
        f"| {np.median(sizes) / 1000:.1f} kB | {max(sizes) / 1000:.1f} kB |"
    )


def main() -> None:
    print("| View | Median delay | 95th percentile | Usual update | Largest |\n|---|---|---|---|---|")
    for view in ("Glance", "Science"):
        for after_s in (300, 7300):
            print(asyncio.run(measure(after_s, view)), flush=True)


if __name__ == "__main__":
    main()
