"""The demo: virtual sensors' packets through the real decoders, with no radio."""

import asyncio
from collections.abc import Iterable
from dataclasses import replace
from functools import cache

from dsp.model.settings import Settings
from simulators.athlete import ModelAthlete, SimulatedTest, simulate
from simulators.packets import all_sensors
from stream.packets.gatt import Role
from stream.running.live import LiveTest
from stream.running.replay import Pace, play
from stream.session.entries import Clock, Entry, Link, Packet, Sensor
from stream.session.session import EntrySource, Session, new_header

MODELS = 7
SENSORS: dict[Role, Sensor] = {
    "strap": Sensor("virtual strap", "virtual"),
    "pod": Sensor("virtual pod", "virtual"),
    "machine": Sensor("virtual treadmill", "virtual"),
}


def virtual_entries(test: SimulatedTest) -> list[Entry]:
    emissions = all_sensors(test)
    entries: list[Entry] = [Link(0, role, "connected") for role in SENSORS]
    entries.append(Packet(0, "strap", "battery", "55"))
    entries += [Clock(t) for t in range(len(test.truth["hr_bpm"]))]
    entries += [Packet(round(t, 4), role, name, data.hex()) for role in SENSORS for t, name, data in emissions[role]]
    return sorted(entries, key=lambda entry: entry.t)


@cache
def _records_of(model: ModelAthlete) -> list[Entry]:
    return virtual_entries(simulate(model))


def playing(entries: Iterable[Entry], speed: float, delay_s: float = 0.0) -> EntrySource:
    async def supply(session: Session) -> None:
        def take(batch: list[Entry]) -> None:
            for entry in batch:
                session.accept(entry)

        await asyncio.sleep(delay_s)
        await play(entries, take, Pace(speed), session.keep_up)

    return supply


def demo_test(athlete: str, settings: Settings, speed: float, model: ModelAthlete, delay_s: float = 0.0) -> LiveTest:
    settings = replace(settings, age=settings.age or model.age)
    return LiveTest(new_header(athlete, settings, SENSORS, "simulated"), playing(_records_of(model), speed, delay_s))


def demo_squad(athlete: str, settings: Settings, speed: float, count: int) -> list[LiveTest]:
    """A few models serve any number of athletes. Their packets are spread over the second, as real straps' are."""
    if count == 1:
        return [demo_test(athlete, settings, speed, ModelAthlete())]
    models = [
        ModelAthlete(seed=n, age=35 - 2 * n, hr_rest=62 + n, hr_max=186 + 2 * n, stages=11 - n % 3)
        for n in range(MODELS)
    ]
    return [demo_test(f"{athlete} {n + 1}", settings, speed, models[n % MODELS], n / count) for n in range(count)]
