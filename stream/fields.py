"""Results as plain values: the same for JSON, CSV and MQTT."""

import re
from operator import attrgetter
from typing import Any

from dsp.model.frames import FRAME_FIELDS, Frame
from dsp.model.protocol import KM_A_MILE

SLOWEST_PACE_KMH = 2.0

_read_fields = attrgetter(*FRAME_FIELDS)


def significant(value: Any, digits: int = 6) -> Any:
    """Round a float, so that output does not show the last bits of one machine's arithmetic."""
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def rounded(value: Any) -> Any:
    """`significant`, through lists and dictionaries."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    return list(map(rounded, value)) if isinstance(value, list | tuple) else significant(value)


def frame_fields(frame: Frame) -> dict[str, Any]:
    # `significant`, written out: this runs twice a second for every athlete.
    values = (float(f"{value:.6g}") if isinstance(value, float) else value for value in _read_fields(frame))
    return dict(zip(FRAME_FIELDS, values, strict=True))


def clock_text(seconds: float) -> str:
    minutes, second = divmod(max(0, round(seconds)), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


def parse_clock(text: str) -> float:
    """Seconds, or minutes and seconds as 3:30, or with hours too. Raises `ValueError`."""
    if not re.fullmatch(r"\d{1,6}(:[0-5]?\d){0,2}([.,]\d+)?", text := text.strip()):
        raise ValueError(f"{text!r} is not a time. Give minutes and seconds, such as 3:30, or seconds alone.")
    return sum(float(part) * 60**n for n, part in enumerate(reversed(text.replace(",", ".").split(":"))))


def shown_unit(unit: str | None, imperial: bool) -> str | None:
    """Speeds are always held in km/h. The functions here convert them when they are given `mph`."""
    return "mph" if imperial and unit == "km/h" else unit


def load_scale(unit: str | None) -> float:
    return 1 / KM_A_MILE if unit == "mph" else 1.0


def load_text(load: float | None, unit: str | None) -> str:
    if load is None:
        return ""
    return f"{load:.0f} W" if unit == "W" else f"{load * load_scale(unit):.1f} {unit or 'km/h'}"


def pace_text(kmh: float | None, unit: str | None) -> str:
    """Empty unless it is a speed, and at least a walk."""
    if unit not in ("km/h", "mph") or kmh is None or kmh < SLOWEST_PACE_KMH:
        return ""
    return f"{clock_text(3600 / kmh / load_scale(unit))} per {'mile' if unit == 'mph' else 'km'}"
