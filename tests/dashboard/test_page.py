"""The page in a real browser. With STRIDEBEAT_SCREENSHOTS set to a folder, each state is saved there."""

import json
import os
import signal
import sys
from pathlib import Path

from playwright.sync_api import expect

from simulators.athlete import ModelAthlete
from simulators.packets import all_sensors
from tests.harness import real
from tests.signals import simulated

expect.set_options(timeout=60_000)

SIZES = {"laptop": (1366, 768), "tablet": (768, 1024), "wide-tablet": (1024, 768)}
COUNT_TONES = """() => { window.tones = 0;
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) { window.tones++; start.call(this, at); }; }"""


def text(page, key):
    return page.locator(f'[data-text="{key}"]').first


def click(page, name):
    page.get_by_role("button", name=name, exact=True).filter(visible=True).first.click()


def column(page, name):
    return page.evaluate("(name) => testView.charts.columns[name]", name)


def check_fit(page, state, scrolls=False):
    for name, (width, height) in reversed(SIZES.items()):
        page.set_viewport_size({"width": width, "height": height})
        page.wait_for_function("document.documentElement.scrollWidth <= innerWidth")
        assert scrolls or page.evaluate("document.documentElement.scrollHeight") <= height, (state, name)
        if folder := os.environ.get("STRIDEBEAT_SCREENSHOTS"):
            page.wait_for_timeout(300)
            page.screenshot(path=f"{folder}/{state}-{name}.png", full_page=scrolls)


def seek(page, t):
    page.get_by_label("Position").fill(str(t))
    expect(text(page, "clock")).to_have_text(f"{(t - 1) // 60}:{(t - 1) % 60:02}")
    expect(text(page, "state")).to_have_text("Paused")


def test_the_whole_way_on_virtual_sensors(bluetooth, service, open_page):
    speed, name, note = 12, "<b>Zoë</b>", "<img src=x onerror=alert(1)>"
    radio = bluetooth("strap A", "pod B", "machine C")
    running = service(program=(sys.executable, Path(__file__).with_name("fast_clock.py"), str(speed)))
    page = open_page(running.url)
    page.evaluate(COUNT_TONES)
    expect(page.get_by_role("button", name="Click for sound")).to_be_visible()
    expect(page.locator("#strap option")).to_have_count(2)
    check_fit(page, "empty", scrolls=True)
    click(page, "Connect and check")
    expect(page.locator("#error")).to_have_text("Type the athlete's name.")
    page.get_by_label("Name").fill(name)
    page.get_by_label("Age", exact=True).fill("35")
    for role, sensor in zip(("strap", "pod", "machine"), radio.sensors, strict=True):
        page.select_option(f"#{role}", label=sensor.name)
    click(page, "Connect and check")
    expect(text(page, "state")).to_contain_text("Checking")
    check_fit(page, "waiting")
    radio.play(all_sensors(simulated(ModelAthlete(rest_s=100, stages=8, recovery_s=900))), speed)
    expect(text(page, "hr")).not_to_have_text("–")
    click(page, "Start the test")

    expect(text(page, "state")).to_have_text("Exercise")
    expect(text(page, "athlete")).to_have_text(name)
    expect(page.locator("#sensors")).to_contain_text("battery 85 %")
    page.get_by_label("Note").fill(note)
    page.keyboard.press("Enter")
    check_fit(page, "running")
    tones = page.evaluate("tones")
    banner = page.get_by_role("alert").filter(has_text="VT1")
    expect(banner).to_contain_text("km/h")
    expect(banner).to_contain_text("Likely")
    assert page.evaluate("tones") >= tones + 2
    check_fit(page, "alert")

    second = open_page(running.url, color_scheme="dark")
    page.reload()
    for tab in (page, second):
        expect(tab.get_by_role("alert").filter(has_text="VT1")).to_be_visible()
    assert column(page, "hr_bpm")[:60] == column(second, "hr_bpm")[:60]
    assert sum(value is not None for value in column(second, "hr_bpm")[:200]) > 150
    check_fit(second, "dark")
    click(second, "Dismiss VT1")
    second.close()
    expect(banner).to_have_count(0)

    expect(page.get_by_role("alert").filter(has_text="VT2")).to_be_visible()
    expect(text(page, "state")).to_have_text("Recovery")
    radio.sensors[0].in_range = False
    radio.call("drop", radio.sensors[0])
    expect(page.locator("#alarm")).to_contain_text("Lost the strap")
    expect(page.locator(".tile-hr")).to_have_css("opacity", "0.3")
    check_fit(page, "lost")
    radio.sensors[0].in_range = True
    expect(page.locator("#alarm")).to_be_hidden()

    click(page, "End test")
    click(page, "Exhausted")
    expect(page.locator("#vt1-value")).to_contain_text("bpm")
    estimate = page.locator("#vt1-value").inner_text()
    check_fit(page, "finished")
    page.locator("#vt1-move").fill("131")
    click(page, "Move")
    expect(page.locator("#zones")).to_contain_text("below 131 bpm")
    with page.expect_download() as download:
        page.get_by_role("link", name="JSON").click()
    summary = json.loads(download.value.path().read_text())
    assert summary["thresholds"]["effort"] == "maximal"
    assert summary["coach_thresholds"]["vt1"]["hr_bpm"] == 131
    assert estimate.startswith(f"{summary['thresholds']['vt1']['hr_bpm']:.0f} bpm")

    click(page, "Close")
    page.select_option("#athlete", label=name)
    expect(page.get_by_label("Age", exact=True)).to_have_value("35")
    page.locator("#past button").click()
    expect(page.locator("#vt1-detail")).to_contain_text(f"Set by the coach. The estimate: {estimate}")
    whole = column(page, "hr_bpm")
    page.evaluate(COUNT_TONES)
    page.get_by_label("Position").fill("480")
    expect(text(page, "state")).to_have_text("Paused")
    assert column(page, "hr_bpm")[:350] == whole[:350]
    assert (page.evaluate("tones"), page.locator("#alerts > div").count()) == (0, 0)
    click(page, "Science")
    expect(page.locator("#events")).to_contain_text(note)


