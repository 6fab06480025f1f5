import numpy as np
import pytest

from dsp.effort.motion import MotionTracker
from dsp.model.samples import Acceleration
from tests.harness import real


def gaits(xyz_mg, rate_hz):
    tracker, found = MotionTracker(), []
    for second in range(1, int(len(xyz_mg) / rate_hz)):
        start, stop = round((second - 1) * rate_hz), round(second * rate_hz)
        tracker.add(Acceleration(stop / rate_hz, rate_hz, xyz_mg[start:stop]))
        found.append(tracker.gait(second))
    return tracker, found[9:]


def test_a_real_jog():
    table = np.loadtxt(real("h10/jog_acc.csv"), delimiter=",", skiprows=1)
    rate_hz = (len(table) - 36) / np.ptp(table[:, 0] / 1000)
    _, found = gaits(table[:, 1:], rate_hz)
    assert None not in found
    assert np.median(found, axis=0) == pytest.approx([2.69, 1.35, 2.69], rel=0.02)
    # The jog slows as it goes. Counting its bounces gives the mean rate without any spectrum.
    impacts = np.sum(np.diff((table[:, 1] < -1300).astype(int)) == 1)
    assert np.mean(found, axis=0)[0] == pytest.approx(impacts * rate_hz / len(table), rel=0.005)


@pytest.mark.parametrize("noise_mg", [0, 5, 80])
def test_standing_or_fidgeting_has_no_cadence(noise_mg):
    still = np.array([-990, 20, 120]) + np.random.default_rng(0).normal(0, noise_mg, (1500, 3))
    assert set(gaits(still, 25)[1]) == {None}


@pytest.mark.parametrize("rate_hz", [25, 200])
def test_gravity_finds_the_vertical_and_the_phase_is_the_true_one(rate_hz):
    t = np.arange(1, 30 * rate_hz) / rate_hz
    bounce, sway = 1000 + 800 * np.cos(2 * np.pi * 2.8 * t + 1), 200 * np.cos(2 * np.pi * 1.4 * t)
    tracker, found = gaits(np.stack([sway, bounce, 0.1 * bounce], axis=1), rate_hz)
    assert found[-1] == pytest.approx((2.8, 1.4, 2.8), abs=0.01)
    assert tracker.step_phase(20, 2.8) == pytest.approx(1, abs=0.05)
