"""Giving each second its final values, once the windows that reach ahead of it are whole.

Seconds settle ten at a time. What a block is worked out from is fixed when it falls due, and the
work may then wait for the engine's turn. So a squad does not settle all at once, and no result
depends on the turn.
"""

from collections.abc import Callable
from copy import copy
from typing import NamedTuple

from dsp.effort.readings import SmoothedFrequency
from dsp.indices.breathing import Breath, BreathingTracker
from dsp.model.frames import Frame
from dsp.spectrum.modulation import Stretch
from dsp.spectrum.powers import BandPowers

DELAY_S = 100  # the SPWVD's windows reach 89 s ahead
BLOCK_S = 10


class Rhythms:
    """Smooths the rates that sensors give: as far as the data reach, so again when a second settles."""

    def __init__(self, cutoff_hz: float, capacity_s: int) -> None:
        self._rates = {
            name: SmoothedFrequency(cutoff_hz, capacity_s) for name in ("hr_bpm", "stride_hz", "breathing_hz")
        }

    def add(self, frame: Frame) -> None:
        for name, rate in self._rates.items():
            rate.append(getattr(frame, name))

    def smooth(self, frame: Frame, tracked: Breath | None) -> None:
        """Tracked breathing stands in where none was measured."""
        for name, rate in self._rates.items():
            if getattr(frame, name):
                setattr(frame, name, rate.at(frame.t))
        if tracked and frame.breathing_source != "measured":
            frame.breathing_hz, frame.breathing_source, frame.breathing_confidence, _ = tracked


class _Block(NamedTuple):
    frames: list[Frame]
    stretch: Stretch | None
    due_t: int


class Settler:
    def __init__(
        self, powers: BandPowers, rhythms: Rhythms, breathing: BreathingTracker, use: Callable[[Frame], None], turn: int
    ) -> None:
        """`use` gets each settled frame at a time that no turn changes."""
        self._powers = powers
        self._rhythms = rhythms
        self._breathing = breathing
        self._use = use
        self._turn = turn % BLOCK_S
        self._waiting: list[Frame] = []
        self._due: _Block | None = None
        self._unused: list[Frame] = []

    def add(self, frame: Frame) -> list[Frame]:
        """Take the newest second, and give those that settle now."""
        self._waiting.append(frame)
        if len(self._waiting) == DELAY_S + BLOCK_S:
            self._fall_due(frame.t)
        return self._work() if self._due and frame.t - self._due.due_t == self._turn else []

    def finish(self) -> list[Frame]:
        settled = self._work()
        while self._waiting:
            self._fall_due(self._waiting[-1].t)
            settled += self._work()
        self._hand_over()
        return settled

    def _hand_over(self) -> None:
        for frame in self._unused:
            self._use(frame)
        self._unused = []

    def _fall_due(self, t: int) -> None:
        self._hand_over()
        frames, self._waiting = self._waiting[:BLOCK_S], self._waiting[BLOCK_S:]
        self._due = _Block(frames, self._powers.stretch_for(frames), t)

    def _work(self) -> list[Frame]:
        if self._due is None:
            return []
        (frames, stretch, due_t), self._due = self._due, None
        breaths = self._breathing.looking_back(range(frames[0].t, frames[-1].t + 1), due_t)
        for frame, breath in zip(frames, breaths, strict=True):
            frame.settled = True
            self._rhythms.smooth(frame, breath)
        if stretch:
            self._powers.fill_settled(frames, [breath and breath.band_hz for breath in breaths], stretch)
        for frame in frames:
            if frame.hr_bpm is None and frame.breathing_source != "measured":  # a short gap in the beats
                frame.breathing_hz = frame.breathing_source = frame.breathing_confidence = None
        self._unused = [copy(frame) for frame in frames]  # the caller owns those that it is given
        return frames
