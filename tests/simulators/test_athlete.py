import numpy as np
import pytest

from simulators.athlete import ModelAthlete, ipfm, threshold_efforts
from tests.signals import run, simulated


def test_an_unmodulated_heart_beats_evenly():
    t = np.arange(1001) / 100
    assert np.diff(ipfm(t, np.full(len(t), 2.0), np.zeros(len(t)))) == pytest.approx(0.5)


def test_the_stride_holds_about_the_published_share_of_power():
    test = simulated(ModelAthlete())
    frames = run(test.samples("stride_hz", "breathing_hz")).settled
    share = (frames.column("p_stride") / frames.column("p_total"))[300:960]
    assert 0.15 < share.mean() < 0.29


def test_thresholds_vary_with_the_seed_as_runners_do():
    shares = (62 + 124 * np.array([threshold_efforts(ModelAthlete(seed=seed)) for seed in range(400)])) / 186
    assert shares.mean(axis=0) == pytest.approx([0.851, 0.935], abs=0.008)
    assert shares.std(axis=0) == pytest.approx([0.046, 0.025], rel=0.2)


@pytest.mark.parametrize("protocol", ["9kmh+2/150s", "8kmh+0.5/1min", "100W+50/3min"])
def test_a_protocol_with_no_end_runs_until_the_athlete_is_spent(protocol):
    test = simulated(ModelAthlete(protocol=protocol, rest_s=0, recovery_s=0))
    assert test.truth["hr_bpm"].max() > 180
    assert test.load.max() <= (350 if "W" in protocol else 19)
