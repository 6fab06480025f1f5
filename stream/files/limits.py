"""Limits on what is read. Each is far above real use, and is checked before the work that it bounds."""

from dsp.samples import LONGEST_RECORDING_S
from stream.errors import InputError

FILE_MB = 64
ROWS = 1_000_000
CELLS = 8_000_000


def check_size(size_bytes: int, what: str = "The file") -> None:
    if size_bytes > FILE_MB * 2**20:
        raise InputError(f"{what} is larger than the limit of {FILE_MB} MB. Export one session at a time.")


def check_table(rows: int, cells: int) -> None:
    if rows > ROWS or cells > CELLS:
        raise InputError(
            f"The table is past the limit of {ROWS:,} rows or {CELLS:,} cells. Export one session at a time."
        )


def check_duration(seconds: float) -> None:
    if not seconds <= LONGEST_RECORDING_S:
        raise InputError(
            f"The recording spans more than the limit of {LONGEST_RECORDING_S // 3600} hours. "
            "Split it, or check its times and intervals."
        )
