"""Faults in Stridebeat itself, and in what is round a session file. None may cost a packet."""

import asyncio
import errno
import json
import math
import os
import shutil
from datetime import timedelta

import pytest

import stridebeat
from dashboard.view import View
from dsp.engine import Engine
from stream.errors import InputError
from stream.mqtt import inputs, messages
from stream.mqtt.address import parse_address
from stream.mqtt.inputs import SideInputs
from stream.mqtt.outbox import Outbox
from stream.mqtt.publisher import Publisher
from stream.running.keeping import header_for, resumable, start_recording
from stream.running.live import LiveTest
from stream.running.pace import Pace
from stream.running.playback import SENSORS, playing
from stream.running.registry import Registry
from stream.running.replay import Replay
from stream.session import session, writer
from stream.session.entries import Clock, Packet
from stream.session.interpreter import Interpreter
from stream.session.reader import stored_entries, stored_header
from stream.squad.remote import RemoteTest, _Athlete
from stream.store import catalogue
from stridebeat import Settings
from tests.harness import ROOT
from tests.stored import entries_of, write_session
from tests.stream.ble.test_bluetooth import eventually

PACKETS = [entry for entry in entries_of() if isinstance(entry, Packet)]


def packets_in(path):
    return [entry for entry in stored_entries(path) if isinstance(entry, Packet)]


def failing(monkeypatch, owner, method, calls):
    """It raises on those calls, counted from 0."""
    real, made = getattr(owner, method), []

    def broken(*arguments, **options):
        made.append(None)
        if len(made) - 1 in calls:
            raise RuntimeError("injected")
        return real(*arguments, **options)

    monkeypatch.setattr(owner, method, broken)


def new_test(supply=None):
    test = LiveTest(header_for("A", Settings(age=35), SENSORS), supply or playing(entries_of(), math.inf))
    start_recording(test)
    return test


@pytest.fixture
async def registry(mosquitto):
    registry = Registry(parse_address(mosquitto().url))
    registry.on_start.append(lambda _, test: View(test))
    yield registry
    await registry.close_all()


async def run(registry, test):
    registry.start(test)
    await registry.all_ended()
    return [text for cause, text in test.monitor.notices.items() if cause.startswith("fault")]


async def test_an_engine_that_fails_once_is_started_again_and_repeats_no_alert(registry, monkeypatch, subscribe):
    heard = subscribe(registry.broker.port)
    failing(monkeypatch, Engine, "push", {1600})
    test = new_test()
    assert await run(registry, test) == [session.RESTARTED]
    await eventually(lambda: "finished" in heard.states())
    ids = [event["id"] for event in heard.payloads("event")]
    assert (packets_in(test.session_path), len(set(ids)), "vt1-1" in ids) == (PACKETS, len(ids), True)
    expected = stridebeat.analyze(stridebeat.read(test.session_path)).summary()["thresholds"]
    assert catalogue.get(test.identity).result.thresholds == expected


async def test_a_packet_that_always_breaks_the_analysis_is_left_out_of_it(registry, monkeypatch):
    samples = Interpreter.samples
    monkeypatch.setattr(
        Interpreter, "samples", lambda self, entry: 1 / 0 if entry == PACKETS[9] else samples(self, entry)
    )
    test = new_test()
    assert await run(registry, test) == [session.RESTARTED]
    assert (packets_in(test.session_path), test.monitor.engine.thresholds.final) == (PACKETS, True)


@pytest.mark.parametrize(("method", "first"), [("push", 300), ("finish", 0)])
async def test_an_engine_that_always_fails_costs_no_packet_and_gives_no_result(registry, monkeypatch, method, first):
    failing(monkeypatch, Engine, method, range(first, 10**6))
    test = new_test()
    assert await run(registry, test)
    stored = catalogue.get(test.identity)
    assert packets_in(test.session_path) == PACKETS
    assert (test.monitor.state, stored.state, stored.result) == ("finished", "finished", None)


@pytest.mark.parametrize("method", ["take", "status_changed"])
@pytest.mark.parametrize("sink", [View, Publisher, LiveTest])
async def test_a_sink_that_fails_costs_nothing_else(registry, monkeypatch, sink, method):
    failing(monkeypatch, sink, method, range(2, 10**6))
    test = new_test()
    assert sink.name in " ".join(await run(registry, test))
    assert (packets_in(test.session_path), test.monitor.state) == (PACKETS, "finished")
    assert catalogue.get(test.identity).result.used("vt1")


@pytest.mark.parametrize(("owner", "method"), [(SideInputs, "take"), (Outbox, "send"), (messages, "status_message")])
async def test_the_publisher_outlives_a_fault_and_says_so(registry, monkeypatch, subscribe, owner, method):
    failing(monkeypatch, owner, method, {0})
    heard, test = subscribe(registry.broker.port), new_test(lambda _: asyncio.Event().wait())
    registry.start(test)
    await eventually(heard.states)
    for _ in range(2):
        heard.client.publish("stridebeat/a/in/load", '{"speed_kmh": 9}', qos=1)
    await eventually(lambda: b"measured" in test.session_path.read_bytes())
    await eventually(lambda: "A fault" in " ".join(heard.payloads("status")[-1]["notices"]))


