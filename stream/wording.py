"""Thresholds and zones in a coach's words, for the terminal, the page and the report."""

import re
from collections.abc import Callable

from dsp.model.thresholds import Point, Threshold, Zone
from stream.fields import load_text, pace_text

UNKNOWN = "–"
METHOD_NAMES = {
    "heart_rate_reserve": "Heart-rate reserve",
    "peak_load": "Share of the highest load",
    "cf_bw": "CF and BW",
    "dfa_a1": "DFA-α1 (0.75 and 0.5)",
    "breathing": "Breathing rate",
    "cottin": "HF power × breathing",
}


def point_text(point: Point | None, unit: str | None) -> str:
    if point is None:
        return UNKNOWN
    return ", ".join(filter(None, (f"{point.hr_bpm:.0f} bpm", load_text(point.load, unit))))


def range_text(found: Threshold, unit: str | None) -> str:
    loads = _span(found.load_low, found.load_high, lambda load: load_text(load, unit))
    return f"Likely {found.hr_low_bpm:.0f} to {found.hr_high_bpm:.0f} bpm{f' ({loads})' if loads else ''}."


def explanation(found: Threshold, unit: str | None) -> str:
    return " ".join(filter(None, (range_text(found, unit), found.evidence, found.hrv, found.since_alert)))


def zone_texts(zone: Zone, unit: str | None) -> tuple[str, str, str]:
    """Its name, its heart rates, and its loads, with pace for a runner."""
    loads = _span(zone.load_low, zone.load_high, lambda load: load_text(load, unit))
    paces = list(filter(None, (pace_text(kmh, unit) for kmh in (zone.load_low, zone.load_high))))
    if len(paces) == 2:
        loads += f", {paces[0].split()[0]} to {paces[1]}"
    elif paces:
        loads += f", {'faster' if zone.load_low else 'slower'} than {paces[0]}"
    return (
        f"{zone.number} {zone.name}",
        _span(zone.hr_low_bpm, zone.hr_high_bpm, lambda bpm: f"{bpm:.0f} bpm"),
        loads,
    )


def _span(low: float | None, high: float | None, text: Callable[[float], str]) -> str:
    if low is None:
        return "" if high is None else f"below {text(high)}"
    return f"above {text(low)}" if high is None else f"{text(low).split()[0]} to {text(high)}"


def without_flags(text: str) -> str:
    """For the page. A flag in brackets goes, and so does any sentence that has no meaning without one."""
    text = re.sub(r" \(--[a-z][^)]*\)", "", text)
    return " ".join(part for part in re.split(r"(?<=\.) ", text) if not re.search(r"(^| )--[a-z]|`stridebeat", part))
