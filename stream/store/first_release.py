"""Taking in the JSON files of release 0.1. They are kept as they are, except that erasing reaches into them."""

import io
import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from dsp.model.benitez import BenitezModel
from dsp.model.frames import LoadUnit
from dsp.model.settings import Settings
from dsp.model.thresholds import NAMES, CoachPoint, Name, Point, Threshold, Thresholds, training_zones
from stream.names import UNNAMED, slug
from stream.packets.gatt import Role
from stream.session.entries import Sensor
from stream.store import athletes, catalogue, preferences, results
from stream.store.paths import user_folder, write_whole

log = logging.getLogger(__name__)
T = TypeVar("T")

ATHLETES, SENSORS = "athletes.json", "sensors.json"
NO_RANGE = "This estimate is from an earlier method, and its range was not stored."


class OldAthlete(msgspec.Struct):
    name: str
    age: float | None = None
    hr_rest: float | None = None
    hr_max: float | None = None


class OldResult(msgspec.Struct, kw_only=True):
    athlete: str
    started: datetime | None
    simulated: bool = False
    load_unit: LoadUnit | None
    estimate: dict[Name, Point]
    coach: dict[Name, Point] = {}


def _read(path: Path, kind: type[T], seen: dict[str, int]) -> T | None:
    """`None` if it is absent, was read before, or cannot be read. A file that is mended is then read again."""
    try:
        size = path.stat().st_size
        if seen.get(path.relative_to(user_folder()).as_posix()) == size:
            return None
        with suppress(OSError):
            path.chmod(path.stat().st_mode & 0o700)  # that release left them open to other users
        content = msgspec.json.decode(path.read_bytes())
        if isinstance(content, dict) and isinstance(version := content.get("version"), int) and version > 1:
            log.warning("%s is from a newer release, and is left alone. Update Stridebeat to use it.", path.name)
            return None
        found = msgspec.convert(content, kind)
    except FileNotFoundError:
        return None
    except (OSError, msgspec.DecodeError, UnicodeError, RecursionError):
        log.warning("%s cannot be read, so it is left as it is, and not used.", path)
        return None
    catalogue.note_file(path, size, None)
    return found


def _new_entries(file: str, kind: type[T], seen: dict[str, int]) -> Iterator[tuple[str, T]]:
    taken = athletes.aliases(file)
    for key, entry in (_read(user_folder() / file, dict[str, Any], seen) or {}).items():
        try:
            if key not in taken:
                yield key, msgspec.convert(entry, kind)
        except msgspec.ValidationError:
            log.warning("An entry of %s cannot be read, so it is left as it is, and not used.", file)


def take_athletes(seen: dict[str, int]) -> dict[str, float]:
    """Before the tests, so that each keeps the topic that they had. Gives their ages, which the tests will date."""
    ages: dict[str, float] = {}
    for key, old in _new_entries(ATHLETES, OldAthlete, seen):
        athlete = athletes.named_or_new(old.name)
        athletes.fill_in(athlete.id, hr_rest=old.hr_rest, hr_max=old.hr_max)
        athletes.note_alias(ATHLETES, key, athlete.id)
        ages |= {athlete.id: old.age} if old.age else {}
    return ages


def take_rest(seen: dict[str, int], ages: dict[str, float]) -> None:
    with suppress(FileNotFoundError):
        for name in sorted(os.listdir(user_folder() / "results")):
            if name.endswith(".json") and f"results/{name}" not in seen:
                _take_result(user_folder() / "results" / name)
    for id, age in ages.items():
        typed_on = next((test.started.date() for test in catalogue.listed(id)), date.today())
        athletes.fill_in(id, born=athletes.year_of_birth(age, typed_on))
    for key, sensors in _new_entries(SENSORS, dict[Role, Sensor], seen):
        if not key:
            preferences.save(preferences.LAST_SENSORS, sensors, replace=False)
        elif owner := next((one for one in athletes.everyone() if one.topic == key), None):
            athletes.fill_in(owner.id, sensors=sensors)
            athletes.note_alias(SENSORS, key, owner.id)
    if model := _read(user_folder() / "calibration.json", BenitezModel, seen):
        preferences.save(preferences.CALIBRATION, model, replace=False)


def _take_result(path: Path) -> None:
    if (old := _read(path, OldResult, {})) is None:
        return
    test, made = catalogue.find(path.stem), old.started or datetime.fromtimestamp(path.stat().st_mtime, UTC)
    if test is None or (slug(test.athlete) == UNNAMED and old.athlete.strip()):
        owner = athletes.named_or_new(old.athlete)
        catalogue.add(path.stem, owner.id, made, Settings(), finished=True, simulated=old.simulated)
        catalogue.correct(path.stem, athlete_id=owner.id)
    blank = asdict(Threshold(t=0, hr_bpm=0, load=None, hr_low_bpm=0, hr_high_bpm=0, evidence=NO_RANGE))
    figures = asdict(
        Thresholds(
            final=True,
            reason=None if len(old.estimate) == len(NAMES) else "It was not found on the day.",
            zones=training_zones(old.estimate.get("vt1"), old.estimate.get("vt2")),
        )
    ) | {name: blank | {"hr_low_bpm": None, "hr_high_bpm": None} | asdict(at) for name, at in old.estimate.items()}
    stamp = made.astimezone(UTC).isoformat(timespec="microseconds")
    results.add(
        path.stem,
        results.Result(thresholds=figures, load_unit=old.load_unit, version=results.FIRST_RELEASE, made=stamp),
    )
    for name, point in old.coach.items():
        results.set_coach_value(path.stem, name, CoachPoint(**asdict(point)), stamp)
    catalogue.note_file(path, path.stat().st_size, path.stem)


def erase_entries(athlete_id: str) -> None:
    for file in (ATHLETES, SENSORS):
        if keys := athletes.aliases(file, athlete_id):
            with suppress(FileNotFoundError, msgspec.DecodeError):
                entries = msgspec.json.decode((user_folder() / file).read_bytes(), type=dict[str, Any])
                kept = {key: entry for key, entry in entries.items() if key not in keys}
                write_whole(user_folder() / file, io.BytesIO(msgspec.json.format(msgspec.json.encode(kept))))
