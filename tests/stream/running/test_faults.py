"""Brokers, browsers and clocks that fail in mid-test."""

import asyncio
import json
import signal
import time
from itertools import count
from urllib.parse import urlsplit

import pytest
from websockets.sync.client import connect

import stridebeat
from simulators.files import write_table
from stream.session.reader import stored_entries
from tests.dashboard.web.test_access import ask
from tests.harness import until
from tests.signals import SHORT, simulated
from tests.stream.ble.test_bluetooth import beat, testing


def following(running, **options):
    url = running.url.replace("http", "ws") + "_dash-ws-callback"
    return connect(url, origin=running.url.rstrip("/"), proxy=None, max_size=None, **options)


def request(running):
    """What a page that has seen nothing yet sends."""
    callbacks = json.loads(ask(urlsplit(running.url).port, "/_dash-dependencies")[2])
    output = next(one["output"] for one in callbacks if "update.data" in one["output"])
    cursor = {"id": "cursor", "property": "data", "value": {"page": "", "path": "", "key": "athlete"}}
    payload = {"output": output, "outputs": {"id": "update", "property": "data"}, "inputs": [cursor], "state": [[]]}
    return json.dumps({"type": "callback_request", "requestId": "1", "payload": payload})


def texts(running):
    with following(running) as page:
        page.send(request(running))
        return json.loads(page.recv())["payload"]["data"]["response"]["update"]["data"]["texts"]


def seconds(running):
    minutes, second = texts(running)["clock"].split(":")
    return 60 * int(minutes) + int(second)


@pytest.mark.parametrize("fault", ["absent", "killed", "frozen"])
def test_the_test_outlives_the_broker_and_every_event_arrives(service, mosquitto, subscribe, tmp_path, fault):
    with (tmp_path / "test.csv").open("w") as out:
        write_table(simulated(SHORT), out)
    expected = stridebeat.analyze(stridebeat.read(tmp_path / "test.csv"))
    broker = mosquitto()
    before = subscribe(broker.port)
    if fault == "absent":
        broker.close()
    running = service("replay", "test.csv", "--speed", "40", "--mqtt", broker.url)
    if fault != "absent":
        until(lambda: before.payloads("frame"))
        broker.process.send_signal(signal.SIGKILL if fault == "killed" else signal.SIGSTOP)
    until(lambda: texts(running)["state"] == "Finished" and "cannot be reached" in running.log)

    running.process.send_signal(signal.SIGSTOP)  # so that the listener is back before the service is
    broker.process.send_signal(signal.SIGCONT) if fault == "frozen" else broker.start()
    after = subscribe(broker.port)
    running.process.send_signal(signal.SIGCONT)
    until(lambda: "finished" in after.states())
    heard = {kind: before.payloads(kind) + after.payloads(kind) for kind in ("event", "frame")}
    assert {event["id"] for event in heard["event"]} == {event.id for event in expected.events}
    assert {frame["t"] for frame in heard["frame"] if frame["settled"]} == set(range(len(expected.frames)))


def test_a_stalled_browser_slows_nobody(service):
    running = service("demo", "--speed", "200")
    with following(running, max_queue=1, compression=None, close_timeout=0) as stalled:
        until(lambda: seconds(running) > 400)
        for _ in range(60):  # each asks for the whole history, and none is read
            stalled.send(request(running))
        until(lambda: texts(running)["state"] == "Finished")
    assert seconds(running) >= 1259


async def test_a_jump_of_the_wall_clock_changes_nothing(bluetooth, monkeypatch, tmp_path):
    radio, jumps = bluetooth("strap A"), count()
    monkeypatch.setattr(time, "time", lambda: 1.7e9 + 86_400 * (-1) ** next(jumps))
    async with testing(radio, tmp_path / "test") as test:
        began = time.monotonic()
        for _ in range(3):
            await beat(radio, test)
            await asyncio.sleep(0.3)
        elapsed_s = time.monotonic() - began
    stamps = [record.t for record in stored_entries(tmp_path / "test")]
    assert stamps == sorted(stamps)
    assert stamps[-1] < elapsed_s + 30
    assert stridebeat.read(tmp_path / "test").rr.t.tolist() == [1, 2, 3]
