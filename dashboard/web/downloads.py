"""Files for the coach to take away. Each is made from the recording, by the same path as `analyze`."""

import io
from collections.abc import Callable
from typing import TextIO

from dashboard.reports.athlete import write_report
from dashboard.view import View
from stream.errors import InputError
from stream.files.opening import read
from stream.offline.analysis import Analysis, analyze
from stream.running.live import LiveTest
from stream.running.replay import Replay

RECORDING = "recording.stridebeat"
WRITERS: dict[str, Callable[[Analysis, TextIO], None]] = {
    "report.html": write_report,
    "summary.json": Analysis.write_summary,
    "frames.csv": Analysis.write_frames,
    "rr.txt": Analysis.write_rr,
}


def download(view: View, name: str) -> bytes:
    """It takes a second or more: call it from a thread."""
    test = view.test
    path = test.writer.path if isinstance(test, LiveTest) and test.writer else None
    if name == RECORDING and path:
        return path.read_bytes()
    recording = test.recording if isinstance(test, Replay) else read(path) if path else None
    if recording is None or name not in WRITERS:
        raise InputError("There is no such download for this test.")
    analysis = analyze(recording, view.monitor.settings)
    analysis.athlete, analysis.coach = view.monitor.athlete, view.coach
    out = io.StringIO()
    WRITERS[name](analysis, out)
    return out.getvalue().encode()
