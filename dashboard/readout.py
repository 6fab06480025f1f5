"""A test in words: the large figures, a sentence for each panel, alarms and results."""

from dataclasses import replace
from typing import Any

from dsp.model.frames import SURE_CONFIDENCE, Event, Frame
from dsp.model.thresholds import NAMES, ZONE_NAMES, Threshold, Thresholds
from stream.fields import clock_text, load_scale, load_text, pace_text, shown_unit
from stream.running.monitor import Monitor
from stream.session.session import STOPPED
from stream.status import FAULT, SensorStatus
from stream.store.results import Result
from stream.wording import UNKNOWN, belt_text, explanation, level_text, point_text, zone_texts

FAIR_ARTEFACT_PCT = 3
POOR_ARTEFACT_PCT = 10
REST_S = 120
COUNTDOWN_S = 5
NEAR_CHANCE = 0.2
BREATHING_NOTES = {
    None: "not clear",
    "measured": "a minute",
    "accelerometer": "a minute, chest",
    "rr": "a minute, est.",
}
SOURCES = {"live": "Live", "replay": "Replay", "simulated": "Simulated athlete"}


def _number(value: float | None, scale: float = 1, decimals: int = 0) -> str:
    return UNKNOWN if value is None else f"{value * scale:.{decimals}f}"


def readout(monitor: Monitor, frame: Frame | None, state: str, unit: str | None) -> dict[str, str]:
    """Texts, by the `data-text` of the element that shows them."""
    frame = frame or Frame(t=0)
    bike = monitor.settings.sport == "bike" or unit == "W"
    quality, quality_note = signal_quality(frame)
    return (
        {
            "athlete": monitor.athlete,
            "source": SOURCES[monitor.source],
            "state": frame.phase.capitalize() if state == "running" else state.capitalize(),
            "clock": clock_text(frame.t),
            "hr": _number(frame.hr_bpm),
            "hr-note": "no beats" if frame.hr_bpm is None else "beats a minute",
            "load": _number(frame.load, load_scale(unit), decimals=0 if unit == "W" else 1),
            "load-note": "not known" if frame.load is None else _load_note(frame, unit),
            "dfa": _number(frame.dfa_a1_clean, decimals=2),
            "dfa-note": "not known"
            if frame.dfa_a1_clean is None
            else "cleaned"
            if frame.stride_locked is not None
            else "no cadence",
            "prompt": _prompt(frame, state),
            "cadence": _number(frame.stride_hz, 60 if bike else 120),
            "cadence-note": "not known" if frame.stride_hz is None else "turns a min" if bike else "steps a min",
            "breathing": _number(frame.breathing_hz, 60),
            "breathing-note": breathing_note(frame),
            "zone": _number(frame.zone),
            "zone-note": ZONE_NAMES[frame.zone - 1]
            if frame.zone
            else "no beats"
            if monitor.engine.thresholds.vt1
            else "after VT1",
            "signal": quality,
            "signal-note": quality_note,
        }
        | _nearness(frame, monitor.engine.thresholds)
        | _stage(monitor, frame, unit)
        | _sentences(frame)
    )


def _load_note(frame: Frame, unit: str | None) -> str:
    if frame.flat_speed_kmh and frame.flat_speed_kmh != frame.load:
        return f"{unit} at {frame.incline_pct or 0:g} %  ·  like {pace_text(frame.flat_speed_kmh, unit)}"
    return "  ·  ".join(filter(None, (unit, pace_text(frame.load, unit))))


def _stage(monitor: Monitor, frame: Frame, unit: str | None) -> dict[str, str]:
    protocol, position = monitor.engine.schedule.protocol, monitor.engine.schedule.position()
    if position is None or not (position.paused or frame.phase == "exercise"):
        first = f"It begins with {belt_text(protocol.steps[0], unit)}" if protocol and frame.phase == "rest" else ""
        return {"stage-title": "Stage", "stage": UNKNOWN, "stage-note": first if protocol else "no protocol"}
    waiting = "Ready?" if position.paused else UNKNOWN
    return {
        "stage-title": f"Pause after stage {position.number}" if position.paused else f"Stage {position.number}",
        "stage": waiting if position.left_s is None else clock_text(position.left_s),
        "stage-note": f"Next: {belt_text(position.next, unit)}" if position.next else "the last" * bool(protocol),
    } | ({"state": "Pause"} if position.paused and monitor.state == "running" else {})


def stage_sounds(monitor: Monitor, unit: str | None) -> list[tuple[str, str, str]]:
    """A tick in each of the last seconds of a stage or a pause, and a tone at each change: kind, id and words."""
    schedule = monitor.engine.schedule
    if not schedule.protocol or (position := schedule.position()) is None or monitor.state != "running":
        return []
    now = f"{position.number}/{position.paused}"
    words = "Pause" if position.paused else f"Stage {position.number}, {belt_text(schedule.spans[-1], unit)}"
    counting = position.left_s is not None and position.left_s <= COUNTDOWN_S and position.next
    return [("stage", now, words), *[("tick", f"{now}/{position.left_s}", "")] * bool(counting)]


def _prompt(frame: Frame, state: str) -> str:
    if state != "running" or frame.phase != "rest":
        return ""
    if frame.t < REST_S:
        return f"Let the athlete sit still for another {clock_text(REST_S - frame.t)}, so that the test begins at rest."
    return "The athlete has rested. Begin the first stage when you are ready."


