"""Bringing the database up to date with the folder. The session files alone are enough to find every test."""

import logging
import os
from contextlib import suppress
from pathlib import Path

from stream.errors import InputError
from stream.session.entries import End
from stream.session.reader import last_entry, salvaged_header
from stream.store import athletes, catalogue, first_release
from stream.store.database import DamagedError, transaction
from stream.store.paths import SUFFIX, stored_name, user_folder

log = logging.getLogger(__name__)


def refresh() -> None:
    """Call it before using the store. It reads only files that are new or have changed, in one transaction."""
    try:
        _refresh()
    except DamagedError as error:
        log.warning("%s", error)
        _refresh()


def _refresh() -> None:
    with transaction(write=True) as database:
        seen = dict(database.execute("SELECT name, size FROM files").fetchall())
        ages = first_release.take_athletes(seen)
        sizes = {}
        with suppress(FileNotFoundError), os.scandir(user_folder() / "tests") as found:
            sizes = {
                f"tests/{one.name}": one.stat().st_size for one in found if one.name.endswith(SUFFIX) and one.is_file()
            }
        for (name,) in database.execute("SELECT file FROM tests WHERE NOT finished AND file NOT LIKE 'tests/%'"):
            with suppress(OSError):
                sizes[name] = (user_folder() / name).stat().st_size
        for name in sorted(name for name, size in sizes.items() if seen.get(name) != size):
            take_session(user_folder() / name)
        first_release.take_rest(seen, ages)


def take_session(path: Path) -> None:
    """Of several copies of one test, the longest is used."""
    with transaction(write=True) as database:
        try:
            size, (header, damaged), last = path.stat().st_size, salvaged_header(path), last_entry(path)
        except (InputError, OSError) as error:
            log.warning("%s is left alone. %s", path.name, error)
            return
        known = database.execute("SELECT test FROM files WHERE name = ?", (stored_name(path),)).fetchone()
        id, finished = known[0] if damaged and known and known[0] else header.session, isinstance(last, End)
        if (test := catalogue.find(id)) is None:
            owner, simulated = athletes.named_or_new(header.athlete, header.athlete_id), header.source == "simulated"
            catalogue.add(id, owner.id, header.started, header.settings, finished=finished, simulated=simulated)
        catalogue.note_file(path, size, id)
        if not (test and test.path and test.path.is_file() and test.path.stat().st_size > size):
            catalogue.use_file(id, path, finished=finished)
