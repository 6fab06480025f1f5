"""Opening a recording. The format is told by content, never by name."""

from pathlib import Path

from dsp.settings import Sport
from stream.errors import InputError
from stream.files import fit, limits, session, table, text
from stream.files.options import CadenceUnit, ReadOptions
from stream.recording import Recording

HOW_TO_GET_RR = "Record with a chest strap, turn on HRV logging in the watch or app, and export the RR data."
FEWEST_BEATS = 2


def read(
    path: str | Path, *, id: str | None = None, sport: Sport | None = None, cadence_unit: CadenceUnit = "auto"
) -> Recording:
    """Read a file that holds beats. `id` picks one athlete from a table of several.

    Raises `InputError`, with the file's name and the remedy, if it cannot be used.
    """
    path, options = Path(path), ReadOptions(id=id, sport=sport, cadence_unit=cadence_unit)
    try:
        recording = _parse(_load(path), options)
        if recording.beats < FEWEST_BEATS:
            holds = f" It holds {' and '.join(recording.holds)}." if recording.holds else ""
            raise InputError(f"There are no RR intervals in this file.{holds} {HOW_TO_GET_RR}")
        recording.shift(recording.rr.values[0] / 1000 - recording.rr.t[0])
        limits.check_duration(recording.duration_s)
    except InputError as error:
        raise InputError(f"{path.name or path}: {error}") from error
    recording.rr.t[:] = recording.rr.t.round(6)
    covered = recording.rr.values.sum() / 1000 / max(recording.duration_s, 1e-3)
    if covered < 0.98:
        recording.warnings.append(f"RR intervals cover {covered:.0%} of the recording; the rest is gaps.")
    only_power = "power_w" in recording.series and "speed_kmh" not in recording.series
    recording.sport = options.sport or recording.sport or ("bike" if only_power else None)
    return recording


def _load(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_MB * 2**20 + 1)
    except OSError as error:
        raise InputError(f"It cannot be opened ({error.strerror}). Check the path.") from error
    limits.check_size(len(data))
    if not data.strip():
        raise InputError("The file is empty. Export the recording again.")
    return data


def _parse(data: bytes, options: ReadOptions) -> Recording:
    if session.matches(data):
        return session.read(data, options)
    if fit.matches(data):
        return fit.read(data, options)
    return table.read(text.split_rows(text.decode(data)), options)
