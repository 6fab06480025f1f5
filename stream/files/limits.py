"""Limits on what is read. Each is far above real use, and is checked before the work that it bounds."""

from typing import TypeVar

import msgspec
import numpy as np

from dsp.model.samples import LONGEST_RECORDING_S as LONGEST_RECORDING_S
from stream.errors import InputError

FILE_MB = 64
FILE_BYTES = FILE_MB * 2**20
ROWS = 1_000_000
CELLS = 8_000_000
MEMBERS = 200
ARCHIVE_DEPTH = 3
MARKUP_DEPTH = 64
NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))

T = TypeVar("T")


class PastLimit(InputError):
    pass


def check_nesting(depth: int, limit: int) -> None:
    if depth > limit:
        raise PastLimit(f"The file is nested deeper than the limit of {limit} levels. Unpack it, or export it again.")


def _check_json_nesting(text: str) -> None:
    brackets = np.frombuffer(text.encode(errors="replace").translate(None, NOT_BRACKETS), np.uint8)
    check_table(0, len(brackets))
    check_nesting(int(np.cumsum(np.where(np.isin(brackets, list(b"[{")), 1, -1)).max(initial=0)), MARKUP_DEPTH)


def decode_json(text: str, kind: type[T], maker: str) -> T:
    check_table(text.count("{"), text.count(","))
    _check_json_nesting(text)
    try:
        return msgspec.json.decode(text.encode(errors="replace"), type=kind)
    except msgspec.DecodeError as error:
        raise InputError(f"This {maker} file is damaged or cut short ({error}). Export it again.") from error


def refuse_entities(xml: str) -> None:
    if "<!ENTITY" in xml:
        raise PastLimit("The file declares XML entities, which are never expanded. Export it again.")


def check_size(size_bytes: int, what: str = "The file") -> None:
    if size_bytes > FILE_BYTES:
        raise PastLimit(f"{what} is larger than the limit of {FILE_MB} MB. Export one session at a time.")


def check_table(rows: int, cells: int) -> None:
    if rows > ROWS or cells > CELLS:
        raise PastLimit(
            f"The table is past the limit of {ROWS:,} rows or {CELLS:,} cells. Export one session at a time."
        )


def check_duration(seconds: float) -> None:
    if not seconds <= LONGEST_RECORDING_S:
        raise PastLimit(
            f"The recording spans more than the limit of {LONGEST_RECORDING_S // 3600} hours. "
            "Split it, or check its times and intervals."
        )
