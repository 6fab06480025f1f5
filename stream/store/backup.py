"""One zip file that holds everything, or one athlete, or one test. Restoring adds to a folder, and replaces nothing."""

import shutil
import zipfile
import zlib
from datetime import datetime
from pathlib import Path
from typing import IO, Any

import msgspec
from msgspec import Struct

from dsp.model.settings import Settings
from dsp.model.thresholds import CoachPoint, Name
from stream.errors import InputError
from stream.store import athletes, catalogue, preferences, results, scanning
from stream.store.athletes import DETAILS, Athlete
from stream.store.catalogue import Corrections, StoredTest
from stream.store.database import transaction
from stream.store.paths import SUFFIX, private_folder, stored_name, user_folder
from stream.store.results import Result

VERSION = 1
INDEX = "stridebeat-backup.json"
LARGEST_INDEX_BYTES = 2**28


class _Test(Struct):
    id: str
    athlete_id: str
    started: datetime
    simulated: bool
    finished: bool
    file: str | None
    recorded: dict[str, Any]
    corrections: Corrections
    results: list[Result]
    coach: list[tuple[str, Name, CoachPoint | None]]


class _Index(Struct):
    version: int
    athletes: list[Athlete]
    tests: list[_Test]
    settings: dict[str, Any]


def write_backup(out: IO[bytes], *, athlete_id: str | None = None, test_id: str | None = None) -> tuple[int, int]:
    """Gives the number of tests, and how many of those have lost their file."""
    scanning.refresh()
    with transaction():
        tests = [catalogue.get(test_id)] if test_id else catalogue.listed(athlete_id)
        owner = tests[0].athlete_id if test_id else athlete_id
        people = [athletes.get(owner)] if owner else athletes.everyone()
        index = _Index(VERSION, people, list(map(_described, tests)), {} if owner else preferences.everything())
    lost = 0
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:

        def pack(file: str | None, number: int) -> str | None:
            if file is None or not (user_folder() / file).is_file():
                return None
            archive.write(user_folder() / file, member := f"tests/{number}/{Path(file).name}")
            return member

        for number, test in enumerate(index.tests, start=1):
            had_file, test.file = test.file, pack(test.file, number)
            lost += bool(had_file and not test.file)
            test.corrections = _with_companions(
                test, {one.file: pack(one.file, number) for one in test.corrections.companions}
            )
        archive.writestr(INDEX, msgspec.json.format(msgspec.json.encode(index)))
    return len(tests), lost


def _described(test: StoredTest) -> _Test:
    with transaction() as database:
        rows = database.execute("SELECT made, name, point FROM coach_values WHERE test = ?", (test.id,)).fetchall()
    coach = [(made, name, msgspec.json.decode(point, type=CoachPoint | None)) for made, name, point in rows]
    shared = {name: getattr(test, name) for name in _Test.__struct_fields__ if name not in ("finished", "coach")}
    return _Test(finished=test.state == "finished", coach=coach, **shared)


def _with_companions(test: _Test, moved: dict[str, str | None]) -> Corrections:
    kept = [
        msgspec.structs.replace(one, file=moved[one.file]) for one in test.corrections.companions if moved[one.file]
    ]
    return msgspec.structs.replace(test.corrections, companions=kept)


def restore(source: Path | IO[bytes]) -> int:
    """Gives the number of tests that were new to this folder."""
    try:
        with zipfile.ZipFile(source) as archive:
            index = _read_index(archive)
            if sum(member.file_size for member in archive.infolist()) > shutil.disk_usage(private_folder()).free:
                raise InputError("There is not enough free space to restore this backup.")
            if archive.testzip():
                raise zipfile.BadZipFile
            scanning.refresh()
            with transaction(write=True):
                owners = {athlete.id: _restore_athlete(athlete) for athlete in index.athletes}
                for key, value in index.settings.items():
                    preferences.save(key, value, replace=False)
                return sum(_restore_test(test, owners[test.athlete_id], archive) for test in index.tests)
    except OSError as error:
        raise InputError(f"The backup cannot be opened ({error.strerror}).") from error
    except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError, EOFError, msgspec.DecodeError) as error:
        raise InputError("This is not a Stridebeat backup, or it is damaged. Nothing was restored.") from error


def _read_index(archive: zipfile.ZipFile) -> _Index:
    with archive.open(INDEX) as file:
        content = msgspec.json.decode(file.read(LARGEST_INDEX_BYTES), type=dict[str, Any])
    if content["version"] != VERSION:
        raise InputError("This backup is from a newer release. Update Stridebeat to restore it.")
    return msgspec.convert(content, _Index)


def _restore_athlete(theirs: Athlete) -> str:
    ours = athletes.find(theirs.id) or athletes.named(theirs.name)
    if ours and ours.born and theirs.born and abs(int(ours.born[:4]) - int(theirs.born[:4])) > 1:
        ours = athletes.named_or_new(f"{theirs.name} ({theirs.born[:4]})")  # a namesake
    ours = ours or athletes.named_or_new(theirs.name, theirs.id)
    return athletes.fill_in(ours.id, **{key: getattr(theirs, key) for key in DETAILS}).id


def _restore_test(test: _Test, owner: str, archive: zipfile.ZipFile) -> bool:
    def unpack(member: str) -> Path:
        with archive.open(member) as file:
            return catalogue.copy_in(file, member, test.id, is_session=member.endswith(SUFFIX) and member == test.file)

    ours = catalogue.find(test.id)
    recorded = msgspec.convert(test.recorded, Settings)
    catalogue.add(test.id, owner, test.started, recorded, finished=test.finished, simulated=test.simulated)
    our_size = ours.path.stat().st_size if ours and ours.path and ours.path.is_file() else 0
    if test.file and archive.getinfo(test.file).file_size > our_size and not (ours and ours.state == "running"):
        catalogue.use_file(test.id, unpack(test.file), finished=test.finished)
    if not ours or (ours.corrections == Corrections() and not ours.results):
        moved: dict[str, str | None] = {one.file: stored_name(unpack(one.file)) for one in test.corrections.companions}
        catalogue.correct(test.id, athlete_id=owner, started=test.started, corrections=_with_companions(test, moved))
    for result in test.results:
        results.add(test.id, result)
    for made, name, point in test.coach:
        results.set_coach_value(test.id, name, point, made)
    return ours is None
