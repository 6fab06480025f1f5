import json
import socket

import jsonschema
import pytest

import stridebeat
from stream.errors import InputError
from stream.fields import frame_fields
from stream.mqtt.address import parse_address
from stream.mqtt.schema import json_schema
from stream.names import slug
from tests.harness import ROOT, make_certificate, make_passwords, until
from tests.signals import SHORT, simulated

SCHEMA = json.loads((ROOT / "docs" / "mqtt.schema.json").read_text())


@pytest.fixture
def recording(tmp_path):
    from simulators.files import write_table

    with (tmp_path / "short.csv").open("w") as out:
        write_table(simulated(SHORT), out)
    return tmp_path / "short.csv"


def without_envelope(payload):
    return {name: value for name, value in payload.items() if name not in ("schema", "athlete", "session")}


def test_the_published_schema_is_current():
    assert json_schema() == SCHEMA


@pytest.mark.parametrize("speed", ["max", "150"])
def test_mosquitto_gets_what_analysis_gives_at_any_speed(service, mosquitto, subscribe, recording, speed):
    broker = mosquitto()
    heard = subscribe(broker.port)
    service("replay", recording, "--speed", speed, "--mqtt", broker.url, "--exit-when-done", "--athlete", "A/#+").wait()
    until(lambda: "offline" in heard.states())

    analysis = stridebeat.analyze(stridebeat.read(recording))
    settled = [without_envelope(frame) for frame in heard.payloads("frame", "a") if frame["settled"]]
    assert settled == [frame_fields(frame) for frame in analysis.frames]
    assert len(heard.payloads("frame")) == 2 * len(settled)
    assert list(map(without_envelope, heard.payloads("event"))) == analysis.summary()["events"] != []
    validators = {
        kind: jsonschema.Draft202012Validator(part | {"$defs": SCHEMA["$defs"]})
        for kind, part in SCHEMA["$defs"].items()
    }
    for message in heard.messages:
        payload = json.loads(message.payload)
        validators[message.topic.rpartition("/")[2]].validate(payload)
        assert message.qos == payload.get("settled", 1)
    assert heard.states()[-2:] == ["finished", "offline"]
    assert not heard.payloads("thresholds")[0]["final"]
    assert without_envelope(heard.payloads("thresholds")[-1]) == analysis.summary()["thresholds"]
    late = subscribe(broker.port)
    assert until(late.states) == ["offline"]


def test_the_embedded_broker_serves_frames_and_ctrl_c_stops_cleanly(service, subscribe):
    running = service("demo", "--speed", "20")
    heard = subscribe(running.mqtt_port)
    until(lambda: any(frame["hr_bpm"] for frame in heard.payloads("frame")))
    assert heard.payloads("status")[0]["source"] == "simulated"
    running.interrupt()
    until(lambda: "offline" in heard.states())
    frames = heard.payloads("frame")
    assert max(f["t"] for f in frames if f["settled"]) == max(f["t"] for f in frames)


def test_a_killed_service_leaves_its_will(service, mosquitto, subscribe):
    broker = mosquitto()
    heard = subscribe(broker.port)
    running = service("demo", "--mqtt", broker.url)
    until(lambda: "running" in heard.states())
    running.close()
    until(lambda: heard.states()[-1] == "offline")


def test_ports_in_use_cost_nothing(service, subscribe):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        running = service("demo", "--port", port, "--mqtt-port", port)
        heard = subscribe(running.mqtt_port)
        until(lambda: heard.payloads("frame"))
        assert running.log.count(f"Port {port} is in use") == 2


def test_tls_and_a_password_from_the_environment(service, mosquitto, subscribe, tmp_path):
    certificate, key = make_certificate(tmp_path)
    broker = mosquitto(f"certfile {certificate}\nkeyfile {key}\npassword_file {make_passwords(tmp_path, lab='s3cret')}")
    heard = subscribe(broker.port, login=("lab", "s3cret"), ca=certificate)
    url, trust = f"mqtts://lab@127.0.0.1:{broker.port}", {"STRIDEBEAT_MQTT_CA": str(certificate)}
    for env, complaint in (
        (trust | {"STRIDEBEAT_MQTT_PASSWORD": "wrong"}, "refused the user"),
        ({}, "not trusted"),
    ):
        refused = service("demo", "--mqtt", url, env=env)
        until(lambda: complaint in refused.log, complaint)  # noqa: B023
        refused.interrupt()
    assert not heard.messages
    service("demo", "--mqtt", url, env=trust | {"STRIDEBEAT_MQTT_PASSWORD": "s3cret"})
    until(lambda: heard.payloads("frame"))


@pytest.mark.parametrize("url", ["127.0.0.1:1883", "http://127.0.0.1", "mqtt://127.0.0.1:x", "mqtt://a:b@127.0.0.1"])
def test_a_bad_address_is_refused(url):
    with pytest.raises(InputError):
        parse_address(url)


def test_slugs_are_safe_and_keep_people_apart():
    assert [slug(name) for name in ("Zoë  Test", "../a/#+", "", "$SYS")] == [
        "zoe-test",
        "a",
        "athlete",
        "sys",
    ]
    assert len({slug(name) for name in ("選手一", "選手二", "x" * 99, "x" * 100)}) == 4
