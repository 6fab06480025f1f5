"""Files for the coach to take away. Each is made from the recording, by the same path as `analyze`."""

import io
from collections.abc import Callable
from typing import TextIO

from dashboard.reports.athlete import write_report
from dashboard.view import View
from stream.errors import InputError
from stream.offline.analysis import Analysis, analyze

RECORDING = "recording.stridebeat"
WRITERS: dict[str, Callable[[Analysis, TextIO], None]] = {
    "report.html": write_report,
    "summary.json": Analysis.write_summary,
    "frames.csv": Analysis.write_frames,
    "rr.txt": Analysis.write_rr,
}


def download(view: View, name: str) -> bytes:
    """It takes a second or more: call it from a thread."""
    path = view.test.session_path
    if name == RECORDING and path:
        return path.read_bytes()
    if name not in WRITERS:
        raise InputError("There is no such download for this test.")
    analysis = analyze(view.test.recording(), view.monitor.settings)
    analysis.athlete, analysis.coach = view.monitor.athlete, view.result().coach
    analysis.stored = view.stored.result if view.stored else None
    out = io.StringIO()
    WRITERS[name](analysis, out)
    return out.getvalue().encode()
