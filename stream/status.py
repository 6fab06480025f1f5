"""The states of a test and of its sensors."""

from dataclasses import dataclass
from typing import Literal

MOST_ATHLETES = 200  # in one service

State = Literal["waiting", "running", "finished"]
SensorState = Literal["searching", "connected", "silent", "lost"]
Source = Literal["live", "replay", "simulated"]


@dataclass
class SensorStatus:
    name: str
    state: SensorState = "searching"
    battery_pct: int | None = None
    cadence_unit: Literal["steps", "strides"] | None = None
    dropped: int = 0  # packets and values that made no sense
