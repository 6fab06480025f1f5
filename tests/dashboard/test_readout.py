from dashboard.readout import _prompt, banner, breathing_note
from dsp.model.frames import Frame
from dsp.model.thresholds import Threshold
from stridebeat import Event, Thresholds


def test_a_banner_is_made_of_the_alerts_figures_whatever_its_message_says():
    figures = {"t": 400, "hr_bpm": 158.2, "load": 13.0, "hr_low_bpm": 149.4, "hr_high_bpm": 167.0}
    alert = Event(id="vt1-1", type="vt1", raised_t=410, message="Any words (likely or not).", **figures)
    shown = banner(alert, Thresholds(vt1=Threshold(**figures, evidence="Based on age.")), "km/h")
    assert shown["figures"] == "158 bpm  ·  13.0 km/h  ·  6:40"
    assert shown["sureness"] == "Likely 149 to 167 bpm. Based on age."


def test_a_weak_breathing_track_is_called_unsure():
    frames = [Frame(t=0, breathing_hz=0.7, breathing_source="rr", breathing_confidence=sure) for sure in (0.5, 0.9)]
    assert list(map(breathing_note, [*frames, Frame(t=0)])) == ["a minute, unsure", "a minute, est.", "not clear"]


def test_the_athlete_is_asked_to_sit_still_until_rested():
    early, rested = (_prompt(Frame(t=t, phase="rest"), "running") for t in (10, 600))
    assert "sit still for another" in early
    assert "has rested" in rested
    assert _prompt(Frame(t=10, phase="exercise"), "running") == ""
