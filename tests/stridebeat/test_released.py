"""Nothing that a release offered may go, and what it stored must open whole."""

import csv
import inspect
import json
import re

import pytest
from typer.main import get_command

import stridebeat
from stream.store import athletes, next_test
from stridebeat._cli import app
from tests.harness import ROOT, cli, until
from tests.released import INTERFACE, unpack_folder


def paths(value, prefix=""):
    """Every dotted path of keys, through lists."""
    if isinstance(value, list):
        return {path for item in value for path in paths(item, prefix)}
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in (prefix + key, *paths(item, f"{prefix}{key}."))}
    return set()


@pytest.mark.parametrize("name", INTERFACE["flags"])
def test_every_flag_is_still_there(name):
    command = get_command(app).commands[name] if name else get_command(app)
    offered = {flag for option in command.params for flag in option.opts} | {"--help"}
    assert set(INTERFACE["flags"][name]) - offered == set()


@pytest.mark.parametrize("name", INTERFACE["python"])
def test_every_public_python_name_is_still_there(name):
    assert name in stridebeat.__all__
    public = getattr(stridebeat, name)
    offered = {*dir(public), *(() if name == "InputError" else inspect.signature(public).parameters)}
    assert set(INTERFACE["python"][name]) - offered == set()


def test_every_summary_field_is_still_there_and_frame_columns_keep_their_places(home, tmp_path):
    sessions = unpack_folder(home)
    done = cli("analyze", sessions["c69e86"], "--json", "--frames", tmp_path / "frames.csv")
    offered = paths(json.loads(done.stdout))
    # A method may have no answer for a test, and the fields of an answer are then absent.
    answer = re.compile(r"(thresholds\.methods)\.\w+\.vt\d\.")
    lost = {answer.sub(r"\1.*.", path) for path in INTERFACE["summary"]} - {answer.sub(r"\1.*.", p) for p in offered}
    assert lost == set()
    columns = next(csv.reader((tmp_path / "frames.csv").read_text().splitlines()))
    assert columns[: len(INTERFACE["frame_columns"])] == INTERFACE["frame_columns"]


def test_every_mqtt_topic_and_field_is_still_published(home, service, mosquitto, subscribe):
    broker = mosquitto()
    heard = subscribe(broker.port)
    service("replay", unpack_folder(home)["3bdffa"], "--speed", "max", "--mqtt", broker.url, "--exit-when-done").wait()
    until(lambda: "offline" in heard.states())
    for kind in ("frame", "event", "status", "thresholds"):
        payloads = heard.payloads(kind, "runner-a")
        assert {payload["schema"] for payload in payloads} == {1}
        assert all(payload.keys() >= set(INTERFACE["mqtt"][kind]) for payload in payloads)
    # The published schema, which other tests hold the messages to, has the nested parts.
    parts = json.loads((ROOT / "docs" / "mqtt.schema.json").read_text())["$defs"]
    assert {name: set(fields) - parts[name]["properties"].keys() for name, fields in INTERFACE["mqtt"].items()} == {
        name: set() for name in INTERFACE["mqtt"]
    }


def test_the_released_folder_opens_whole(home):
    recordings = {name: stridebeat.read(path) for name, path in unpack_folder(home).items()}
    assert {name: (one.athlete, one.beats) for name, one in recordings.items()} == {
        "3bdffa": ("Runner A", 1470),
        "c69e86": ("Runner A", 1621),
        "11cf0d": ("Läuferin Ö", 628),
    }
    assert not [warning for one in recordings.values() for warning in one.warnings if "damaged" in warning]
    before = {path: path.read_bytes() for path in home.rglob("*") if path.is_file()}

    listed = json.loads(cli("tests", "--json").stdout)
    assert [(one["id"][-6:], one["athlete"], one["started"][:10], one["state"]) for one in listed] == [
        ("11cf0d", "Läuferin Ö", "2026-12-20", "interrupted"),
        ("c69e86", "Runner A", "2026-12-20", "finished"),
        ("3bdffa", "Runner A", "2026-10-22", "finished"),
    ]
    stored = [[one["thresholds"][name]["hr_bpm"] for name in ("vt1", "vt2")] for one in listed[1:]]
    assert (listed[0]["thresholds"], stored) == (None, [[139.1, 165.5], [140.1, 168.2]])
    assert [one["coach_thresholds"].get("vt1", {}).get("hr_bpm") for one in listed] == [None, 151, None]
    people = [(one.name, one.topic, one.born, one.hr_rest, one.hr_max) for one in athletes.everyone()]
    assert people == [("Läuferin Ö", "lauferin-o", "1998", None, None), ("Runner A", "runner-a", "1991", 62, 186)]
    assert athletes.named("Läuferin Ö").sensors["pod"].name == "virtual pod"
    assert next_test.enrol("Runner A", stridebeat.Settings(), {})[1].benitez.fitted_on == "this lab's tests"
    assert {path: path.read_bytes() for path in before} == before
