"""Reading a session file from disk."""

import os
from collections.abc import Iterator
from pathlib import Path

from stream.errors import InputError
from stream.session import entries
from stream.session.entries import Afterthought, Entry, Header
from stream.session.header import HEAD_BYTES, parse_header

TAIL_BYTES = 4096


def salvaged_header(path: Path) -> tuple[Header, bool]:
    """And whether it was damaged."""
    try:
        with path.open("rb") as file:
            return parse_header(file.readline(HEAD_BYTES) + file.read(TAIL_BYTES))
    except OSError as error:
        raise InputError(f"{path} cannot be opened ({error.strerror}).") from error


def stored_header(path: Path) -> Header:
    return salvaged_header(path)[0]


def last_entry(path: Path) -> Entry | None:
    """What the coach added after the end does not count. A power cut may have left rubbish there."""
    with path.open("rb") as file:
        size, tail = file.seek(0, os.SEEK_END), TAIL_BYTES
        while True:
            file.seek(max(0, size - tail))
            for entry in entries.parse_entries(reversed(file.read().split(b"\n")[1:])):
                if entry and not isinstance(entry, Afterthought):
                    return entry
            if tail >= size:
                return None
            tail *= 8


def stored_entries(path: Path) -> Iterator[Entry]:
    with path.open("rb") as file:
        file.readline()
        yield from filter(None, entries.parse_entries(file))
