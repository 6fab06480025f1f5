from dataclasses import replace

import numpy as np
import pytest

import stridebeat
from benchmarks import thresholds as scoring
from benchmarks.actes import read_subjects
from dsp.model.benitez import BenitezModel
from dsp.model.protocol import parse_protocol
from dsp.model.samples import Beat, Mark
from dsp.thresholds.estimator import Shares
from simulators.athlete import ModelAthlete
from stream.files.recording import Series
from stridebeat import Settings
from tests.harness import real
from tests.signals import analysed, beats_from, run, simulated, with_readings

TEST = simulated(ModelAthlete())


def test_the_accuracy_ratchet_and_the_shipped_calibration():
    cases = [scoring.Case(subject) for subject in read_subjects(real("actes"))]
    table = scoring.answers(cases)

    def error_w(method, name):
        assert len(table[method, name]) == len(cases) == 9
        return np.mean(np.abs(scoring.errors(table[method, name], "load")))

    for name, ratchet_w, alert_w in (("vt1", 16.5, 23), ("vt2", 19.5, 25)):
        assert error_w(scoring.ESTIMATE, name) <= min(ratchet_w, error_w(scoring.BASELINE, name))
        assert error_w(scoring.ALERT, name) <= alert_w
    assert scoring.fit(cases) == Shares()
    for name in ("vt1", "vt2"):
        shipped = [getattr(case.shipped, name).load - case.truth[name].load for case in cases]
        assert np.mean(np.abs(shipped)) <= 18
    for case in cases:
        alerts = [event for event in case.events if event.type.startswith("vt")]
        assert [event.type for event in alerts] == ["vt1", "vt2"]
        assert all(case.frame_at(event.raised_t).load >= 50 for event in alerts)


def test_missed_beats_hardly_move_the_thresholds():
    for seed, subject in enumerate(read_subjects(real("actes"))):
        t, rr_ms = subject.recording.rr
        kept = np.random.default_rng(seed).random(len(t)) > 0.03
        kept[[-1, *np.flatnonzero(np.diff(t) > 5)]] = True
        merged = Series(t[kept], np.diff(np.cumsum(rr_ms)[kept], prepend=0))
        before = analysed("actes/test_measure.csv", subject.id, age=subject.age).thresholds
        after = stridebeat.analyze(replace(subject.recording, rr=merged), Settings(age=subject.age)).thresholds
        assert (after.vt1.hr_bpm, after.vt2.hr_bpm) == pytest.approx((before.vt1.hr_bpm, before.vt2.hr_bpm), abs=3)


@pytest.mark.parametrize(
    "name",
    [
        "runs/garmin_steady.fit",
        "runs/suunto_trail.fit",
        "runs/garmin_intervals.fit",
        "runs/phone_intervals.fit",
        "formats/rest_ms.txt",
    ],
)
def test_a_session_that_is_no_incremental_test_gets_a_reason_and_no_vt2(name):
    analysis = analysed(name, age=35)
    assert (analysis.thresholds.vt1, analysis.thresholds.vt2) == (None, None)
    assert "not an incremental test" in analysis.thresholds.reason or "no exercise" in analysis.thresholds.reason
    # Live, a warm-up that keeps getting faster cannot be told from the start of a test.
    assert {event.type for event in analysis.events} & {"vt1", "vt2"} <= ({"vt1"} if "intervals" in name else set())


def test_with_no_age_and_no_load_it_still_works_with_a_wider_range():
    blind, aged = analysed("ramps/maximal_test.txt").thresholds, analysed("ramps/maximal_test.txt", age=30).thresholds
    assert blind.vt1.hr_bpm < blind.vt2.hr_bpm < 185
    assert blind.vt2.hr_high_bpm - blind.vt2.hr_low_bpm > aged.vt2.hr_high_bpm - aged.vt2.hr_low_bpm + 3
    assert [(zone.hr_low_bpm, zone.hr_high_bpm) for zone in blind.zones] == [
        (None, blind.vt1.hr_bpm),
        (blind.vt1.hr_bpm, blind.vt2.hr_bpm),
        (blind.vt2.hr_bpm, None),
    ]


