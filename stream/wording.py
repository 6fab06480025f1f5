"""Thresholds and zones in a coach's words, for the terminal, the page and the report."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from dsp.effort.schedule import Span
from dsp.model.protocol import Step
from dsp.model.stages import LEVEL_PCT, Stage
from dsp.model.thresholds import Point, Threshold, Zone
from stream.fields import clock_text, load_text, pace_text

UNKNOWN = "–"
METHOD_NAMES = {
    "heart_rate_reserve": "Heart-rate reserve",
    "peak_load": "Share of the highest load",
    "cf_bw": "CF and BW",
    "dfa_a1": "DFA-α1 (0.75 and 0.5)",
    "breathing": "Breathing rate",
    "cottin": "HF power × breathing",
}


LACTATE_METHODS = {
    "baseline_plus_0_5": "Rest + 0.5",
    "log_log": "Log-log",
    "obla_2": "2 mmol/l",
    "dmax": "Dmax",
    "modified_dmax": "Modified Dmax",
    "obla_4": "4 mmol/l",
}


def point_text(point: Point | None, unit: str | None) -> str:
    if point is None:
        return UNKNOWN
    return ", ".join(filter(None, (f"{point.hr_bpm:.0f} bpm", belt_text(point, unit))))


def belt_text(at: Point | Stage | Step | Span, unit: str | None) -> str:
    """The load as the coach would set it."""
    return load_text(at.load, unit) + (
        f" at {at.incline_pct:g} %" if at.load and abs(at.incline_pct or 0) > LEVEL_PCT else ""
    )


def level_text(point: Point | None, unit: str | None) -> str:
    """A threshold's pace, its level speed if the belt was raised, and its VO2."""
    if point is None:
        return ""
    pace = pace_text(point.cost, unit)
    if pace and point.cost != point.load:
        pace = f"On the level: {load_text(point.cost, unit)}, {pace}"
    return "  ·  ".join(filter(None, (pace, f"VO2 {point.vo2_l_min:.2f} l/min" if point.vo2_l_min else "")))


def stage_rows(stages: Sequence[Stage], unit: str | None) -> list[list[str]]:
    """With the names first. A column that no stage has a value for is left out."""

    def number(value: float | None, form: str) -> str:
        return "" if value is None else format(value, form)

    columns = {
        "Stage": [str(stage.number) for stage in stages],
        "Load": [belt_text(stage, unit) for stage in stages],
        f"min/{'mile' if unit == 'mph' else 'km'}": [pace_text(stage.cost, unit).partition(" ")[0] for stage in stages],
        "Time": [clock_text(stage.length_s) for stage in stages],
        "bpm": [number(stage.hr_bpm, ".0f") for stage in stages],
        "VO2": [number(stage.vo2_l_min, ".2f") for stage in stages],
        "Lactate": [number(stage.lactate_mmol_l, "g") for stage in stages],
        "Effort": [number(stage.rpe, "g") for stage in stages],
    }
    return [list(row) for row in zip(*([name, *cells] for name, cells in columns.items() if any(cells)), strict=True)]


def lactate_rows(lactate: dict[str, Any] | None, unit: str | None) -> list[list[str]]:
    """With the names first; empty if no method has an answer."""
    rows = [
        [
            LACTATE_METHODS[name],
            UNKNOWN if at["hr_bpm"] is None else f"{at['hr_bpm']:.0f}",
            load_text(at["flat_speed_kmh"] or at["load"], unit) if unit else f"{at['load']:g}",
            f"{at['lactate_mmol_l']:.1f}",
        ]
        for name in LACTATE_METHODS
        if lactate and (at := lactate["methods"][name])
    ]
    return [["Method", "bpm", "Load", "mmol/l"], *rows] if rows else []


def range_text(found: Threshold, unit: str | None) -> str:
    inclined = found.cost != found.load
    ends = (found.flat_low_kmh, found.flat_high_kmh) if inclined else (found.load_low, found.load_high)
    loads = _span(*ends, lambda load: load_text(load, unit))
    loads += " on the level" * bool(loads and inclined)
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
