from dashboard.readout import banner
from dsp.model.thresholds import Threshold
from stridebeat import Event, Thresholds


def test_a_banner_is_made_of_the_alerts_figures_whatever_its_message_says():
    figures = {"t": 400, "hr_bpm": 158.2, "load": 13.0, "hr_low_bpm": 149.4, "hr_high_bpm": 167.0}
    alert = Event(id="vt1-1", type="vt1", raised_t=410, message="Any words (likely or not).", **figures)
    shown = banner(alert, Thresholds(vt1=Threshold(**figures, evidence="Based on age.")), "km/h")
    assert shown["figures"] == "158 bpm  ·  13.0 km/h  ·  6:40"
    assert shown["sureness"] == "Likely 149 to 167 bpm. Based on age."