async def test_a_resumed_test_records_before_it_has_caught_up_and_even_if_it_never_does(registry, monkeypatch):
    _, path = write_session("A", until_t=200, finished=False)
    failing(monkeypatch, Engine, "push", range(100, 10**6))

    async def supply(test):
        test.packet("strap", "heart_rate", b"new")
        assert (packets_in(path)[-1].hex, test.monitor.state) == (b"new".hex(), "waiting")

    test = LiveTest(stored_header(path), supply)
    test.resume(path)
    assert await run(registry, test) == [session.STOPPED]


def test_an_interrupted_test_is_known_by_its_content():
    crashed = {write_session(name, until_t=9, finished=False)[0] for name in "AB"}
    _, old = write_session("C", ago=timedelta(days=30), until_t=9, finished=False)  # its file time is now
    write_session("A", ago=timedelta(seconds=10), until_t=9)
    assert {test.id for test in resumable(None)} == crashed
    assert [test.athlete for test in resumable("b")] == ["B"]
    with pytest.raises(InputError, match="over two hours"):
        LiveTest(stored_header(old), None).resume(old)


@pytest.mark.parametrize(
    "harm", [os.remove, lambda path: shutil.rmtree(path.parent), lambda path: path.rename(path.parent.parent / "bin")]
)
async def test_a_file_that_goes_in_mid_test_is_noticed_and_written_again(registry, harm):
    async def supply(test):
        await playing(entries_of()[:50], math.inf)(test)
        harm(test.session_path)
        await eventually(lambda: "deleted" in test.monitor.notices.get("file", ""))
        await playing(entries_of()[50:100], math.inf)(test)

    test = new_test(supply)
    assert await run(registry, test) == []
    assert packets_in(catalogue.get(test.identity).path) == [
        one for one in entries_of()[:100] if isinstance(one, Packet)
    ]


async def test_the_file_is_synced_to_disk_while_the_test_runs(registry, monkeypatch):
    synced = []
    monkeypatch.setattr(writer.os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    test = new_test(lambda test: eventually(lambda: test.session_path.stat().st_ino in synced, 10))
    assert await run(registry, test) == []


async def test_a_disk_that_stays_full_gets_the_whole_test_saved_elsewhere(registry, monkeypatch, tmp_path):
    test, write = new_test(playing(entries_of()[:100], math.inf)), os.write
    full = test.writer._file

    def refuse(file, data):
        if file == full:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(file, data)

    monkeypatch.setattr(writer.os, "write", refuse)
    monkeypatch.setattr(writer.tempfile, "tempdir", str(tmp_path))
    await run(registry, test)
    assert "Move it somewhere safe" in test.monitor.notices["disk"]
    path = catalogue.get(test.identity).path
    assert (path.parent, packets_in(path)) == (tmp_path, [one for one in entries_of()[:100] if isinstance(one, Packet)])


def test_no_bad_byte_in_the_header_hides_the_test(tmp_path):
    data = (ROOT / "tests" / "fixtures" / "version-1.stridebeat").read_bytes()
    length = data.index(b"\n")
    for at in [*range(200), *range(200, length, 11), length]:
        (tmp_path / "test").write_bytes(data[:at] + b"\xff\n"[at % 2 :][:1] * (at != length) + data[at + 1 :])
        recording = stridebeat.read(tmp_path / "test")
        assert recording.beats == 46
        assert at < 200 or (recording.athlete, recording.started.year > 2000) == ("Model athlete", True)


async def test_a_seek_publishes_no_result_and_repeats_no_alert(registry, subscribe):
    heard = subscribe(registry.broker.port)
    recording = stridebeat.read(write_session("A")[1])
    registry.start(replay := Replay(recording, "A", Settings(age=35), Pace(150)))
    await eventually(lambda: any(event["type"] == "vt1" for event in heard.payloads("event")))
    replay.pace.change(math.inf, paused=True)
    await registry.seek("a", 100)
    await eventually(lambda: not replay.monitor.seeking)
    assert not any(one["final"] for one in heard.payloads("thresholds"))
    replay.pace.change(math.inf, paused=False)
    await eventually(lambda: "finished" in heard.states())
    assert [event["type"] for event in heard.payloads("event")].count("vt1") == 1
    assert len({json.loads(message.payload)["session"] for message in heard.messages}) == 1
    assert "offline" not in heard.states()


@pytest.mark.parametrize("kind", ["analyser", "replay"])
async def test_stopping_half_way_publishes_no_result(registry, subscribe, kind):
    heard, path = subscribe(registry.broker.port), write_session("A")[1]
    if kind == "replay":
        test = Replay(stridebeat.read(path), "A", Settings(), Pace(20))
    else:
        test = RemoteTest(stored_header(path), "a", print)
        test.waiting.extend(entries_of()[:300])
        test.arrived.set()
    registry.start(test)
    await eventually(lambda: heard.payloads("frame"))
    await registry.close_all()
    await eventually(lambda: "offline" in heard.states())
    assert ("finished" in heard.states(), any(one["final"] for one in heard.payloads("thresholds"))) == (False, False)


async def test_a_gateway_never_ends_a_local_recording_of_the_same_name(registry):
    registry.start(local := new_test(lambda _: asyncio.Event().wait()))
    header = session.new_header("A", Settings(), SENSORS)
    batch = inputs.message("a", "records", inputs.EntryBatch(header.session, 0, [Clock(0)], header))
    _Athlete("A", "a", set(), registry, print).take("a", batch.payload)
    await eventually(lambda: len(registry.tests) == 2)
    assert (registry.tests["a"], registry.is_running("a")) == (local, True)
