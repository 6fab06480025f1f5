"""The newest frame in words: the large figures, and a sentence for each panel."""

from dsp.frames import Frame
from stream.fields import clock_text
from stream.monitor import Monitor
from stream.status import SensorStatus
from stream.wording import UNKNOWN

FAIR_ARTEFACT_PCT = 3
POOR_ARTEFACT_PCT = 10
BREATHING_NOTES = {
    None: "not clear",
    "measured": "a minute, measured",
    "accelerometer": "a minute, from the chest",
    "rr": "a minute, estimated",
}
SOURCES = {"live": "Live", "replay": "Replay", "simulated": "Simulated athlete"}


def _number(value: float | None, scale: float = 1, decimals: int = 0) -> str:
    return UNKNOWN if value is None else f"{value * scale:.{decimals}f}"


def readout(monitor: Monitor, frame: Frame | None) -> dict[str, str]:
    """Texts, by the `data-text` of the element that shows them."""
    frame = frame or Frame(t=0)
    unit = monitor.engine.load_unit
    bike = monitor.settings.sport == "bike" or unit == "W"
    quality, quality_note = signal_quality(frame)
    return {
        "athlete": monitor.athlete,
        "source": SOURCES[monitor.source],
        "state": frame.phase.capitalize() if monitor.state == "running" else monitor.state.capitalize(),
        "clock": clock_text(frame.t),
        "hr": _number(frame.hr_bpm),
        "hr-note": "no beats" if frame.hr_bpm is None else "beats a minute",
        "load": _number(frame.load, decimals=0 if unit == "W" else 1),
        "load-note": "not known" if frame.load is None else unit or "",
        "cadence": _number(frame.stride_hz, 60 if bike else 120),
        "cadence-note": "not known" if frame.stride_hz is None else "turns a minute" if bike else "steps a minute",
        "breathing": _number(frame.breathing_hz, 60),
        "breathing-note": BREATHING_NOTES[frame.breathing_source],
        "sensors": "   ".join(sensor_text(role, status) for role, status in monitor.sensors.items()),
        "signal": quality,
        "signal-note": quality_note,
    } | _sentences(frame)


def sensor_text(role: str, status: SensorStatus) -> str:
    battery = "" if status.battery_pct is None else f", battery {status.battery_pct} %"
    unit = f", counts {status.cadence_unit}" if status.cadence_unit else ""
    return f"{role.capitalize()} ({status.name}): {status.state}{battery}{unit}."


def signal_quality(frame: Frame) -> tuple[str, str]:
    if frame.hr_bpm is None or frame.artefact_pct is None:
        return "None", "no beats"
    if frame.p_total is None:
        return UNKNOWN, "too few beats to judge"
    share = frame.artefact_pct
    word = "Good" if share < FAIR_ARTEFACT_PCT else "Fair" if share < POOR_ARTEFACT_PCT else "Poor"
    return word, f"{share:.0f} % of beats corrected"


def _sentences(frame: Frame) -> dict[str, str]:
    if frame.stride_hz is None:
        footfalls = "With no cadence, footfalls cannot be told from breathing."
    elif frame.breathing_locked:
        footfalls = "Breathing keeps time with the stride, so the two cannot be told apart."
    elif frame.alias_lf:
        footfalls = "Footfalls overlap the slow rhythms: LF power is unreliable now."
    elif frame.alias_hf and frame.breathing_hz is None:
        footfalls = "Breathing is not known, so HF is the whole upper range, footfalls included."
    elif frame.alias_hf:
        footfalls = "Footfalls overlap breathing: HF power is unreliable now."
    else:
        footfalls = "Footfalls are clear of breathing and of the slow rhythms."
    if frame.p_total and frame.p_stride:
        share = f"The stride bands hold {min(1, frame.p_stride / frame.p_total):.0%} of the variability now."
    else:
        share = "Slow rhythms (LF) fade as the effort rises; breathing (HF) lasts."
    if frame.cf_hz is None:
        shape = "This needs 300 beats with few gaps."
    else:
        shape = "CF jumps when breathing takes over from the slow rhythms, which happens with rising effort."
    if frame.dfa_a1 is None or frame.dfa_a1_clean is None:
        alpha1 = "This needs two minutes of beats with few gaps."
    else:
        alpha1 = f"α1 falls as the effort rises. It is {frame.dfa_a1_clean:.2f} now"
        removed = f"; footfalls made it {frame.dfa_a1:.2f}, and were {frame.stride_locked or 0:.0%} of the variability."
        alpha1 += "." if (frame.stride_locked or 0) < 0.05 else removed
    return {
        "alpha1-note": alpha1,
        "map-note": f"Bright ridges are rhythms in the heartbeat. {footfalls}",
        "powers-note": share,
        "shape-note": shape,
        "beats-note": f"Crosses mark repaired beats. In the last two minutes: {signal_quality(frame)[1]}.",
    }
