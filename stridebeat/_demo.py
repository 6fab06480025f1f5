"""The demo: virtual sensors' packets through the real decoders, with no radio."""

from dsp.settings import Settings
from simulators.athlete import ModelAthlete, SimulatedTest, simulate
from simulators.packets import all_sensors
from stream.ble.gatt import Role
from stream.live import LiveTest, new_header
from stream.replay import Pace, play
from stream.session.records import Clock, Link, Packet, Record, Sensor

SENSORS: dict[Role, Sensor] = {
    "strap": Sensor("virtual strap", "virtual"),
    "pod": Sensor("virtual pod", "virtual"),
    "machine": Sensor("virtual treadmill", "virtual"),
}


def virtual_records(test: SimulatedTest) -> list[Record]:
    emissions = all_sensors(test)
    records: list[Record] = [Link(0, role, "connected") for role in SENSORS]
    records.append(Packet(0, "strap", "battery", "55"))
    records += [Clock(t) for t in range(len(test.truth["hr_bpm"]))]
    records += [Packet(round(t, 4), role, name, data.hex()) for role in SENSORS for t, name, data in emissions[role]]
    return sorted(records, key=lambda record: record.t)


def demo_test(athlete: str, settings: Settings, speed: float, model: ModelAthlete) -> LiveTest:
    records = virtual_records(simulate(model))

    async def feed(test: LiveTest) -> None:
        def take(batch: list[Record]) -> None:
            for record in batch:
                test.accept(record)

        await play(records, take, Pace(speed), test.monitor)

    return LiveTest(new_header(athlete, settings, SENSORS, "simulated"), feed)
