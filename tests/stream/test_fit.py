import numpy as np
import pytest

import stridebeat
from tests.harness import real
from tests.signals import analysed

LISTED = {
    "runs/garmin_steady.fit": (7220, 83),
    "runs/suunto_trail.fit": (5416, 90),
    "runs/garmin_intervals.fit": (4360, 85),
    "runs/phone_intervals.fit": (7033, 83),
    "runs/treadmill_dropouts.fit": (4278, 89),
    "runs/suunto_halved_cadence.fit": (16117, 83),
    "formats/indoor_ride.fit": (2705, None),
    "formats/no_cadence.FIT": (8174, None),
}


@pytest.mark.parametrize("name", LISTED)
def test_each_real_file_gives_its_beats_and_runs_to_its_end(name):
    analysis = analysed(name)
    beats, cadence = LISTED[name]
    assert analysis.recording.beats == beats
    assert analysis.frames[-1].t == int(analysis.recording.duration_s)
    if cadence:
        stride_hz = analysis.recording.series["stride_hz"].values
        assert 60 * np.median(stride_hz[stride_hz > 0]) == pytest.approx(cadence, abs=1)


def test_a_ride_is_measured_in_watts():
    assert analysed("formats/indoor_ride.fit").load_unit == "W"


def test_a_truncated_file_gives_what_it_can_with_a_warning(tmp_path):
    whole = real("runs/suunto_trail.fit")
    (tmp_path / "cut").write_bytes(whole.read_bytes()[:30_001])
    recording = stridebeat.read(tmp_path / "cut")
    assert 1500 < recording.beats < 5416
    assert recording.rr.t == pytest.approx(stridebeat.read(whole).rr.t[: recording.beats])
    assert "cut short" in recording.warnings[0]
