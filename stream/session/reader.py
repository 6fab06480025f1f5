"""Reading a session file from disk."""

from collections.abc import Iterator
from pathlib import Path

from stream.errors import InputError
from stream.session import entries
from stream.session.entries import Entry, Header


def stored_header(path: Path) -> Header:
    try:
        with path.open("rb") as file:
            return entries.parse_header(file.readline(100_000))
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}).") from error


def stored_entries(path: Path) -> Iterator[Entry]:
    with path.open("rb") as file:
        file.readline()
        yield from filter(None, entries.parse_entries(file))