def test_a_real_run_can_be_dropped_played_and_zoomed(service, open_page, tmp_path):
    page = open_page(service().url)
    expect(page.locator("#scan")).to_contain_text("Bluetooth service is not running")
    (tmp_path / "letter.txt").write_text("Dear coach")
    page.locator("input[type=file]").set_input_files(tmp_path / "letter.txt")
    expect(page.locator("#error")).to_contain_text("No RR intervals")
    page.locator("input[type=file]").set_input_files(real("runs/suunto_trail.fit"))
    expect(page.locator("#vt1-detail")).to_contain_text("not an incremental test")
    check_fit(page, "real-finished")
    seek(page, 1201)
    check_fit(page, "real")
    click(page, "Science")
    expect(page.locator('[data-chart="map"] image')).to_be_visible()
    check_fit(page, "real-science", scrolls=True)
    box = page.locator('[data-chart="timeline"]').bounding_box()
    page.mouse.move(box["x"] + 300, box["y"] + 100)
    page.mouse.down()
    page.mouse.move(box["x"] + 600, box["y"] + 100, steps=4)
    page.mouse.up()
    zoom = page.wait_for_function("testView.charts.zoom").json_value()
    click(page, "Play")
    expect(text(page, "clock")).to_contain_text("20:2")
    ranges = page.eval_on_selector_all("[data-chart]", "(charts) => charts.map((chart) => chart.layout.xaxis.range)")
    assert ranges == [zoom] * 6
    click(page, "Show the whole test")
    expect(page.locator('[data-chart="powers"]')).to_contain_text("provisional")


def test_a_page_that_loses_the_service_says_so_and_recovers(service, open_page):
    running = service("demo", "--speed", "5")
    page = open_page(running.url)
    expect(text(page, "state")).to_have_text("Rest")
    running.process.send_signal(signal.SIGSTOP)
    expect(page.locator("#alarm")).to_contain_text("lost Stridebeat")
    expect(page.locator(".tile-load")).to_have_css("opacity", "0.3")
    running.process.send_signal(signal.SIGCONT)
    expect(page.locator("#alarm")).to_be_hidden()