def _nearness(frame: Frame, thresholds: Thresholds) -> dict[str, str]:
    name, chance = ("VT2", frame.vt2_passed) if thresholds.vt1 else ("VT1", frame.vt1_passed)
    if thresholds.vt2:
        return {"near": "Both", "near-note": "are probably passed"}
    if chance is None:
        return {"near": UNKNOWN, "near-note": "not known"}
    return {
        "near": f"{name} {'near' if chance >= NEAR_CHANCE else 'ahead'}",
        "near-note": f"{chance:.0%} that it is passed",
    }


def sensor_chip(role: str, status: SensorStatus) -> dict[str, Any]:
    battery = "" if status.battery_pct is None else f", battery {status.battery_pct} %"
    text = f"{role.capitalize()}: {'waiting for movement' if status.idle else status.state}{battery}"
    return {
        "role": role,
        "name": status.name,
        "text": text,
        "ok": status.state == "connected" or status.idle,
        "unit": status.cadence_unit,
    }


def alarm(monitor: Monitor, frame: Frame | None) -> dict[str, Any] | None:
    """What the coach must see from across the room, and whether it makes the heart's figures stale."""
    if faults := [text for cause, text in monitor.notices.items() if cause.startswith(FAULT)]:
        return {"text": " ".join(faults), "stale": STOPPED in faults}
    if monitor.state == "finished" or monitor.seeking:
        return None
    if "gateway" in monitor.notices:
        return {"text": "Lost the gateway. The figures are old.", "stale": True}
    lost = [role for role, status in monitor.sensors.items() if status.state in ("lost", "silent") and not status.idle]
    if lost:
        return {"text": f"Lost the {' and the '.join(lost)}. Reconnecting; the test goes on.", "stale": "strap" in lost}
    if "beats" in monitor.notices or (frame and frame.t > 10 and frame.hr_bpm is None):
        return {"text": "No beats from the strap.", "stale": True}
    return None


def banner(alert: Event, thresholds: Thresholds, unit: str | None) -> dict[str, str]:
    sureness = f"{alert.message} It is not a ventilatory threshold."
    if alert.type in NAMES:
        found = None if thresholds.final else getattr(thresholds, alert.type)
        sureness = f"Likely {alert.hr_low_bpm:.0f} to {alert.hr_high_bpm:.0f} bpm. {found.evidence if found else ''}"
    figures = (f"{_number(alert.hr_bpm)} bpm", load_text(alert.load, unit), clock_text(alert.t))
    return {
        "id": alert.id,
        "words": f"{alert.type.replace('alpha1', 'alpha 1').upper()}, at {_number(alert.hr_bpm)}",
        "name": "α1" if alert.type == "alpha1" else alert.type.upper(),
        "figures": "  ·  ".join(filter(None, figures)),
        "sureness": sureness,
    }


def results(result: Result, imperial: bool, zone_count: int) -> dict[str, Any]:
    unit, cards = shown_unit(result.load_unit, imperial), {}
    for name in NAMES:
        found, used = result.estimate(name), result.used(name)
        brief = result.thresholds[name]["evidence"] if found else result.thresholds["reason"]
        brief = explanation(replace(found, since_alert=""), unit) if isinstance(found, Threshold) else brief
        if own := result.coach.get(name):
            how = own.source or ("Measured in a lab." if own.measured else "Set by the coach.")
            brief = f"{how} The estimate: {point_text(found, unit) + '.' if found else 'none.'} {brief}"
        detail = f"{brief} {found.since_alert}".strip() if isinstance(found, Threshold) else brief
        cards[name] = {
            "value": point_text(used, unit) if used else "Cannot tell",
            "pace": level_text(used, unit),
            "brief": brief,
            "detail": detail,
        }
    return {
        "cards": cards,
        "notes": " ".join(result.thresholds["notes"]),
        "zones": [zone_texts(zone, unit) for zone in result.zones(zone_count)],
    }


def quality_word(artefact_pct: float) -> str:
    return "Good" if artefact_pct < FAIR_ARTEFACT_PCT else "Fair" if artefact_pct < POOR_ARTEFACT_PCT else "Poor"


def signal_quality(frame: Frame) -> tuple[str, str]:
    if frame.hr_bpm is None or frame.artefact_pct is None:
        return ("None", "no beats") if frame.hr_bpm is None else ("Basic", "heart rate only")
    if frame.p_total is None:
        return UNKNOWN, "not yet known"
    share = frame.artefact_pct
    return quality_word(share), f"{share:.0f} % corrected"


def _sentences(frame: Frame) -> dict[str, str]:
    if frame.stride_hz is None:
        footfalls = "With no cadence, footfalls cannot be told from breathing."
    elif frame.breathing_locked:
        footfalls = "Breathing keeps time with the stride, so the two cannot be told apart."
    elif frame.alias_lf:
        footfalls = "Footfalls overlap the slow rhythms: LF power is unreliable now."
    elif frame.alias_hf is None:
        footfalls = "Breathing cannot be seen now, so it is not known whether footfalls overlap it."
    elif frame.alias_hf:
        probably = "probably " * (frame.breathing_source != "measured")
        footfalls = f"Footfalls {probably}overlap breathing: HF power is unreliable now."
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


def breathing_note(frame: Frame) -> str:
    is_unsure = frame.breathing_hz and (frame.breathing_confidence or 0) < SURE_CONFIDENCE
    return "a minute, unsure" if is_unsure else BREATHING_NOTES[frame.breathing_source]
