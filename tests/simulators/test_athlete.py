import numpy as np
import pytest

from simulators.athlete import ModelAthlete, ipfm
from tests.signals import run, simulated


def test_an_unmodulated_heart_beats_evenly():
    t = np.arange(1001) / 100
    assert np.diff(ipfm(t, np.full(len(t), 2.0), np.zeros(len(t)))) == pytest.approx(0.5)


def test_the_stride_holds_about_the_published_share_of_power():
    test = simulated(ModelAthlete())
    frames = run(test.samples("stride_hz", "breathing_hz")).settled
    share = (frames.column("p_stride") / frames.column("p_total"))[300:960]
    assert 0.15 < share.mean() < 0.29
