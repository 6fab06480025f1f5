"""A whole recording through the engine, as fast as it will go."""

import csv
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from itertools import islice
from typing import Any, TextIO

from dsp.engine import Engine
from dsp.frames import FRAME_FIELDS, Event, LoadUnit, Output
from dsp.settings import Settings
from dsp.table import FrameTable
from stream.fields import frame_fields
from stream.recording import Recording

BATCH_SAMPLES = 1000


@dataclass
class Analysis:
    """The result of a test. `frames`, `events`, `load_unit`, `summary()` and `write_frames()` are public."""

    recording: Recording
    settings: Settings
    frames: FrameTable = field(default_factory=FrameTable)
    events: list[Event] = field(default_factory=list)
    load_unit: LoadUnit | None = None

    def summary(self) -> dict[str, Any]:
        """What `stridebeat analyze --json` prints."""
        recorded = self.recording.live_events
        return {
            "beats": self.recording.beats,
            "duration_s": round(self.recording.duration_s, 3),
            "load_unit": self.load_unit,
            "events": [asdict(event) for event in self.events],
            "recorded_events": None if recorded is None else [asdict(event) for event in recorded],
            "simulated": self.recording.simulated,
            "warnings": list(self.recording.warnings),
        }

    def write_frames(self, out: TextIO) -> None:
        """The settled frames as CSV."""
        writer = csv.writer(out, lineterminator="\n")
        writer.writerow(FRAME_FIELDS)
        for frame in self.frames:
            values = frame_fields(frame).values()
            writer.writerow(str(value).lower() if isinstance(value, bool) else value for value in values)

    def _keep(self, output: Output) -> None:
        for frame in output.frames:
            if frame.settled:
                self.frames.append(frame)
        self.events += output.events


def settings_for(recording: Recording, settings: Settings | None) -> Settings:
    """What the user gave, filled in from the file."""
    stored, default = recording.settings or Settings(), Settings()
    given = {name: value for name, value in vars(settings or default).items() if value != getattr(default, name)}
    return replace(replace(stored, sport=stored.sport or recording.sport), **given)


def analyze(
    recording: Recording, settings: Settings | None = None, progress: Callable[[float], None] | None = None
) -> Analysis:
    """`progress` is told how many seconds of the recording are done."""
    analysis = Analysis(recording, settings_for(recording, settings))
    engine = Engine(analysis.settings)
    samples = recording.samples()
    while batch := list(islice(samples, BATCH_SAMPLES)):
        analysis._keep(engine.push(batch))
        if progress:
            progress(batch[-1].t)
    analysis._keep(engine.finish())
    analysis.load_unit = engine.load_unit
    return analysis
