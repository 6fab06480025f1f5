from playwright.sync_api import expect

from tests.harness import real

expect.set_options(timeout=60_000)


def text(page, key):
    return page.locator(f'[data-text="{key}"]').first


def trace(page, chart, column):
    script = "(chart, column) => chart.data.find((trace) => trace.meta.column === column).y"
    return page.locator(f'[data-chart="{chart}"]').evaluate(script, column)


def test_a_real_run_fills_the_page(service, open_page):
    name = "<img src=x onerror=alert(1)>"
    page = open_page(service("replay", real("runs/suunto_trail.fit"), "--speed", "400", "--athlete", name).url)
    expect(text(page, "state")).to_have_text("Finished")
    expect(text(page, "athlete")).to_have_text(name)
    expect(page.locator("#events")).to_contain_text("Footfalls")
    for _ in ("as it was pushed", "after a reload"):
        expect(page.locator('[data-chart="map"] image')).to_be_visible()
        expect(text(page, "clock")).to_have_text("36:36")
        assert sum(value is not None for value in trace(page, "timeline", "hr_bpm")) == 1099
        assert sum(value is not None for value in trace(page, "map", "step_low")) > 1000
        page.reload()
