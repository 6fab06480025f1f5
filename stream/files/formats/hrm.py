"""Polar's HRM. A watch writes intervals to one file, and speed and cadence to another with the same start."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dsp.model.protocol import KM_A_MILE
from stream.errors import InputError
from stream.files import limits
from stream.files.cadence import add_cadence
from stream.files.options import ReadOptions
from stream.files.recording import Recording, Series
from stream.files.repeats import block_of_beats
from stream.files.tables import cells

FORMAT = "a Polar HRM file"
RR_INTERVAL = 238
START = re.compile(rb"^\s*(?:Date|StartTime)=(\S*)", re.MULTILINE | re.IGNORECASE)
HEAD_BYTES = 400


def matches(text: str) -> bool:
    return text.lstrip()[:8].casefold() == "[params]"


def siblings(path: Path, data: bytes) -> Iterator[Path]:
    """Other HRM files in the folder from the same session."""
    if start := START.findall(data[:HEAD_BYTES]):
        for other in sorted(path.parent.glob("*.[hH][rR][mM]")):
            try:
                if other.name != path.name and other.is_file():
                    with other.open("rb") as file:
                        if START.findall(file.read(HEAD_BYTES)) == start:
                            yield other
            except OSError:
                continue


def read(text: str, options: ReadOptions) -> Recording:
    limits.check_table(text.count("\n"), text.count("\t"))
    _, *parts = re.split(r"^[ \t]*\[([\w-]+)\][ \t]*$", text, flags=re.MULTILINE)
    sections = dict(zip(map(str.casefold, parts[::2]), parts[1::2], strict=True))
    pairs = (line.partition("=") for line in sections.get("params", "").splitlines())
    params = {name.strip().casefold(): value.strip() for name, _, value in pairs}
    rows = [line.split() for line in sections.get("hrdata", "").splitlines() if line.strip()]
    if not rows:
        raise InputError(
            "This Polar file is empty: its [HRData] section has no RR intervals. Turn on R-R recording in the watch."
        )
    interval_s, start_t = (
        cells.numbers([params.get("interval", "")])[0],
        cells.times([params.get("starttime", "")]).values[0],
    )
    if not interval_s > 0:
        raise InputError("This Polar file does not say its recording interval. Export it again.")
    recording = Recording(stamped=not np.isnan(start_t))
    start_t = float(np.nan_to_num(start_t))
    first_column = cells.numbers([row[0] for row in rows])
    if interval_s == RR_INTERVAL:
        length_s = float(np.nan_to_num(cells.times([params.get("length", "")]).values[0]))
        recording.rr = block_of_beats(first_column, recording.warnings, length_s).shifted(start_t)
        recording.explain(FORMAT, rr=("HRData", "ms"))
        return recording

    t = start_t + interval_s * np.arange(len(rows))
    recording.heart_rate = Series.of(t, first_column)
    names, in_miles = _columns(params.get("smode"), params.get("mode", ""))
    counts = None
    for place, name in enumerate(names, start=1):
        series = Series.of(t, cells.numbers([row[place] if place < len(row) else "" for row in rows]))
        if name == "speed":
            recording.add("speed_kmh", series, 0.1 * (KM_A_MILE if in_miles else 1))
        elif name == "power":
            recording.add("power_w", series)
        elif name == "cadence":
            counts = add_cadence(recording, series, "strides", options)
    recording.explain(
        FORMAT,
        hr=("HRData", "bpm"),
        speed=("speed", "0.1 mph" if in_miles else "0.1 km/h"),
        power=("power", "W"),
        cadence=("cadence", f"{counts}/min"),
    )
    return recording


def _columns(smode: str | None, mode: str) -> tuple[list[str], bool]:
    """The columns after heart rate, and whether speed is in miles."""
    if smode is None:  # up to version 1.05
        return ["speed"] * (mode[1:2] == "1") + ["cadence"] * (mode[:1] == "0"), mode[2:3] == "1"
    flags = zip(("speed", "cadence", "altitude", "power"), smode, strict=False)
    return [name for name, flag in flags if flag == "1"], smode[7:8] == "1"
