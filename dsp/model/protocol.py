"""A test's plan of loads, for when no sensor or file gives them."""

import math
import re
from typing import NamedTuple

PRESETS = {"treadmill": "8kmh+1/60s", "bike": "25W+25/60s"}
NUMBER = r"(\d{1,4}(?:\.\d+)?)"
SHORT_FORM = re.compile(rf"{NUMBER}(kmh|km/h|w)\+{NUMBER}(?:\2)?/{NUMBER}?(s|min)(?:,start={NUMBER}s?)?")


class Protocol(NamedTuple):
    first_load: float
    step: float
    stage_s: float
    in_watts: bool
    start_t: float | None  # else it starts when exercise does


def parse_protocol(text: str) -> Protocol:
    name, comma, start = text.replace(" ", "").casefold().partition(",")
    found = SHORT_FORM.fullmatch(PRESETS.get(name, name).casefold() + comma + start)
    stage_s = found and float(found[4] or 1) * (60 if found[5] == "min" else 1)
    if not found or not stage_s or stage_s < 1:
        raise ValueError(
            f"{text!r} is not a protocol. Use treadmill, bike, or a form like 6kmh+0.5/30s or 50W+15/1min, "
            "with ,start=180 if the first stage begins at a known second."
        )
    return Protocol(float(found[1]), float(found[3]), stage_s, found[2] == "w", float(found[6]) if found[6] else None)


class Schedule:
    """Where a test is in its protocol. The coach's word moves it on at any time."""

    def __init__(self, protocol: Protocol) -> None:
        self.protocol = protocol
        self._anchor: tuple[float, int] | None = None if protocol.start_t is None else (protocol.start_t, 0)
        self._guessed = False

    def begin(self, t: float) -> None:
        """Exercise was seen to begin."""
        if self._anchor is None:
            self._anchor, self._guessed = (t, 0), True

    def next_stage(self, t: float) -> None:
        if self._anchor is None or t < self._anchor[0]:
            stage = 0
        else:
            stages = (t - self._anchor[0]) / self.protocol.stage_s
            # A press just after a stage began by itself means that stage, not the one after it.
            just_began = stages % 1 < 0.25 and (stages >= 1 or self._guessed)
            stage = self._anchor[1] + math.floor(stages) + (not just_began)
        self._anchor, self._guessed = (t, stage), False

    def at(self, t: float) -> tuple[float, float] | None:
        """The load, and the seconds left of its stage; `None` before the start."""
        if self._anchor is None or t < self._anchor[0]:
            return None
        stages, into_s = divmod(t - self._anchor[0], self.protocol.stage_s)
        return self.protocol.first_load + (
            self._anchor[1] + stages
        ) * self.protocol.step, self.protocol.stage_s - into_s
