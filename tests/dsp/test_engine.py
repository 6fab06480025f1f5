import math
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dsp.model.ring import Ring
from stridebeat import Beat, Engine, Method, Reading, Tick
from tests.signals import SHORT, beats_from, run, simulated, toned_beats, with_readings


@cache
def eventful():
    samples = simulated(SHORT).samples("stride_hz", "speed_kmh")
    samples = [sample for sample in samples if not (isinstance(sample, Beat) and 100 < sample.t < 112)]
    return samples, run(samples)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 1500), max_size=60))
def test_batches_change_nothing(cuts):
    samples, whole = eventful()
    edges = [0, *sorted(cuts), len(samples)]
    result = run(*(samples[start:stop] for start, stop in pairwise(edges)))
    assert list(result.settled) == list(whole.settled)
    assert result.events == whole.events


@settings(max_examples=8)
@given(st.integers(300, 1500))
def test_cutting_short_changes_no_event_already_raised(count):
    samples, whole = eventful()
    result = run(samples[:count])
    assert len(whole.events) > 3
    assert result.events == [event for event in whole.events if event.raised_t < len(result.provisional)]


def test_each_second_comes_at_once_and_settles_within_two_minutes():
    engine, provisional, settled = Engine(), [], []
    for beat in toned_beats(400, (70, 170), {0.1: 0.02}):
        for frame in engine.push([beat]).frames:
            (settled if frame.settled else provisional).append(frame.t)
            assert beat.t - frame.t < (120 if frame.settled else 1)
    settled += [frame.t for frame in engine.finish().frames]
    assert provisional == settled == list(range(400))


def test_a_gap_gives_unknowns_and_a_pair_of_events():
    beats = [beat for beat in toned_beats(700, (150, 150), {0.1: 0.02}) if not 300 < beat.t < 400]
    result = run(beats)
    for frames in (result.settled, result.provisional):
        for name in ("hr_bpm", "p_lf", "p_hf", "p_total", "cf_hz"):
            assert np.isnan(frames.column(name)[305:398]).all()
            assert not np.isnan(frames.column(name)[[290, 600]]).any()
    assert [(event.type, event.t) for event in result.events] == [
        ("signal_lost", pytest.approx(300, abs=1)),
        ("signal_back", pytest.approx(400, abs=1)),
    ]


def test_ticks_keep_frames_coming_in_silence():
    engine = Engine()
    engine.push(beats_from([500] * 40))
    output = engine.push([Tick(60)])
    assert output.frames[-1].t > 50
    assert [event.type for event in output.events] == ["signal_lost"]


def test_a_reading_goes_stale_and_a_wild_one_is_ignored():
    samples = [Reading(0, "speed_kmh", 10), Reading(1, "speed_kmh", 655.35), *beats_from([500] * 100)]
    load = run(samples).settled.column("load")
    assert load[10] == 10
    assert np.isnan(load[20:]).all()


def test_power_is_the_load_only_on_a_bike():
    wheel = with_readings(beats_from([500] * 20), speed_kmh=30, power_w=200)
    assert run(wheel).settled[5].load == 200
    samples = with_readings(beats_from([500] * 20), speed_kmh=12, power_w=200)
    assert run(samples).settled[5].load == 12
    assert run(samples, sport="bike").settled[5].load == 200


@settings(max_examples=40)
@given(st.lists(st.tuples(st.sampled_from([0, 0, 0, 0.1, 7, 130]), st.floats(0.5, 4000)), max_size=60))
def test_no_series_of_beats_gives_a_value_that_is_not_finite(steps):
    ends = np.cumsum([gap + rr / 1000 for gap, rr in steps])
    engine = Engine()
    frames = engine.push(Beat(t, rr) for t, (_, rr) in zip(ends.tolist(), steps, strict=True)).frames
    for frame in frames + engine.finish().frames:
        assert all(value is None or 0 <= value < math.inf for value in (frame.hr_bpm, frame.p_lf, frame.p_total))


@pytest.mark.parametrize("t", [math.nan, math.inf, 1.7e9])
def test_a_time_that_is_no_time_into_a_test_is_refused(t):
    with pytest.raises(ValueError, match="48 hours"):
        Engine().push([Beat(t, 800)])


@given(st.lists(st.integers(1, 40), max_size=30))
def test_the_ring_holds_its_newest_entries(jumps):
    ring, everything = Ring(1, 8), []
    for jump in jumps:
        ring.grow_to(ring.count + jump - 1)
        ring.append([jump])
        everything += [np.nan] * (jump - 1) + [jump]
        np.testing.assert_array_equal(ring.last(20)[0], everything[-8:])


@pytest.mark.parametrize(
    "bad", [{"frequency_bins": 10**9}, {"frequency_bins": 512}, {"lag_window_samples": 512}, {"band_width_hz": 0}]
)
def test_constants_that_cannot_work_are_refused(bad):
    with pytest.raises(ValueError, match="must be"):
        Method(**bad)