def finish(samples, **settings):
    engine = stridebeat.Engine(Settings(**settings))
    events = engine.push(samples).events
    engine.finish()
    return engine.thresholds, [event for event in events if event.type.startswith("vt")]


def smooth_ramp(top_bpm):
    return beats_from(60_000 / np.r_[np.full(150, 65.0), np.linspace(100, top_bpm, 1700)])


def test_when_only_heart_rate_spoke_it_says_so():
    thresholds, alerts = finish(smooth_ramp(186), age=35)
    assert "heart rate alone" in alerts[0].message
    assert "heart rate alone" in thresholds.vt1.evidence


def test_a_test_stopped_early_has_no_vt2():
    thresholds, alerts = finish(smooth_ramp(145), age=35)
    assert (thresholds.vt2, "ended before VT2" in thresholds.reason, len(alerts)) == (None, True, 1)


def test_a_poor_signal_is_named():
    samples = [s for s in TEST.samples("speed_kmh") if not (isinstance(s, Beat) and s.t > 330 and s.t % 60 < 35)]
    assert "too poor" in finish(samples, age=35)[0].reason


@pytest.mark.parametrize("fault", ["gap", "burst"])
def test_a_gap_or_a_burst_of_artefacts_raises_no_alert(fault):
    rr_ms = 60_000 / np.linspace(95, 112, 1000) + np.random.default_rng(0).normal(0, 5, 1000)
    if fault == "burst":
        rr_ms[600:700] = np.random.default_rng(1).uniform(250, 480, 100)
    beats = [beat for beat in beats_from(rr_ms) if fault != "gap" or not 350 < beat.t < 420]
    assert finish(with_readings(beats, power_w=lambda t: 50 + 10 * (t // 60)), age=35)[1] == []


@pytest.mark.parametrize("power_w", [0, lambda t: 100 if t < 40 else 20], ids=["rest", "recovery"])
def test_a_racing_heart_outside_exercise_raises_no_alert(power_w):
    rr_ms = 60_000 / np.r_[np.full(150, 120.0), np.linspace(120, 131, 300), np.full(600, 131.0)]
    assert finish(with_readings(beats_from(rr_ms), power_w=power_w), age=50)[1] == []


def test_a_protocol_gives_the_load_and_the_phases_follow():
    frames = run(TEST.samples("stride_hz"), protocol="treadmill").settled
    assert frames.column("load")[330:950:60] == pytest.approx(range(8, 19))
    assert frames[330].stage_left_s == pytest.approx(30, abs=2)
    assert [(frames[t].phase, frames[t].load) for t in (200, 1100)] == [("rest", None), ("recovery", None)]


def test_the_coach_moves_a_protocol_on():
    marks = [Mark(20, "stage"), Mark(50, "stage"), Mark(112, "stage"), Mark(150, "recovery")]
    frames = run(sorted([*marks, *beats_from([500] * 400)], key=lambda s: s.t), protocol="bike,start=999").settled
    assert [frames[t].load for t in (10, 30, 60, 120, 160)] == [None, 25, 50, 75, None]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("treadmill", (8, 1, 60, False, None)),
        ("50W + 15/min, start=180", (50, 15, 60, True, 180)),
        ("6km/h+0.5/30s", (6, 0.5, 30, False, None)),
    ],
)
def test_protocol_forms(text, expected):
    assert parse_protocol(text) == expected


@pytest.mark.parametrize(
    "bad",
    [
        {"protocol": "8+1"},
        {"protocol": "8kmh+1/0s"},
        {"age": 0},
        {"age": float("nan")},
        {"hr_max": 120, "hr_rest": 110},
    ],
)
def test_impossible_settings_are_refused(bad):
    with pytest.raises(ValueError, match=r"must be|not a protocol"):
        Settings(**bad)


def test_benitez_by_hand_and_only_inside_its_range():
    assert BenitezModel().predict(150, 200) == pytest.approx({"vt1": 285.5, "vt2": 321.95, "maximum": 399.85}, abs=0.06)
    assert BenitezModel().predict(150, 150) is None
