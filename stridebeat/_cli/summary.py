"""An analysis as text for a terminal."""

import numpy as np

from stream.analysis import Analysis
from stream.fields import clock_text, load_text


def summary_text(analysis: Analysis) -> str:
    recording, hr_bpm = analysis.recording, analysis.frames.column("hr_bpm")
    lines = [f"{recording.beats} beats in {clock_text(recording.duration_s)}."]
    if not np.isnan(hr_bpm).all():
        lines.append(f"Heart rate: {np.nanmin(hr_bpm):.0f} to {np.nanmax(hr_bpm):.0f} bpm.")
    lines += ["", "Events:" if analysis.events else "No events."]
    for event in sorted(analysis.events, key=lambda event: event.t):
        rate = "" if event.hr_bpm is None else f"{event.hr_bpm:.0f} bpm"
        lines.append(
            f"{clock_text(event.t):>8} {rate:>8} {load_text(event.load, analysis.load_unit):>10}  {event.message}"
        )
    return "\n".join(lines)
