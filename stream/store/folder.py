"""The user's own folder: recordings, and what is remembered between tests."""

import logging
import os
import re
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

import msgspec

from dsp.model.benitez import BenitezModel
from dsp.model.settings import Settings
from stream.names import slug
from stream.packets.gatt import Role
from stream.session.entries import Sensor
from stream.store.paths import user_folder

log = logging.getLogger(__name__)

T = TypeVar("T")
SUFFIX = ".stridebeat"
ANYONE = ""


def new_recording_path(athlete: str, session: str) -> Path:
    return user_folder() / "tests" / f"{datetime.now():%Y-%m-%d-%H%M}-{slug(athlete)}-{session[-6:]}{SUFFIX}"


def recordings() -> list[Path]:
    """Newest first."""
    return sorted((user_folder() / "tests").glob(f"*{SUFFIX}"), key=lambda path: path.stat().st_mtime, reverse=True)


def latest_recording(athlete: str | None) -> Path | None:
    """Of this athlete, or of anyone."""
    theirs = re.compile(rf"[\d-]{{16}}{re.escape(slug(athlete)) if athlete else '.*'}-\w+")
    return next((path for path in recordings() if theirs.fullmatch(path.stem)), None)


def load(path: Path, kind: type[T]) -> T | None:
    """`None` if there is no such file. A damaged one is set aside, so that saving cannot destroy it."""
    try:
        return msgspec.json.decode(path.read_bytes(), type=kind)
    except OSError:
        return None
    except (msgspec.DecodeError, UnicodeError):
        aside = path.replace(path.with_name(f"{path.name}.damaged-{datetime.now():%Y%m%d%H%M%S}"))
        log.warning("%s could not be read, and is kept as %s.", path, aside.name)
        return None


def save(path: Path, content: object) -> bool:
    """Replace the file whole or not at all. A failure is told, and stops nothing."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(msgspec.json.format(msgspec.json.encode(content)))
        draft.replace(path)
    except OSError as error:
        log.warning("%s could not be saved (%s).", path, error.strerror)
        return False
    return True


def calibration_path() -> Path:
    return user_folder() / "calibration.json"


def calibrated(settings: Settings) -> Settings:
    """With the lab's own Benítez formula, if `cohort` has saved one."""
    return replace(settings, benitez=load(calibration_path(), BenitezModel) or settings.benitez)


def _kits() -> dict[str, dict[Role, Sensor]]:
    return load(user_folder() / "sensors.json", dict[str, dict[Role, Sensor]]) or {}


def remembered_sensors(athlete: str) -> dict[Role, Sensor]:
    """This athlete's last sensors, or else the last that anyone used."""
    kits = _kits()
    return kits.get(slug(athlete)) or kits.get(ANYONE, {})


def remember_sensors(athlete: str, sensors: dict[Role, Sensor]) -> None:
    save(user_folder() / "sensors.json", _kits() | {slug(athlete): sensors, ANYONE: sensors})
