"""Telling a file's format from its content. A new format is a module with `matches` and `read`, listed here."""

from collections.abc import Iterable
from pathlib import PurePosixPath

from dsp.model.protocol import KM_A_MILE
from stream.errors import InputError
from stream.files import limits
from stream.files.formats import archives, fit, hrm, session, spreadsheet, suunto, tcx
from stream.files.options import ReadOptions
from stream.files.recording import Recording
from stream.files.tables import reader, text

BINARY_FORMATS = (session, fit)
TEXT_FORMATS = (hrm, suunto, tcx)
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def parse(data: bytes, options: ReadOptions) -> list[Recording]:
    """What the file holds, each on its own clock: one recording, or one for each usable file in an archive."""
    unpacker = archives.Unpacker()
    found = _parse(data, options, unpacker, 0)
    for recording in found:
        recording.warnings += unpacker.warnings
        if options.speed_unit == "mph" and "speed_kmh" in recording.series and not recording.speed_unit_applied:
            recording.add("speed_kmh", recording.series["speed_kmh"], KM_A_MILE)
    return found


def _parse(data: bytes, options: ReadOptions, unpacker: archives.Unpacker, depth: int) -> list[Recording]:
    limits.check_nesting(depth, limits.ARCHIVE_DEPTH)
    if not data.strip():
        raise InputError("The file is empty. Export the recording again.")
    if archives.is_gzip(data):
        return _parse(unpacker.gunzip(data), options, unpacker, depth + 1)
    if archives.is_zip(data):
        members = unpacker.unzip(data)
        if spreadsheet.is_workbook(members):
            return [_best_sheet(spreadsheet.sheets(data, members), options)]
        return _parse_members(members, options, unpacker, depth + 1)
    if data.startswith(OLD_EXCEL):
        raise InputError("This is an old Excel file, or one with a password. Save it as xlsx or CSV.")
    for binary in BINARY_FORMATS:
        if binary.matches(data):
            return [binary.read(data, options)]
    content = text.decode(data)
    for textual in TEXT_FORMATS:
        if textual.matches(content):
            return [textual.read(content, options)]
    if content.lstrip().startswith(("<", "{", "[[")):
        limits.refuse_entities(content)
        raise InputError("This XML or JSON file is not from Suunto, nor a TCX. Export the session as FIT or CSV.")
    return [reader.read(text.split_rows(content), options)]


def _parse_members(
    members: dict[str, bytes], options: ReadOptions, unpacker: archives.Unpacker, depth: int
) -> list[Recording]:
    picked = {name: data for name, data in members.items() if options.id in (name, PurePosixPath(name).name)}
    found, refusal = [], InputError("The archive is empty. Download it again.")
    for name, data in (picked or members).items():
        try:
            for recording in _parse(data, options, unpacker, depth):
                recording.member = recording.member or name
                found.append(recording)
        except limits.PastLimit:
            raise
        except InputError as error:
            refusal = InputError(f"{name!r}, inside it: {error}")
    if not found:
        raise refusal
    return found


def _best_sheet(sheets: Iterable[text.Rows], options: ReadOptions) -> Recording:
    found, refusals = [], []
    for rows in sheets:
        try:
            found.append(reader.read(rows, options))
        except limits.PastLimit:
            raise
        except InputError as error:
            refusals.append((len(rows), str(error)))
    if sum(recording.beats > 1 for recording in found) > 1:
        raise InputError("Several sheets hold RR intervals. Save the one that you want as CSV.")
    best = max(found, key=lambda recording: (recording.beats, len(recording.series)), default=None)
    if best is None or (refusals and not best.beats and not best.series):
        raise InputError(max(refusals, default=(0, "The workbook is empty. Export the recording again."))[1])
    return best
