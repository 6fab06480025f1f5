import asyncio
import io
import json
import zipfile

import pytest

from dashboard.downloads import analysis_of
from stream.errors import InputError
from stream.mqtt.address import parse_address
from stream.running.forgetting import forget_athlete
from stream.running.registry import Registry
from stream.store import athletes, catalogue, erasing, preferences, scanning
from stream.store.backup import INDEX, restore, write_backup
from tests.harness import cli, until
from tests.released import unpack_folder
from tests.stored import write_session


def everything():
    return cli("tests", "--json").stdout, athletes.everyone(), preferences.everything()


def test_a_backup_restores_on_another_computer_and_twice_does_no_harm(home, tmp_path, monkeypatch):
    unpack_folder(home)
    scanning.refresh()
    athletes.rename(athletes.named("Runner A").id, "Runner B")
    before = everything()
    assert cli("backup", tmp_path / "all.zip").returncode == 0
    assert "never overwritten" in cli("backup", tmp_path / "all.zip").stderr
    monkeypatch.setenv("STRIDEBEAT_HOME", str(tmp_path / "other"))
    assert [cli("restore", tmp_path / "all.zip").stdout.split()[1] for _ in range(2)] == ["3", "0"]
    assert everything() == before
    assert analysis_of(catalogue.listed()[1].id).recording.beats == 1621


def test_an_export_holds_one_athlete_alone(home):
    unpack_folder(home)
    scanning.refresh()
    write_backup(out := io.BytesIO(), athlete_id=athletes.named("Läuferin Ö").id)
    with zipfile.ZipFile(out) as archive:
        assert [b"Runner" in archive.read(name) for name in archive.namelist()] == [False, False]


@pytest.mark.parametrize(("fault", "cause"), [("cut", "damaged"), ("newer", "newer release"), ("lacking", "damaged")])
def test_a_bad_backup_is_refused_and_adds_nothing(fault, cause, tmp_path, monkeypatch):
    write_session("A", until_t=5)
    write_backup(good := io.BytesIO())
    index, bad = json.loads(zipfile.ZipFile(good).read(INDEX)), io.BytesIO()
    with zipfile.ZipFile(bad, "w") as archive:
        archive.writestr(INDEX, json.dumps(index | {"version": 2 if fault == "newer" else 1}))
    monkeypatch.setenv("STRIDEBEAT_HOME", str(tmp_path / "other"))
    with pytest.raises(InputError, match=cause):
        restore(io.BytesIO(good.getvalue()[:-50]) if fault == "cut" else bad)
    assert athletes.everyone() == []


def test_erasing_reaches_files_database_log_and_broker(home, mosquitto, subscribe, service):
    path, broker = unpack_folder(home)["3bdffa"], mosquitto()
    path.with_stem("a copy").write_bytes(path.read_bytes())
    service("replay", path, "--speed", "max", "--mqtt", broker.url, "--exit-when-done").wait()
    heard = subscribe(broker.port)
    until(lambda: len(heard.messages) == 2)
    id = athletes.rename(athletes.named("Runner A").id, "Runner Z").id
    asyncio.run(forget_athlete(Registry(parse_address(broker.url)), id))

    scanning.refresh()
    assert [test.athlete for test in catalogue.listed()] == [one.name for one in athletes.everyone()] == ["Läuferin Ö"]
    assert not [path for path in home.rglob("*") if path.is_file() and b"runner" in path.read_bytes().lower()]
    later = subscribe(broker.port)
    later.client.publish("stridebeat/marker", "x", qos=1)
    assert [message.topic for message in until(lambda: later.messages)] == ["stridebeat/marker"]


def test_erasing_a_test_leaves_a_strangers_file_that_took_its_place(tmp_path):
    id, path = write_session("A", until_t=5)
    scanning.take_session(elsewhere := path.rename(tmp_path / "elsewhere"))
    elsewhere.write_text("precious")
    erasing.erase_test(id)
    assert (catalogue.listed(), elsewhere.read_text()) == ([], "precious")
