import numpy as np
import pytest

import stridebeat
from tests.harness import FIELD, cli, real
from tests.released import unpack_folder


@pytest.mark.parametrize("source", ["session", "bike", "gaps"])
def test_an_exported_fit_reads_back_with_the_same_beats(tmp_path, source):
    path = {
        "session": lambda: unpack_folder(tmp_path)["11cf0d"],
        "bike": lambda: FIELD / "bike_speed_and_power.csv",
        "gaps": lambda: real("runs/phone_intervals.fit"),
    }[source]()
    assert cli("analyze", path, "--fit", tmp_path / "out.fit").returncode == 0
    before, after = stridebeat.read(path), stridebeat.read(tmp_path / "out.fit")
    assert after.rr.values == pytest.approx(before.rr.values, abs=1)
    assert np.abs(after.rr.t - before.rr.t).max() < 3
    assert (after.sport, "power_w" in after.series) == (("bike", True) if source == "bike" else ("run", False))
    assert not [warning for warning in after.warnings if "FIT" in warning]
