"""From entries to samples. A live test and its file both pass through here, so they cannot differ."""

from collections import defaultdict
from dataclasses import replace
from typing import TypeGuard

from dsp.model.protocol import KM_A_MILE
from dsp.model.samples import Beat, Mark, Quantity, Reading, Sample, SensorChange, Tick
from stream.packets import decoders, pmd, strap
from stream.packets.cadence import CrankRate, UnitGuess
from stream.packets.gatt import Role
from stream.session.entries import Clock, End, Entry, Header, Link, Measured, Note, Packet, Unit
from stream.session.sources import Sources
from stream.status import SensorStatus

# A pod or machine that was silent at a standstill has this long to wake once the athlete moves.
WAKING_S = 8.0
EARLY_SAMPLES = 100
LOW_BATTERY_PCT = 15


def is_pulse(sample: Sample) -> TypeGuard[Reading]:
    return isinstance(sample, Reading) and sample.quantity == "hr_bpm"


class Interpreter:
    def __init__(self, header: Header) -> None:
        self.sensors: dict[str, SensorStatus] = defaultdict(lambda: SensorStatus("unknown"))
        self.sensors.update({role: SensorStatus(sensor.name) for role, sensor in header.sensors.items()})
        self.origin_t: float | None = None  # when the first interval began
        self._strap = strap.StrapReader()
        self._frames = pmd.FrameClock()
        self._units: dict[Role, UnitGuess] = defaultdict(UnitGuess)
        self._cranks: dict[tuple[Role, str], CrankRate] = defaultdict(CrankRate)
        self._sources = Sources()
        self._runs: set[Role] = set()  # a running pod may offer cycling power too, which is no bike's
        in_mph = {"machine"} if "machine" in header.sensors else {"pod", "strap"}
        self._speed_scales = dict.fromkeys(in_mph, KM_A_MILE) if header.speed_unit == "mph" else {}
        self._early: list[Sample] = []

    def samples(self, entry: Entry) -> list[Sample]:
        """What an entry means, timed from the first beat or heart rate. Until then there is no test to time."""
        samples = self._interpret(entry)
        if self.origin_t is None:
            first = next((sample for sample in samples if isinstance(sample, Beat) or is_pulse(sample)), None)
            if first is None:
                self._early = [*self._early, *(mark for mark in samples if isinstance(mark, Mark))][-EARLY_SAMPLES:]
                return []
            self.origin_t = first.t - (first.rr_ms / 1000 if isinstance(first, Beat) else 0.0)
            samples = [*(replace(mark, t=self.origin_t) for mark in self._early), *samples]
        origin_t = self.origin_t
        return [replace(sample, t=round(sample.t - origin_t, 6)) for sample in samples]

    def problems(self) -> dict[str, str | None]:
        low = [role for role, status in self.sensors.items() if (status.battery_pct or 100) <= LOW_BATTERY_PCT]
        return {
            "beats": self._strap.problem,
            "surplus": self._strap.surplus,
            "optical": strap.NO_RR if self._strap.is_optical else None,
            "rr unit": strap.MILLISECONDS if self._strap.sends_milliseconds else None,
            "battery": f"The battery of the {' and the '.join(low)} is low." if low else None,
        }

    def _interpret(self, entry: Entry) -> list[Sample]:
        match entry:
            case Packet():
                try:
                    return self._decode(entry, bytes.fromhex(entry.hex))
                except ValueError:
                    self.sensors[entry.role].dropped += 1
            case Clock(t):
                return [*self._strap.clock.wait_until(t), *self._overslept(t), Tick(t)]
            case Link(t, role, state):
                status = self.sensors[role]
                status.state = state
                status.idle = role != "strap" and state != "connected" and self._sources.moving_since is None
                held = self._strap.link_dropped() if role == "strap" and state != "connected" else []
                return [] if status.idle else [*held, SensorChange(t, role, state == "connected")]
            case Note(t, kind, text):
                return [Mark(t, kind, text)]
            case Unit(_, role, unit):
                self._units[role].chosen = None if unit == "auto" else unit
            case Measured(t, quantity, value):
                self._sources.measured(t, quantity)
                return [Reading(t, quantity, value)]
            case End():
                return list(self._strap.flush())
        return []

    def _overslept(self, t: float) -> list[Sample]:
        since_t = self._sources.moving_since
        late = [role for role, status in self.sensors.items() if status.idle and since_t and t - since_t > WAKING_S]
        for role in late:
            self.sensors[role].idle = False
        return [SensorChange(t, role, False) for role in late]

    def _decode(self, packet: Packet, data: bytes) -> list[Sample]:
        t, role, status = packet.t, packet.role, self.sensors[packet.role]
        values: dict[Quantity, float | None] = {}
        match packet.channel:
            case "heart_rate" if role == "strap":
                before = self._strap.dropped
                heart = decoders.heart_rate(data)
                beats = self._strap.add(t, heart)
                status.dropped += self._strap.dropped - before
                if self._strap.is_optical and heart.bpm and heart.contact is not False:
                    return [Reading(t, "hr_bpm", heart.bpm)]
                return list(beats)
            case "pmd_data":
                return [self._frames.place(t, pmd.data_frame(data))]
            case "battery":
                status.battery_pct = decoders.battery(data)
            case "running":
                speed_m_s, cadence, *_ = decoders.running(data)
                # Nobody moves with no cadence: the sensor does not count it.
                stride_hz = self._units[role].stride_hz(cadence, speed_m_s) if cadence or not speed_m_s else None
                values = {"stride_hz": stride_hz, "speed_kmh": 3.6 * speed_m_s}
                self._runs.update([role] if role == "pod" else [])
                status.cadence_unit = self._units[role].unit
            case "cycling_cadence" | "cycling_power" as channel if role not in self._runs:
                decode = decoders.cycling_power if channel == "cycling_power" else decoders.cycling_cadence
                power_w, crank = decode(data)
                values = {"power_w": power_w, "stride_hz": crank and self._cranks[role, channel].turns_hz(t, crank)}
            case "treadmill":
                machine = decoders.treadmill(data)
                values = {"speed_kmh": machine.speed_kmh, "incline_pct": machine.incline_pct}
            case "indoor_bike":
                machine = decoders.indoor_bike(data)
                values = {"power_w": machine.power_w, "stride_hz": machine.cadence_rpm and machine.cadence_rpm / 60}
        return [
            Reading(t, quantity, value * (self._speed_scales.get(role, 1) if quantity == "speed_kmh" else 1))
            for quantity, value in values.items()
            if value is not None and self._sources.accepts(t, role, packet.channel, quantity, value)
        ]
