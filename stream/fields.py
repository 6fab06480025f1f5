"""Results as plain values: the same for JSON, CSV and MQTT."""

from operator import attrgetter
from typing import Any

from dsp.model.frames import FRAME_FIELDS, Frame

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


def load_text(load: float | None, unit: str | None) -> str:
    return "" if load is None else f"{load:.0f} W" if unit == "W" else f"{load:.1f} km/h"
