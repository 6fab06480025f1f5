import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dsp.beats.artefacts import ArtefactCorrector
from dsp.model.settings import Method
from tests.signals import beats_from


def correct(rr_ms):
    corrector = ArtefactCorrector(Method())
    verdicts = [*map(corrector.add, beats_from(rr_ms)), corrector.flush()]
    return [beat for v in verdicts for beat in v.beats], [t for v in verdicts for t in v.rejected_t]


@pytest.mark.parametrize(
    ("fault", "true_beats"),
    [([800], 2), ([1200], 3), ([150, 250], 1), ([100, 100, 200], 1), ([290, 510], 2), ([800, 800], 4)],
    ids=["missed", "two missed", "extra", "two extra", "ectopic", "missed twice"],
)
def test_each_fault_is_repaired_and_time_is_kept(fault, true_beats):
    beats, rejected = correct([400] * 50 + fault + [400] * 50)
    assert [beat.rr_ms for beat in beats] == pytest.approx([400] * (100 + true_beats))
    assert sum(beat.corrected for beat in beats) == true_beats
    assert beats[-1].t == pytest.approx(0.4 * (100 + true_beats))
    assert not rejected


def test_a_dropout_is_a_gap_and_not_a_row_of_invented_beats():
    beats, rejected = correct([400] * 50 + [45_000] + [400] * 50)
    assert len(beats) == 100
    assert rejected == pytest.approx([65.0])


@pytest.mark.parametrize(
    "rr_ms",
    [
        1000 + 180 * np.sin(np.arange(300) * 2 * np.pi / 7),
        340 + 6 * (-1.0) ** np.arange(300),
        np.r_[np.full(100, 340.0), 340 + 8 * np.sin(np.arange(200) * 2.2)],
        np.full(300, 255.0),
        np.linspace(900, 400, 60),
    ],
    ids=["deep breathing", "alternating ripple", "ripple that starts", "235 bpm", "sprint start"],
)
def test_real_variation_is_left_alone(rr_ms):
    beats, _ = correct(rr_ms)
    assert [beat.rr_ms for beat in beats] == pytest.approx(list(rr_ms))


@given(st.lists(st.floats(1, 6000), min_size=1, max_size=200))
def test_any_series_keeps_its_time_and_ends_in_range(rr_ms):
    beats, rejected = correct(rr_ms)
    assert max([beat.t for beat in beats] + rejected) == pytest.approx(sum(rr_ms) / 1000)
    assert all(250 <= beat.rr_ms <= 2000 for beat in beats)
