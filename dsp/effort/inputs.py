"""Each second's cadence, load and measured breathing, from whichever source has them."""

import math

from dsp.effort.cadence import CadenceRepair
from dsp.effort.motion import MotionTracker
from dsp.effort.phase import PhaseTracker
from dsp.effort.readings import Readings
from dsp.model.frames import Frame, LoadUnit
from dsp.model.protocol import Schedule, parse_protocol
from dsp.model.samples import Mark, Quantity
from dsp.model.settings import Settings


class Inputs:
    def __init__(self, settings: Settings, phase: PhaseTracker) -> None:
        self.readings = Readings()
        self.motion = MotionTracker()
        self._phase = phase
        self._cadence = CadenceRepair()
        self._schedule = Schedule(parse_protocol(settings.protocol)) if settings.protocol else None
        self._marks: list[Mark] = []
        self.load_unit: LoadUnit | None = None
        self._sport = settings.sport
        self._from_t, self._to_t = settings.from_s or 0.0, settings.to_s or math.inf
        self._unit_is_sure = self._schedule is not None
        if self._schedule:
            self.load_unit = "W" if self._schedule.protocol.in_watts else "km/h"

    def mark(self, mark: Mark) -> None:
        if mark.kind != "note":
            self._marks.append(mark)

    def read(self, t: int) -> Frame:
        values = self.readings.at(t)
        if not self._unit_is_sure:
            self._choose_unit(values)
        frame = Frame(
            t=t,
            hr_bpm=values.get("hr_bpm"),
            stride_hz=values.get("stride_hz"),
            load=self.load_unit and values.get("power_w" if self.load_unit == "W" else "speed_kmh"),
            breathing_hz=values.get("breathing_hz"),
            breathing_source="measured" if "breathing_hz" in values else None,
            vo2_l_min=values.get("vo2_l_min"),
        )
        if self._sport != "bike" and self.load_unit != "W":
            frame.stride_hz = self._cadence.repair(frame.stride_hz, values.get("speed_kmh"))
            if gait := self.motion.gait(t):
                frame.stride_hz = gait.vertical_hz / 2
                frame.acc_vertical_hz, frame.acc_lateral_hz, frame.acc_forward_hz = gait
        return frame

    def _choose_unit(self, values: dict[Quantity, float]) -> None:
        """A machine may send both, and only ever 0 for one. So the choice stays open until something moves."""
        offered: dict[LoadUnit, float | None] = {
            "km/h": values.get("speed_kmh") if self._sport != "bike" else None,
            "W": values.get("power_w") if self._sport != "run" else None,
        }
        moving = [unit for unit, value in offered.items() if value]
        known = [unit for unit, value in offered.items() if value is not None]
        self.load_unit = moving[0] if moving else self.load_unit or next(iter(known), None)
        self._unit_is_sure = bool(moving)

    def follow_test(self, frame: Frame) -> None:
        """Set the phase, and the protocol's load where none is measured. It needs the frame's heart rate."""
        schedule, phase = self._schedule, self._phase
        if not self._from_t <= frame.t <= self._to_t:
            self._marks = [mark for mark in self._marks if mark.t > frame.t]
            if frame.t > self._to_t:
                phase.declare(frame.t, "recovery")
            frame.phase = phase.phase
            return
        while self._marks and self._marks[0].t <= frame.t:
            mark = self._marks.pop(0)
            phase.declare(frame.t, "exercise" if mark.kind == "stage" else "recovery")
            if schedule and mark.kind == "stage":
                schedule.next_stage(mark.t)
        if schedule and schedule.protocol.start_t is not None and phase.phase == "rest":
            if frame.t >= schedule.protocol.start_t:
                phase.declare(frame.t, "exercise")
        else:
            phase.update(frame.t, frame.hr_bpm, frame.load, frame.stride_hz)
        frame.phase = phase.phase
        if schedule and frame.phase == "exercise":
            schedule.begin(phase.began_t)
            if planned := schedule.at(frame.t):
                frame.load = planned[0] if frame.load is None else frame.load
                frame.stage_left_s = planned[1]
