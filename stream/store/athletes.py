"""Athletes. One is known by an id, so a name can change, and two names that look alike are two people."""

import hashlib
import secrets
import sqlite3
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import msgspec
from msgspec import Struct

from dsp.model.settings import Settings, Sport
from stream.errors import InputError
from stream.names import LONGEST_NAME, UNNAMED, distinct_slug, name_key, slug
from stream.packets.gatt import Role
from stream.session.entries import Sensor
from stream.store.database import as_json, transaction


class Known(Struct, frozen=True):
    """Thresholds in bpm that were measured by gas exchange or lactate, and when."""

    on: date
    vt1: float | None = None
    vt2: float | None = None
    sport: Sport | None = None


class Athlete(Struct, frozen=True, kw_only=True):
    id: str
    name: str
    topic: str
    born: str | None = None  # a year, or a date as 1991-05-23
    hr_rest: float | None = None
    hr_max: float | None = None
    known: Known | None = None
    sensors: dict[Role, Sensor] = {}

    def age_on(self, day: date) -> int | None:
        if self.born is None:
            return None
        return day.year - int(self.born[:4]) - (f"{day:%m-%d}" < self.born[5:])


DETAILS = ("born", "hr_rest", "hr_max", "known", "sensors")
NESTED = ("known", "sensors")


def year_of_birth(age: float, day: date) -> str:
    return str(day.year - int(age))


def _of(row: sqlite3.Row) -> Athlete:
    return msgspec.convert(dict(row) | {key: msgspec.json.decode(row[key]) for key in NESTED}, Athlete)


def _where(condition: str, *values: str) -> list[Athlete]:
    with transaction() as database:
        return list(map(_of, database.execute(f"SELECT * FROM athletes WHERE {condition} ORDER BY name_key", values)))


def everyone() -> list[Athlete]:
    return _where("1")


def named(name: str) -> Athlete | None:
    return next(iter(_where("name_key = ?", name_key(name))), None)


def find(id: str) -> Athlete | None:
    """The id of an athlete who was merged leads to the one who remains."""
    merged = "SELECT athlete FROM aliases WHERE kind = 'id' AND alias = ?"
    return next(iter(_where(f"id = ? OR id IN ({merged})", id, id)), None)


def get(id: str) -> Athlete:
    if (athlete := find(id)) is None:
        raise InputError("That athlete is not in your Stridebeat folder any more.")
    return athlete


def topics_for(names: Sequence[str]) -> list[str]:
    """A known athlete keeps their topic. Anyone else has their name's slug, unless that is taken."""
    topics: list[str] = []
    with transaction():
        for name in names:
            taken = slug(name) in topics or _where("topic = ?", slug(name))
            topics.append(known.topic if (known := named(name)) else distinct_slug(name) if taken else slug(name))
    return topics


def _checked_name(name: str, own_id: str | None = None) -> str:
    name = " ".join(name.encode(errors="replace").decode().split())
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"A name may have {LONGEST_NAME} letters at most." if name else "Type the athlete's name.")
    if (other := named(name)) and other.id != own_id:
        raise InputError(f"There is already an athlete named {other.name}. Add something that tells them apart.")
    return name


def add(name: str, id: str | None = None, **details: Any) -> Athlete:
    with transaction(write=True) as database:
        name = _checked_name(name)
        # From the name, so that two computers agree on who is who when a backup is restored.
        id = id or hashlib.sha256(name_key(name).encode()).hexdigest()[:12]
        id = secrets.token_hex(6) if find(id) else id
        values = id, name, name_key(name), topics_for([name])[0]
        database.execute("INSERT INTO athletes (id, name, name_key, topic) VALUES (?, ?, ?, ?)", values)
        return correct(id, **details)


def named_or_new(name: str, id: str | None = None) -> Athlete:
    """`id` is the one in a session file, which outlasts a rename."""
    name = name.encode(errors="replace").decode().strip()[:LONGEST_NAME] or UNNAMED
    with transaction(write=True):
        return (find(id) if id else None) or named(name) or add(name, id)


def correct(id: str, **details: Any) -> Athlete:
    """Only the details that are given change."""
    with transaction(write=True) as database:
        athlete = msgspec.structs.replace(get(id), **details)
        if details.keys() - {"sensors"}:
            _check(athlete)
        for key in details.keys() & DETAILS:
            value = as_json(details[key]) if key in NESTED else details[key]
            database.execute(f"UPDATE athletes SET {key} = ? WHERE id = ?", (value, athlete.id))
        return athlete


def _check(athlete: Athlete) -> None:
    try:
        if athlete.born is not None:
            day = date.fromisoformat(athlete.born + "-01-01" * (len(athlete.born) == 4))
            if not day.isoformat().startswith(athlete.born):
                raise ValueError
    except ValueError:
        raise InputError("Give the birth as a year, such as 1991, or as a date, such as 1991-05-23.") from None
    known = athlete.known or Known(date.today())
    try:
        age, rest, most = athlete.age_on(date.today()), athlete.hr_rest, athlete.hr_max
        Settings(age=age, hr_rest=rest, hr_max=most, known_vt1=known.vt1, known_vt2=known.vt2)
    except ValueError as error:
        raise InputError(str(error)) from error


def note_alias(kind: str, alias: str, id: str) -> None:
    with transaction(write=True) as database:
        database.execute("INSERT OR REPLACE INTO aliases VALUES (?, ?, ?)", (kind, alias, id))


def aliases(kind: str, id: str | None = None) -> set[str]:
    """Of one athlete, or of all."""
    with transaction() as database:
        query = "SELECT alias FROM aliases WHERE kind = ? AND athlete = coalesce(?, athlete)"
        return {alias for (alias,) in database.execute(query, (kind, id))}


def rename(id: str, name: str) -> Athlete:
    """The topic follows the name. Session files keep the name that they were recorded under."""
    with transaction(write=True) as database:
        athlete, name = get(id), _checked_name(name, id)
        topic = athlete.topic if slug(name) == athlete.topic else topics_for([name])[0]
        note_alias("topic", athlete.topic, id)
        values = name, name_key(name), topic, id
        database.execute("UPDATE athletes SET name = ?, name_key = ?, topic = ? WHERE id = ?", values)
        return get(id)


def merge(id: str, into_id: str) -> Athlete:
    """The second gets the tests of the first, and any details that it lacks."""
    with transaction(write=True) as database:
        gone, kept = get(id), get(into_id)
        if gone.id == kept.id:
            raise InputError("Choose another athlete to merge with.")
        for table in ("tests", "aliases"):
            database.execute(f"UPDATE {table} SET athlete = ? WHERE athlete = ?", (kept.id, gone.id))
        database.execute("DELETE FROM athletes WHERE id = ?", (gone.id,))
        note_alias("id", gone.id, kept.id)
        note_alias("topic", gone.topic, kept.id)
        return fill_in(kept.id, **{key: getattr(gone, key) for key in DETAILS})


def fill_in(id: str, **details: Any) -> Athlete:
    """Take each detail that the athlete lacks, and that fits the rest."""
    with transaction(write=True):
        for key, value in details.items():
            if value and not getattr(get(id), key):
                with suppress(InputError):
                    correct(id, **{key: value})
        return get(id)
